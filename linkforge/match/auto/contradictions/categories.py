"""This check finds two groups that each have another usual partner: a novel and a film, or "France" and "DE"."""

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Ints
from linkforge.core.vocabulary import local_name
from linkforge.match.assignment import assign
from linkforge.match.auto import constants
from linkforge.match.auto.compare.kinds import Crossing
from linkforge.match.auto.contradictions import values
from linkforge.match.auto.contradictions.check import DescribedSide, Nature, called, comparisons
from linkforge.match.auto.describe.facets import BY_KIND, BY_LEVEL
from linkforge.match.auto.signals.batch import PairBatch


def compare(batch: PairBatch) -> pl.DataFrame:
    return pl.concat(_by_one_facet(batch, crossing) for crossing in batch.known.kinds.crossings)


def _by_one_facet(batch: PairBatch, crossing: Crossing) -> pl.DataFrame:
    model = batch.known.kinds
    groups = model.groups(crossing, batch.pairs)
    facets = [side.facets[number] for side, number in zip(model.sides, crossing.facets, strict=True)]
    source, target = (facet.values[own] for facet, own in zip(facets, groups, strict=True))
    levels = _levels(crossing.links)[groups]
    rows = np.flatnonzero((source != NONE) & (target != NONE) & (levels != NONE))
    nature = Nature.STRICT if facets[0].by == BY_KIND else Nature.LOOSE
    return comparisons(rows, levels[rows], nature, (facets[0].by, facets[1].by), (source[rows], target[rows]))


def _levels(links: Ints) -> Ints:
    """Return for each two groups 1 if they differ and 0 if they agree, or NONE if one has no counterpart.

    Groups are paired off by their links, one to one. Others agree too if they are linked far more often than that.
    """
    rows, columns = (ends.astype(np.int32) for ends in np.nonzero(links >= constants.MIN_GROUP_LINKS))
    is_paired = assign((rows, columns), links[rows, columns].astype(np.float64))
    rows, columns = rows[is_paired], columns[is_paired]
    by_source, by_target = np.zeros((2, len(links)), np.int64)
    by_source[rows] = by_target[columns] = links[rows, columns]
    usual = np.minimum.outer(by_source, by_target)
    levels = np.where(usual > 0, links < constants.GROUP_AGREEMENT * usual, NONE)
    levels[rows, columns] = 0
    return levels


def shown(side: DescribedSide, fields: Ints, ids: Ints) -> tuple[pl.Series, pl.Series]:
    names, texts = (pl.repeat(text, len(fields), eager=True) for text in ("class", ""))
    by_kind, by_level, by_field = map(np.flatnonzero, (fields == BY_KIND, fields == BY_LEVEL, fields >= 0))
    texts.scatter(by_kind, called(ids[by_kind], lambda kind: local_name(side.kb.class_iris[kind])))
    texts.scatter(by_level, pl.Series(["no children", "has children"]).gather(ids[by_level]))
    paths, literals = values.shown(side, fields[by_field], ids[by_field])
    return names.scatter(by_level, "level").scatter(by_field, paths), texts.scatter(by_field, literals)
