"""Precision, recall and F1 against a reference."""

from dataclasses import dataclass, field

import polars as pl

from linkforge.schema.model import KINDS


@dataclass(frozen=True)
class Scores:
    """How links compare with a reference. A ratio with nothing to count is 0."""

    correct: int
    judged: int
    """The links that count. Against a partial reference, that is not all of them."""
    expected: int
    """The links in the reference."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What seems wrong with the reference."""

    @property
    def precision(self) -> float:
        return self.correct / max(self.judged, 1)

    @property
    def recall(self) -> float:
        return self.correct / max(self.expected, 1)

    @property
    def f1(self) -> float:
        return 2 * self.correct / max(self.judged + self.expected, 1)


def score(links: pl.DataFrame, reference: pl.DataFrame, *, partial: bool) -> Scores:
    links, reference = (table.unique(["source", "target"]) for table in (links, reference))
    verdicts = judged(links, reference, partial=partial)["right_link"]
    return Scores(int(verdicts.sum()), verdicts.count(), len(reference))


def judged(links: pl.DataFrame, reference: pl.DataFrame, *, partial: bool) -> pl.DataFrame:
    """The links, and whether each is a `right_link`: null if it does not count.

    With `partial`, OAEI's rule holds: a link counts only if the reference links one of its ends. A link from an IRI to
    itself is true by definition, so it counts only where the reference asks for it. If the reference says which pairs
    are `of_terms`, links of classes and properties count only if it has some, and likewise those of instances.
    """
    ends = ["source", "target"]
    counts = pl.col("source") != pl.col("target")
    if "of_terms" in reference.columns and "origin" in links.columns:
        counts &= pl.col("origin").is_in(KINDS).is_in(reference["of_terms"].unique().implode())
    if partial:
        counts &= pl.any_horizontal(pl.col(end).is_in(reference[end].implode()) for end in ends)
    right = reference.select(ends).unique().with_columns(right_link=True)
    found = links.join(right, on=ends, how="left", maintain_order="left")
    return found.with_columns(pl.col("right_link").fill_null(pl.when(counts).then(False)))
