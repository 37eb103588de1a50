"""From a source to the selected part of it, as a knowledge base."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import pyoxigraph as ox

from linkforge.arrays import Bools
from linkforge.dataset import Dataset
from linkforge.errors import InputError, UsageError
from linkforge.kb import selection
from linkforge.kb.build import build
from linkforge.kb.encoding import Encoded, encode_all
from linkforge.options import Options
from linkforge.read import curies, stores
from linkforge.read.reading import Reading
from linkforge.read.sources import Reader, Source, reader_for
from linkforge.read.sparql.queries import Where
from linkforge.work import Work


class Part(NamedTuple):
    """A dataset, with what is needed only while it is being read."""

    dataset: Dataset
    encoded: Encoded | None
    predicates: Collection[str]
    """All of them, ignored ones too."""


def readers_for(source: Source, target: Source, options: Options) -> tuple[Reader, Reader]:
    readers = reader_for(source, Reading(options, "source")), reader_for(target, Reading(options, "target"))
    if all(reader.is_piped for reader in readers):
        raise UsageError("Standard input can be only one of the two sides. Name a file for the other.")
    for pattern in filter(None, (options.source_where, options.target_where)):
        Where.of(pattern, {})
    return readers


def read_both(readers: Sequence[Reader], options: Options, work: Work) -> tuple[Dataset, Dataset]:
    source, target = (read(reader, work)._replace(encoded=None) for reader in readers)
    check_ignored([source, target], options)
    return source.dataset, target.dataset


def read(reader: Reader, work: Work) -> Part:
    reading = reader.reading
    encoded = encode_all(reader.batches(work), work)
    if not (triples := encoded.triples):
        raise reading.nothing_in(reader.name)
    predicates = frozenset(selection.predicates_of(encoded))
    selected = _selected(encoded, reading, reader.name) if reading.selection.is_of_entities else None
    if ignored := _found(reading.options.ignore_property, reading.known_prefixes, predicates):
        encoded = selection.without(encoded, ignored)
    if selected is not None:
        encoded = selection.around(encoded, selected, reading.selection.depth)
    kb = build(encoded, work, selected)
    return Part(Dataset(reader.name, reader.location, kb, triples, reading), encoded, predicates)


def check_ignored(parts: Sequence[Part], options: Options) -> None:
    """A property to ignore need only be on one side."""
    for text in options.ignore_property:
        if not any(_found([text], part.dataset.reading.known_prefixes, part.predicates) for part in parts):
            prefixes = {name: iri for part in parts for name, iri in part.dataset.reading.known_prefixes.items()}
            nearest = curies.nearest(text, prefixes, {iri for part in parts for iri in part.predicates})
            raise InputError(f"The data has no property {text} to ignore.{nearest}")


def _selected(encoded: Encoded, reading: Reading, name: str) -> Bools:
    if reading.selected is not None:
        return encoded.among(reading.selected)
    wanted, selected = reading.selection, ~encoded.nodes.str.starts_with("_:").to_numpy()
    if wanted.classes:
        selected &= _instances(encoded, wanted.classes, reading.known_prefixes, name)
    if wanted.where:
        if reading.matching is None:
            stores.fill(store := ox.Store(), encoded.batches())
            reading.matching = stores.matching(store, wanted.where, reading.known_prefixes)
        selected &= encoded.among(reading.matching)
    elif not wanted.classes:
        selected &= selection.described(encoded)
    if not selected.any():
        raise reading.nothing_selected(name)
    return selection.sample(encoded, selected, wanted.limit) if wanted.limit else selected


def _instances(encoded: Encoded, classes: Sequence[str], prefixes: Mapping[str, str], name: str) -> Bools:
    known = frozenset(selection.classes_of(encoded))
    for text in classes:
        if curies.find(text, prefixes, known) is None:
            advice = curies.nearest(text, prefixes, known) if known else " Nothing in it has an rdf:type."
            raise InputError(f"{name}: has no instance of the class {text}.{advice}")
    return selection.instances(encoded, _found(classes, prefixes, known))


def _found(texts: Iterable[str], prefixes: Mapping[str, str], known: Collection[str]) -> list[str]:
    return [iri for text in texts if (iri := curies.find(text, prefixes, known))]
