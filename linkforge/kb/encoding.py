"""Batches of strings become integers: each batch by itself, then all in one dictionary."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.arrays import Ints, intern


class Encoded(NamedTuple):
    """Triples as ids. They may repeat, and the ids are in no set order."""

    nodes: pl.Series
    """IRIs, blank nodes and the tags of literals."""
    texts: pl.Series
    edges: Ints
    """Three rows of nodes: subject, predicate and object."""
    values: Ints
    """Three rows of nodes: subject, predicate and tag."""
    value_texts: Ints


def encode(batch: pl.DataFrame) -> Encoded:
    is_edge = batch["tag"].is_null()
    edges, values = batch.filter(is_edge), batch.filter(~is_edge)
    nodes, codes = intern(pl.concat([*edges.drop("tag"), *values.drop("object")]))
    texts, value_texts = intern(values["object"])
    edge_codes, value_codes = np.split(codes, [3 * len(edges)])
    return Encoded(nodes, texts, edge_codes.reshape(3, -1), value_codes.reshape(3, -1), value_texts)


def merge(parts: Sequence[Encoded]) -> Encoded:
    nodes, node_ids = _merge_dictionaries(part.nodes for part in parts)
    texts, text_ids = _merge_dictionaries(part.texts for part in parts)
    return Encoded(
        nodes,
        texts,
        np.hstack([ids[part.edges] for part, ids in zip(parts, node_ids, strict=True)]),
        np.hstack([ids[part.values] for part, ids in zip(parts, node_ids, strict=True)]),
        np.hstack([ids[part.value_texts] for part, ids in zip(parts, text_ids, strict=True)]),
    )


def _merge_dictionaries(dictionaries: Iterable[pl.Series]) -> tuple[pl.Series, list[Ints]]:
    """One dictionary, and for each given one, the new id of each of its strings."""
    parts = list(dictionaries)
    merged, codes = intern(pl.concat(parts))
    return merged, np.split(codes, np.cumsum([len(part) for part in parts])[:-1])
