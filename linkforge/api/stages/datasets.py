"""This module reads a source, selects the wanted part of it, and builds its knowledge base."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from math import isfinite

import numpy as np

from linkforge.api.stages import content
from linkforge.core import curies
from linkforge.core.arrays import Bools
from linkforge.core.errors import InputError, UsageError
from linkforge.core.memory import release_freed
from linkforge.core.vocabulary import column_iri
from linkforge.core.work import Work, keep
from linkforge.kb import selection
from linkforge.kb.build import build
from linkforge.kb.classes.census import CLASSES, INSTANCES, Census
from linkforge.kb.classes.roles import Roles
from linkforge.kb.dataset import Dataset
from linkforge.options import Options
from linkforge.read import subclasses
from linkforge.read.interning.batches import Interned, interned
from linkforge.read.interning.encoded import Encoded
from linkforge.read.reading import Reading
from linkforge.read.sizes import Sizes
from linkforge.read.sources import Reader, Source, reader_for
from linkforge.read.sparql.queries import Where
from linkforge.read.store import stores


def readers_for(source: Source, target: Source, options: Options) -> tuple[Reader, Reader]:
    readers = reader_of(source, options), reader_of(target, options, "target")
    if all(reader.is_piped for reader in readers):
        raise UsageError("Standard input can be only one of the two sides. Name a file for the other.")
    return readers


def reader_of(source: Source, options: Options, side: str = "source") -> Reader:
    """Return one side's reader. A fault in its pattern is raised now, before anything is read."""
    reader = reader_for(source, Reading.of(options, side))
    if pattern := reader.reading.selection.where:
        Where.of(pattern, {})
    return reader


def read_both(readers: Sequence[Reader], work: Work) -> tuple[Dataset, Dataset]:
    """Read both sides whole. The source is indexed while the target is read."""
    _compare_sizes(readers)
    source, target = (started(reader, work) for reader in readers)
    return source(), target()


def _compare_sizes(readers: Sequence[Reader]) -> None:
    """Advise a look-up by the sizes of files. A download or an endpoint adds its size when it is asked."""
    both = Sizes()
    for reader in readers:
        reader.reading.sizes = both
        both.add(reader.reading.side, reader.guessed_triples())
    for reader in readers:
        both.advise(reader.reading.side, reader.name)


def started(reader: Reader, work: Work) -> Callable[[], Dataset]:
    """Read a side, start to index it, and return the function that waits for that. A fault in it is raised at once."""
    triples, reading = read(reader, work), reader.reading
    result = cache(
        work.start(partial(_joined_and_built, reader.name, reader.location, reading.portable(), triples, work))
    )
    if reading.selection.selects_entities or not triples.terms:
        result()
    return result


def settled(sides: Sequence[Dataset], readers: Sequence[Reader], options: Options, work: Work) -> list[Dataset]:
    """Return the sides, each about its instances or its classes, and with all that was remarked on it."""
    if len(sides) > 1 and any(side.alternative for side in sides):
        sides = work.call(content.settled, *sides)
    for side, reader in zip(sides, readers, strict=True):  # A worker remarks on a copy of the reading.
        for what, (place, _) in side.reading.saved()["remarks"].items():
            reader.reading.remark(place, what, count=0)
    found = [replace(side, reading=one.reading, alternative=None) for side, one in zip(sides, readers, strict=True)]
    check_ignored(found, options)
    return found


def read(reader: Reader, work: Work) -> Interned:
    batches = list(reader.batches(work))
    work.report("Indexing")
    return interned(batches, work)


def _joined_and_built(name: str, location: str | None, reading: Reading, triples: Interned, work: Work) -> Dataset:
    dataset = built(name, location, reading, triples.joined(name, work), work)[0]
    release_freed()
    return dataset


def built(name: str, location: str | None, reading: Reading, encoded: Encoded, work: Work) -> tuple[Dataset, Encoded]:
    """Return the dataset, and the triples that went into it."""
    if not (triples := encoded.triples) and not reading.lookup:
        raise reading.nothing_in(name)
    if not reading.tables and (reading.selection.iri or reading.selection.sheet):
        raise InputError(f"{name}: is no table, so --{reading.side}-iri and -sheet mean nothing. Leave them out.")
    predicates = frozenset(selection.predicates_of(encoded))
    selected = _selected(encoded, reading, name) if reading.selection.selects_entities and triples else None
    if ignored := _found(reading.data.ignore_property, reading.known_prefixes, predicates):
        encoded = selection.without(encoded, ignored)
    if selected is not None:
        encoded = selection.around(encoded, selected, reading.data.depth)
    roles = Roles.of(encoded)
    if selected is not None:
        selected = roles.graph.marks(np.flatnonzero(selected))
    census = Census.of(roles, selected)
    languages = tuple(tag for tag in encoded.named(encoded.values[2]) if tag.startswith("@"))

    def read_as(kind: str) -> Dataset:
        kb = build(roles, kind, work, selected)
        count = None if kb.selected is None else int(kb.selected.sum())
        return Dataset(name, location, reading, keep(kb), triples, len(kb), count, predicates, languages, kind, census)

    dataset = read_as(reading.data.entities or census.kind)
    if not reading.data.entities and isfinite(census.certainty):
        dataset = replace(dataset, alternative=read_as(INSTANCES if census.kind == CLASSES else CLASSES))
    return dataset, encoded


def check_ignored(sides: Sequence[Dataset], options: Options) -> None:
    """Refuse a property to ignore that neither side has. Of a side that was looked up, that is not known."""
    for text in options.data.ignore_property if not any(side.reading.lookup for side in sides) else ():
        if not any(_found([text], side.reading.known_prefixes, side.predicates) for side in sides):
            prefixes = {name: iri for side in sides for name, iri in side.reading.known_prefixes.items()}
            nearest = curies.nearest(text, prefixes, {iri for side in sides for iri in side.predicates})
            raise InputError(f"The data has no property {text} to ignore.{nearest}")


def _selected(encoded: Encoded, reading: Reading, name: str) -> Bools:
    if reading.selected is not None:
        return encoded.among(reading.selected)
    wanted, selected = reading.selection, ~encoded.nodes.str.starts_with("_:").to_numpy()
    classes = _classes(encoded, reading, name)
    if wanted.where:
        if reading.matching is None:
            reading.matching = stores.matching_in(encoded, wanted.where, reading.known_prefixes)
        selected &= encoded.among(reading.matching)
    elif not wanted.classes:
        selected &= selection.described(encoded)
    left_out = ""
    if classes:
        selected &= selection.instances(encoded, selection.with_subclasses(encoded, classes))
        if not reading.data.subclasses:
            direct = selection.instances(encoded, classes)
            left_out = subclasses.left_out(wanted.classes, int((selected & ~direct).sum()))
            selected &= direct
    if not selected.any():
        raise reading.nothing_selected(name, left_out)
    if left_out:
        reading.remark(name, left_out, count=0)
    return selection.sample(encoded, selected, wanted.limit) if wanted.limit else selected


def _classes(encoded: Encoded, reading: Reading, name: str) -> list[str]:
    """Return the IRIs of the selected classes, each of which must have an instance."""
    wanted, prefixes = reading.selection, reading.known_prefixes
    if not wanted.classes:
        return []
    direct = frozenset(selection.classes_of(encoded))
    known = frozenset(selection.with_superclasses(encoded, direct))
    for text in wanted.classes:
        if (iri := curies.find(text, prefixes, known)) is None:
            advice = curies.nearest(text, prefixes, known) if known else " Nothing in it has an rdf:type."
            raise InputError(f"{name}: has no instance of the class {text}.{advice}")
        if not (reading.data.subclasses or curies.find(text, prefixes, direct)):
            below = selection.instances(encoded, selection.with_subclasses(encoded, [iri]))
            count = int((below & ~encoded.nodes.str.starts_with("_:").to_numpy()).sum())
            raise subclasses.no_direct_instance(name, text, count)
    return [curies.find(text, prefixes, direct) or _found([text], prefixes, known)[0] for text in wanted.classes]


def _found(texts: Iterable[str], prefixes: Mapping[str, str], known: Collection[str]) -> list[str]:
    """Return the known terms that the texts stand for, as IRIs, as CURIEs or as the headers of columns."""
    found = (curies.find(text, prefixes, known) or curies.find(column_iri(text), {}, known) for text in texts)
    return list(filter(None, found))
