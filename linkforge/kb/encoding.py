"""Batches of strings become integers: each batch by itself, then all in one dictionary."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.arrays import Bools, Ints, column, intern, marks
from linkforge.work import Work, partitions

_BATCH = dict.fromkeys(("subject", "predicate", "object", "tag"), pl.String)


class Encoded(NamedTuple):
    """Triples as ids, which are in no set order."""

    nodes: pl.Series
    """IRIs, blank nodes and the tags of literals."""
    texts: pl.Series
    edges: Ints
    """Three rows of nodes: subject, predicate and object."""
    values: Ints
    """Four rows: the nodes of subject, predicate and tag, and the text."""

    @property
    def triples(self) -> int:
        return int(self.edges.shape[1] + self.values.shape[1])

    def among(self, iris: Iterable[str]) -> Bools:
        """Marks the nodes that are one of the IRIs."""
        return self.nodes.is_in(
            pl.Series(iris if isinstance(iris, pl.Series) else list(iris), dtype=pl.String).implode()
        ).to_numpy()

    def batches(self) -> Iterator[pl.DataFrame]:
        """The triples as strings again."""
        for rows in partitions(self.edges.shape[1]):
            terms = [self.nodes.gather(ids) for ids in self.edges[:, rows]]
            yield pl.DataFrame(dict(zip(_BATCH, [*terms, None], strict=True)), _BATCH)
        for rows in partitions(self.values.shape[1]):
            subjects, predicates, tags = (self.nodes.gather(ids) for ids in self.values[:3, rows])
            yield pl.DataFrame(
                dict(zip(_BATCH, (subjects, predicates, self.texts.gather(self.values[3, rows]), tags), strict=True))
            )

    def named(self, *ids: Ints) -> list[str]:
        """The distinct nodes with those ids, sorted."""
        return self.nodes.filter(marks(len(self.nodes), *ids)).sort().to_list()


def encode_all(batches: Iterable[pl.DataFrame], work: Work) -> Encoded:
    """The distinct triples."""
    parts = list(work.map(encode, filter(len, batches))) or [encode(pl.DataFrame(schema=_BATCH))]
    work.report("Indexing")
    whole = merge(parts)
    del parts
    return whole._replace(edges=_distinct_columns(whole.edges), values=_distinct_columns(whole.values))


def encode(batch: pl.DataFrame) -> Encoded:
    is_edge = batch["tag"].is_null()
    edges, values = batch.filter(is_edge), batch.filter(~is_edge)
    nodes, codes = intern(pl.concat([*edges.drop("tag"), *values.drop("object")]))
    texts, value_texts = intern(values["object"])
    edge_codes, value_codes = np.split(codes, [3 * len(edges)])
    return Encoded(nodes, texts, edge_codes.reshape(3, -1), np.vstack([value_codes.reshape(3, -1), value_texts]))


def merge(parts: Sequence[Encoded]) -> Encoded:
    nodes, node_ids = _merge_dictionaries(part.nodes for part in parts)
    texts, text_ids = _merge_dictionaries(part.texts for part in parts)
    return Encoded(
        nodes,
        texts,
        np.hstack([ids[part.edges] for part, ids in zip(parts, node_ids, strict=True)]),
        np.hstack(
            [
                np.vstack([ids[part.values[:3]], of_texts[part.values[3]]])
                for part, ids, of_texts in zip(parts, node_ids, text_ids, strict=True)
            ]
        ),
    )


def _distinct_columns(table: Ints) -> Ints:
    frame = pl.DataFrame(list(table)).unique()
    return np.vstack([column(frame, name) for name in frame.columns])


def _merge_dictionaries(dictionaries: Iterable[pl.Series]) -> tuple[pl.Series, list[Ints]]:
    """One dictionary, and for each given one, the new id of each of its strings."""
    parts = list(dictionaries)
    merged, codes = intern(pl.concat(parts))
    return merged, np.split(codes, np.cumsum([len(part) for part in parts])[:-1])
