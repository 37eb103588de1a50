"""From a source to the selected part of it, as a knowledge base."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from linkforge.arrays import Bools
from linkforge.dataset import Dataset
from linkforge.errors import InputError, UsageError
from linkforge.kb import selection
from linkforge.kb.build import build
from linkforge.kb.encoding import Encoded, encode_all
from linkforge.options import Options, Selection
from linkforge.read import curies, locations
from linkforge.read.reading import Reading
from linkforge.read.sources import Reader, Source, reader_for
from linkforge.work import Work


class Part(NamedTuple):
    """A dataset, with what is needed only while it is being read."""

    dataset: Dataset
    encoded: Encoded | None
    predicates: Collection[str]
    """All of them, ignored ones too."""


def readers_for(source: Source, target: Source, options: Options) -> tuple[Reader, Reader]:
    readers = reader_for(source), reader_for(target)
    if all(any(file.name == locations.STANDARD_INPUT for file in reader.files) for reader in readers):
        raise UsageError("Standard input can be only one of the two sides. Name a file for the other.")
    return readers


def read_both(readers: Sequence[Reader], options: Options, work: Work) -> tuple[Dataset, Dataset]:
    source, target = (
        read(reader, options.selection(side), options, work)._replace(encoded=None)
        for reader, side in zip(readers, ("source", "target"), strict=True)
    )
    check_ignored([source, target], options)
    return source.dataset, target.dataset


def read(reader: Reader, wanted: Selection, options: Options, work: Work) -> Part:
    reading = Reading(options.strict, options.encoding)
    encoded = encode_all(reader.batches(reading, work), work)
    if not (triples := encoded.triples):
        reason = next(reading.warnings(), "Check that it was saved whole.")
        raise InputError(f"{reader.name}: is empty: it holds no triples. {reason}")
    prefixes = curies.WELL_KNOWN | reading.prefixes | options.prefixes
    predicates = frozenset(selection.predicates_of(encoded))
    selected = _instances(encoded, wanted.classes, prefixes, reader.name) if wanted.classes else None
    if ignored := _found(options.ignore_property, prefixes, predicates):
        encoded = selection.without(encoded, ignored)
    if selected is not None:
        encoded = selection.around(encoded, selected, options.depth)
    kb = build(encoded, work, selected)
    return Part(Dataset(reader.name, reader.location, kb, triples, prefixes, reading), encoded, predicates)


def check_ignored(parts: Sequence[Part], options: Options) -> None:
    """A property to ignore need only be on one side."""
    for text in options.ignore_property:
        if not any(_found([text], part.dataset.prefixes, part.predicates) for part in parts):
            prefixes = {name: iri for part in parts for name, iri in part.dataset.prefixes.items()}
            nearest = curies.nearest(text, prefixes, {iri for part in parts for iri in part.predicates})
            raise InputError(f"The data has no property {text} to ignore.{nearest}")


def _instances(encoded: Encoded, classes: Sequence[str], prefixes: Mapping[str, str], name: str) -> Bools:
    known = frozenset(selection.classes_of(encoded))
    for text in classes:
        if curies.find(text, prefixes, known) is None:
            advice = curies.nearest(text, prefixes, known) if known else " Nothing in it has an rdf:type."
            raise InputError(f"{name}: has no instance of the class {text}.{advice}")
    return selection.instances(encoded, _found(classes, prefixes, known))


def _found(texts: Iterable[str], prefixes: Mapping[str, str], known: Collection[str]) -> list[str]:
    return [iri for text in texts if (iri := curies.find(text, prefixes, known))]
