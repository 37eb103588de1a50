"""Precision, recall and F1 against a reference."""

from dataclasses import dataclass, field

import polars as pl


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
    """With `partial`, OAEI's rule holds: a link counts only if the reference links one of its ends.

    A link from an IRI to itself is true by definition, so it counts only where the reference asks for it.
    """
    links, reference = (table.select("source", "target").unique() for table in (links, reference))
    wrong = links.join(reference, on=["source", "target"], how="anti")
    correct = len(links) - len(wrong)
    wrong = wrong.filter(pl.col("source") != pl.col("target"))
    if partial:
        wrong = wrong.filter(pl.any_horizontal(pl.col(end).is_in(reference[end].implode()) for end in wrong.columns))
    return Scores(correct, correct + len(wrong), len(reference))
