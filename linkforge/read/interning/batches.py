"""This module defines the batch that every reader yields, and joins batches into one dataset."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, columns_where, distinct_rows, pack, ranks, row_starts, run_heads
from linkforge.core.errors import InputError
from linkforge.core.memory import release_freed
from linkforge.core.numbering import compacted, intern
from linkforge.core.work import Work, fetched, keep
from linkforge.read.interning.encoded import COLUMNS, Encoded

_PARTITIONS = 32
_ODD = 0x2545F4914F6CDD1D
_PARTITIONED_TERMS = 200_000
"""Fewer terms than this are interned in one step."""
_MOST = 2_000_000_000
"""Of one dataset's terms, and of its triples. Ids have 32 bits."""


class Batch(NamedTuple):
    """A batch is some triples as integers, with dictionaries of its own.

    Each dictionary is cut by hash, so that equal terms of all batches are in pieces of one number.
    """

    nodes: Sequence[pl.Series]
    texts: Sequence[pl.Series]
    ids: tuple[Ints, Ints]
    """The edges and the values, as in `Encoded`."""
    terms: int

    @classmethod
    def of(cls, triples: Encoded) -> Self:
        """Cut the dictionaries by hash, and leave the pieces where the step ran."""
        (nodes, node_ids), (texts, text_ids) = _cut(triples.nodes), _cut(triples.texts)
        ids = _renumbered(triples.edges, triples.values, node_ids, text_ids)
        return cls(nodes, texts, keep(ids), len(node_ids) + len(text_ids))

    @classmethod
    def of_table(cls, table: pl.DataFrame) -> Self:
        """Make a batch of a table of strings."""
        return cls.of(Encoded.of(table))

    def table(self) -> pl.DataFrame:
        """Return the triples as strings again."""
        nodes, texts = (pl.concat(fetched(piece) for piece in pieces) for pieces in (self.nodes, self.texts))
        return Encoded(nodes, texts, *fetched(self.ids)).table()


class _Partition(NamedTuple):
    """A partition holds the distinct terms of all batches that fall in one range of hashes."""

    terms: pl.Series
    ids: list[Ints]
    """For each piece that went in, the positions of its terms."""


class Interned(NamedTuple):
    """This holds all the batches of a dataset, with one dictionary in partitions."""

    ids: list[tuple[Ints, Ints]]
    nodes: list[_Partition]
    texts: list[_Partition]
    terms: int
    """Before they were interned."""

    def joined(self, name: str, work: Work) -> Encoded:
        """Return the distinct triples. It empties itself, so that its memory is free for the next step."""
        dictionaries = [list(self.nodes), list(self.texts)]
        _check_count(sum(len(part.terms) for parts in dictionaries for part in parts), "distinct terms", name)
        parts = work.run(partial(_in_whole, dictionaries, number, batch) for number, batch in enumerate(self.ids))
        tables = list(map(list, zip(*parts, strict=True)))
        for pieces in (self.ids, self.nodes, self.texts):
            pieces.clear()
        nodes, texts = (pl.concat((part.terms for part in parts), rechunk=True) for parts in dictionaries)
        _check_count(sum(ids.shape[1] for table in tables for ids in table), "triples", name)
        found = Encoded(nodes, texts, *work.map(_distinct_columns, tables))
        release_freed()
        return found


def interned(batches: list[Batch], work: Work) -> Interned:
    """Give each distinct term of the batches one id.

    The list is emptied, so that each piece is freed once it is interned.
    """
    if not batches:
        batches.append(Batch.of_table(pl.DataFrame(schema=COLUMNS)))
    terms = sum(batch.terms for batch in batches)
    width = 1 if terms > _PARTITIONED_TERMS else _PARTITIONS
    ids = [batch.ids for batch in batches]
    waiting = [
        [pieces[first : first + width] for pieces in dictionaries]
        for dictionaries in ([batch.nodes for batch in batches], [batch.texts for batch in batches])
        for first in range(0, _PARTITIONS, width)
    ]
    batches.clear()
    found = list(work.map(_intern_partition, (waiting.pop(0) for _ in range(len(waiting)))))
    return Interned(ids, found[: len(found) // 2], found[len(found) // 2 :], terms)


def _check_count(count: int, what: str, name: str) -> None:
    if count > _MOST:
        raise InputError(f"{name}: has {count:,} {what}, and the limit is {_MOST:,}. Give fewer of its files.")


def _cut(terms: pl.Series) -> tuple[list[pl.Series], Ints]:
    """Return the pieces, and each term's position in them.

    The seed is not `intern`'s, whose table would be left uneven.
    """
    numbers = (terms.hash(seed=2**32).to_numpy() & (_PARTITIONS - 1)).astype(np.int8)
    order, starts = np.argsort(numbers, kind="stable"), row_starts(numbers, _PARTITIONS).tolist()
    terms = terms.rechunk().gather(order.astype(np.uint32))
    return [keep(terms[starts[n] : starts[n + 1]]) for n in range(_PARTITIONS)], ranks(order)


def _intern_partition(by_batch: list[Sequence[pl.Series]]) -> _Partition:
    pieces = [pl.concat(some) for some in by_batch]
    terms, ids = intern(pl.concat(pieces))
    ends = np.cumsum([len(piece) for piece in pieces[:-1]], dtype=int)
    return keep(_Partition(compacted(terms), np.split(ids, ends)))


def _in_whole(dictionaries: list[list[_Partition]], number: int, batch: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
    """Return one batch's triples, in the ids of all partitions end to end."""
    new_ids = []
    for partitions in dictionaries:
        offsets = np.cumsum([0, *(len(part.terms) for part in partitions[:-1])], dtype=np.int32)
        new_ids.append(np.concatenate([part.ids[number] + n for part, n in zip(partitions, offsets, strict=True)]))
    return _renumbered(*batch, *new_ids)


def _renumbered(edges: Ints, values: Ints, node_ids: Ints, text_ids: Ints) -> tuple[Ints, Ints]:
    return node_ids.take(edges), np.vstack([node_ids.take(values[:3]), text_ids.take(values[3])])


def _distinct_columns(tables: list[Ints]) -> Ints:
    """Empty a list of tables of triples into one, with no repeats. Few share a hash, so only those are compared."""
    ordered = np.concatenate(hashes := list(map(_hashes, tables)))
    ordered.sort()
    repeated = pl.Series(ordered[~run_heads(ordered)])
    del ordered
    if len(repeated):
        marked, doubtful = pl.concat(map(pl.Series, hashes)).is_in(repeated.implode()).to_numpy(), []
        for number, table in enumerate(tables):
            is_doubtful, marked = np.split(marked, [table.shape[1]])
            tables[number] = columns_where(table, ~is_doubtful)
            doubtful.append(columns_where(table, is_doubtful))
        tables.append(np.vstack(distinct_rows(*np.hstack(doubtful))))
    del hashes
    return np.hstack([tables.pop(0) for _ in range(len(tables))])


def _hashes(table: Ints) -> Ints:
    hashes = pack(table[0], table[-1]) * _ODD
    for ids in table[1:-1]:
        hashes += ids
        hashes *= _ODD
    return hashes
