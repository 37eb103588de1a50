"""A file of links or settings takes the same steps as a source, but must hold exactly one document."""

from collections.abc import Iterator

from linkforge.core.errors import InputError
from linkforge.read.reading import Reading
from linkforge.read.transport import decoding, packing
from linkforge.read.transport.locations import Location
from linkforge.read.transport.meter import Meter
from linkforge.read.transport.streams import Document


def read(location: Location, reading: Reading) -> tuple[Document, str | None]:
    """Fetch, unpack and decode the one document of a file. The result is that of `decoding.decoded`."""
    documents = packing.unpacked(location.document(reading), Meter(reading.text))
    if (document := next(documents)).is_office:
        raise InputError(f"{document.name}: is an office document. Save the sheet as CSV.")

    def blocks() -> Iterator[bytes]:
        yield from document.blocks
        if next(documents, None):
            raise InputError(f"{location.name}: holds several files. Unpack it, and name one.")

    return decoding.decoded(document._replace(blocks=blocks()), reading)
