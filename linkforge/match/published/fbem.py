"""This is FBEM: Feature-Based Entity Matching (Stoermer and Rassadko, OAEI 2009)."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Floats, Ints, Ragged, pack, rounded, unpack, within
from linkforge.core.compiled import inner, kernel
from linkforge.core.numbering import numbered
from linkforge.core.vocabulary import OWL, plain_name
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.values.texts import fewest_edits, length_of, levenshtein_similarity, new_scratch
from linkforge.match import sparse
from linkforge.match.assignment import Cardinality, assign
from linkforge.match.candidates.nearest import nearest
from linkforge.match.published.features import HOLDERS, Texts, counterparts, prefetch_features
from linkforge.match.sparse import Matrix
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.model import Schema
from linkforge.schema.names import says_synonym

_THRESHOLD = 0.8
_RANKED = 50
"""The candidates that are scored for each source, where the paper scores all pairs."""
_NAME_LIKE = re.compile("name|label|title|denomination|moniker")


class FeatureWeights(NamedTuple):
    """These are the terms of equation 1: whether each feature of each side is a name, λ and μ."""

    source_is_name: Bools
    target_is_name: Bools
    identity: float
    name: float

    @classmethod
    def of(cls, task: Task, texts: Texts) -> Self:
        source, target = _name_like(task.source), _name_like(task.target)
        factors = float(task.options.identity_weight), float(task.options.name_weight)
        return cls(source[texts.source.properties], target[texts.target.properties], *factors)


def match(task: Task) -> Matches:
    options, many, count = task.options, Cardinality.of(task.options.cardinality), task.options.top_k or _RANKED
    threshold = _THRESHOLD if options.threshold is None else float(options.threshold)
    task.work.report("Finding candidates")
    # A score is a mean of similarities, so a pair cannot reach the threshold unless two of its literals do.
    texts = Texts.of(task.source, task.target, threshold, task.work)
    weights = FeatureWeights.of(task, texts)
    pairs = _candidates(task, texts, weights, many, max(count, _RANKED))

    task.work.report("Matching")
    pairs = np.sort(task.work.over_rows(partial(_similar, texts, weights, threshold), pairs))
    pairs = task.open_among(pairs[~within(pairs, np.sort(task.seeds.fixed))])
    scores = task.work.over_rows(partial(similarities, texts, weights, threshold), pairs)
    rank = pl.col("confidence").rank("ordinal", descending=True).over("source").cast(pl.Int64)
    table = match_table(pairs, scores, "match").with_columns(rank=rank)
    is_ranked = table["rank"].to_numpy() <= count
    kept = table.filter(is_ranked).filter(assign(unpack(pairs[is_ranked]), scores[is_ranked], many))
    return Matches(kept, Schema(), f"No pair's features are {threshold} alike. Try a lower --threshold.")


def _similar(texts: Texts, weights: FeatureWeights, threshold: float, pairs: Ints) -> Ints:
    scores = similarities(texts, weights, threshold, pairs)
    similar: Ints = pairs[(scores >= threshold) & (scores > 0)]
    return similar


def _name_like(kb: KnowledgeBase) -> Bools:
    found = [bool(_NAME_LIKE.search(plain_name(iri))) or says_synonym(iri) for iri in kb.property_iris]
    return np.array(found, np.bool_)


def _candidates(task: Task, texts: Texts, weights: FeatureWeights, many: Cardinality, count: int) -> Ints:
    """Pair each source that the seeds leave free with the free targets that have most in similar literals."""
    feature_weights = np.where(weights.source_is_name, 2.0, 1.0), np.where(weights.target_is_name, weights.name, 1.0)
    vectors = texts.vectors(feature_weights, task.work)
    if task.options.typed:
        vectors = _within_types(vectors, _types(task))
    free = [unseeded | may_repeat for unseeded, may_repeat in zip(task.unlinked(task.seeds.fixed), many, strict=True)]
    return nearest([vectors], [count * free[0], 0 * free[1]], free, task.work, HOLDERS)


def _types(task: Task) -> list[Ragged]:
    """Return each entity's classes by their local names, since two vocabularies seldom share a class's IRI."""
    left, right = ({plain_name(iri) for iri in kb.class_iris if not iri.startswith(OWL)} for kb in task.sides)
    numbers, types = {name: number for number, name in enumerate(sorted(left & right))}, []
    for kb in task.sides:
        named = np.array([numbers.get(plain_name(iri), NONE) for iri in kb.class_iris], np.int32)[kb.types.items]
        types.append(Ragged.of(kb.types.rows[named != NONE], named[named != NONE], len(kb)))
    return types


def _within_types(vectors: Sequence[Matrix], types: Sequence[Ragged]) -> list[Matrix]:
    """Return vectors with a column for each type and text, so that only entities of one type meet."""
    cells = [side[classes.rows].tocoo() for side, classes in zip(vectors, types, strict=True)]
    keys = [pack(classes.items[side.row], side.col) for side, classes in zip(cells, types, strict=True)]
    known, columns = numbered(np.concatenate(keys))
    return [
        sparse.matrix(classes.rows[side.row], numbers, side.data, (len(classes.lengths), len(known)))
        for side, classes, numbers in zip(cells, types, np.split(columns, [len(keys[0])]), strict=True)
    ]


@kernel
def similarities(texts: Texts, weights: FeatureWeights, least: float, pairs: Ints) -> Floats:
    """Score pairs by equations 1 to 3: the weighted mean, over the source's features, of each one's best partner.

    Of two partners that are as good, it takes the more similar. A pair that cannot reach `least` may get 0.
    """
    scores, scratch = np.zeros(len(pairs)), new_scratch(texts.spellings.alphabet)
    source, target, others = texts.source, texts.target, np.empty(texts.most_features, np.int64)
    for row in range(len(pairs)):
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        prefetch_features(texts, pairs, row)
        if not _may_reach(texts, weights, least, i, j, others):
            continue
        total, total_weight = 0.0, 0.0
        for one in range(source.starts[i], source.starts[i + 1]):
            best, best_weight = 0.0, 1.0
            for other in others[: counterparts(texts, i, one, j, others)]:
                text, other_text, weight = source.texts[one], target.texts[other], _weight(texts, weights, one, other)
                weighted = weight * levenshtein_similarity(texts.spellings, text, other_text, best / weight, scratch)
                if weighted > best + 1e-9 or (weighted > best - 1e-9 and weight < best_weight):
                    best, best_weight = weighted, weight
            total, total_weight = total + best, total_weight + best_weight
        scores[row] = rounded(total / total_weight)
    return scores


@inner
def _weight(texts: Texts, weights: FeatureWeights, one: int, other: int) -> float:
    """Return what equation 1 multiplies the similarity of two features by."""
    if not weights.target_is_name[other]:
        return 1.0
    weight = weights.name * (2 if weights.source_is_name[one] else 1)
    return weight * weights.identity if texts.source.texts[one] == texts.target.texts[other] else weight


@inner
def _may_reach(texts: Texts, weights: FeatureWeights, least: float, i: int, j: int, others: Ints) -> bool:
    """Tell whether a mean could reach `least`, if each feature got the most that its letters allow."""
    surplus, spellings = 1e-6, texts.spellings
    for one in range(texts.source.starts[i], texts.source.starts[i + 1]):
        most = -least
        for place in range(counterparts(texts, i, one, j, others)):
            text, other_text = texts.source.texts[one], texts.target.texts[others[place]]
            longer = max(length_of(spellings, text), length_of(spellings, other_text))
            similarity = 1 - fewest_edits(spellings, text, other_text) / longer
            most = max(most, _weight(texts, weights, one, others[place]) * (similarity - least))
        surplus += most
    return surplus >= 0
