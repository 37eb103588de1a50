"""The checks on XML that Oxigraph leaves out: that it is whole, and that it is not something else."""

from collections.abc import Iterable, Iterator
from xml.parsers import expat

from linkforge.errors import InputError
from linkforge.vocabulary import OWL


def checked(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Pass the blocks on, each once it is known to be well-formed so far."""
    parser = expat.ParserCreate(namespace_separator="")

    def check_root(element: str, attributes: dict[str, str]) -> None:
        parser.StartElementHandler = None
        if element == OWL + "Ontology" and not any(key.endswith("#about") for key in attributes):
            raise InputError(f"{name}: is OWL/XML, which is not RDF. Save it as RDF/XML or Turtle.")

    parser.StartElementHandler = check_root
    return feed(parser, blocks, name)


def feed(parser: expat.XMLParserType, blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Give each block to the parser, then yield it."""
    try:
        for block in blocks:
            parser.Parse(block, False)
            yield block
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        place = f"{name}, line {error.lineno}, column {error.offset + 1}"
        raise InputError(f"{place}: not valid XML: {cause}. Mend the file there.") from None
    try:
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{name}, line {error.lineno}: the XML is cut off. Get the file again.") from None
