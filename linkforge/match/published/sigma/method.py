"""This module runs SiGMa from start to end, and SiGMa-linear, which is SiGMa with no relationships."""

from collections.abc import Callable
from functools import cache, partial
from numbers import Real
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.core.arrays import Floats, Ints, distinct, unpack
from linkforge.core.errors import UsageError
from linkforge.core.memory import release_freed
from linkforge.core.work import fetched, kept
from linkforge.kb.model import Entity
from linkforge.match.candidates.shared_words import WordIndex, index_words, sharing_words
from linkforge.match.naming import Naming
from linkforge.match.published.sigma import graph, static
from linkforge.match.published.sigma.greedy import GreedySearch, match_greedily
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.model import Schema, without_graph
from linkforge.schema.resolve import relation_counterparts

_THRESHOLD = 0.25
"""The paper's, from section 3.1."""
_EntitySimilarity = Callable[[Entity, Entity], float]


class _Preparation(NamedTuple):
    """This is what the names settle before the loop begins."""

    schema: Schema
    named: Ints
    obstacle: str | None
    own_score: Callable[[Ints], Floats] | None
    """This is the user's similarity, if they gave one."""


def match(task: Task) -> Matches:
    work = task.work
    work.report("Comparing names")
    start, score, words = work.call(kept(partial(_start, task)))
    work.report("Finding candidates")  # These are S0 of section 3.2.
    start, by_words = fetched(start), sharing_words(words, int(task.options.hub_limit), work)
    del words
    release_freed()
    search = fetched(shared_search := work.call(kept(partial(_seeded_search, task, start.schema, start.named))))
    seeds = np.concatenate([task.seeds.fixed, start.named, task.seeds.mentioned])
    proposed = work.over_rows(partial(_free_neighbours, shared_search), seeds)
    first = distinct(np.concatenate([proposed, _free(search, by_words)]))
    del by_words, proposed
    own = start.own_score
    first_scores = own(first) if own else work.over_rows(partial(_static_scores, score), first)
    pairs, scores = match_greedily(search, first, first_scores, own or fetched(score), partial(work.report, "Matching"))

    found = match_table(pairs, np.minimum(scores, 1), "match", score=scores, step=np.arange(1, len(pairs) + 1))
    table = pl.concat([match_table(start.named, 1.0, "name"), found], how="diagonal")
    return Matches(table, start.schema, start.obstacle or _why_none(len(first), search.threshold))


def _start(task: Task) -> tuple[_Preparation, static.StaticScore, WordIndex]:
    naming = Naming.of(task)
    schema, (source, target) = task.work.together(partial(naming.whole_schema, task), partial(static.strings, naming))
    if task.options.method == "sigma-linear":
        schema = without_graph(schema)
    properties, index = task.work.together(
        partial(static.properties, *task.sides, schema),
        partial(index_words, (source.words, naming.source.entities), (target.words, naming.target.entities), task.work),
    )
    score = static.StaticScore.of((source, target), properties, task.options.beta)
    named = _starting_names(task, naming, score)
    own = task.options.similarity and _own_similarity(task, naming, task.options.similarity)
    return _Preparation(schema, named, naming.obstacle(), own), score, index


def _starting_names(task: Task, naming: Naming, score: static.StaticScore) -> Ints:
    """Return the exact pairs that the search starts from.

    Experiment 4 starts from one random exact pair. Ours is the best one, so that a run can be repeated.
    """
    if task.options.seeding == "single" and len(naming.exact):
        return naming.exact[[np.argmax(static.static_scores(score, naming.exact))]]
    return naming.exact if task.options.seeding == "names" else naming.exact[:0]


def _seeded_search(task: Task, schema: Schema, named: Ints) -> GreedySearch:
    """Set up the search with its seeds matched, as in line 1 of Table 1."""
    options, relations = task.options, relation_counterparts(schema, task.source, task.target)
    source, target = task.work.run(map(partial, [graph.MatchedGraph.of] * 2, task.sides, relations))
    settled = np.concatenate([task.seeds.fixed, named])
    graph.record(source, target, np.concatenate([settled, task.seeds.mentioned]))
    mentions = unpack(task.seeds.mentioned)
    for side, kb, mentioned, matched in zip((source, target), task.sides, mentions, unpack(settled), strict=True):
        side.taken[mentioned] = ~kb.described[mentioned]
        side.taken[matched] = True
    alpha = float(options.alpha) if options.method == "sigma" else 0.0
    threshold = _THRESHOLD if options.threshold is None else float(options.threshold)
    return GreedySearch(source, target, task.seeds.rejected, task.selected, alpha, threshold, int(options.hub_limit))


def _free_neighbours(search: GreedySearch, seeds: Ints) -> Ints:
    return distinct(graph.compatible_neighbours(search.source, search.target, seeds, search.hub_limit))


def _static_scores(score: static.StaticScore, pairs: Ints) -> Floats:
    """Call the kernel, which does not itself pickle as a step should."""
    return static.static_scores(score, pairs)


def _free(search: GreedySearch, pairs: Ints) -> Ints:
    left, right = unpack(pairs)
    return pairs[~(search.source.taken[left] | search.target.taken[right])]


def _own_similarity(task: Task, naming: Naming, similarity: _EntitySimilarity) -> Callable[[Ints], Floats]:
    """Wrap the user's function so that it takes packed pairs. It is called once for each."""
    source = cache(lambda entity: task.source.entity(entity, naming.source.of_entity(entity)))
    target = cache(lambda entity: task.target.entity(entity, naming.target.of_entity(entity)))

    @cache
    def score(i: int, j: int) -> float:
        value = similarity(source(i), target(j))
        if not (isinstance(value, Real | np.bool_) and 0 <= value <= 1):
            raise UsageError(f"similarity gave {value!r} for {source(i).iri} and {target(j).iri}. Return 0 to 1.")
        return float(value)

    return lambda pairs: np.fromiter(map(score, *(side.tolist() for side in unpack(pairs))), np.float64)


def _why_none(candidates: int, threshold: float) -> str:
    if candidates:
        return f"None of {candidates:,} candidate pairs scored above {threshold}. Try a lower --threshold."
    return (
        "No two entities share a unique name, or two words of one. "
        "Check the name properties with `linkforge schema`, or give --seeds."
    )
