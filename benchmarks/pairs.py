"""A folder that holds two datasets and their reference.

It has `source.*`, `target.*` and `reference.tsv`, each perhaps gzipped. It may have `seeds.tsv`, to pass to the
method, and `scope.tsv`, whose rows of a side and an IRI list the only entities that the reference speaks for.
"""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

import linkforge


@dataclass(frozen=True)
class Pair:
    folder: Path

    @classmethod
    def all_in(cls, folder: Path) -> list["Pair"]:
        """The folder itself if it is a pair, or else the pairs inside it."""
        return [cls(one) for one in (folder, *sorted(folder.iterdir())) if any(one.glob("reference.tsv*"))]

    @property
    def name(self) -> str:
        return self.folder.name

    def file(self, stem: str) -> Path | None:
        return min(self.folder.glob(stem + "*"), default=None)

    def judge(self, links: pl.DataFrame) -> tuple[linkforge.Scores, float]:
        """The scores of the links in scope, and their mean confidence."""
        if path := self.file("scope.tsv"):
            scope = pl.read_csv(path, separator="\t", has_header=False, quote_char=None, new_columns=["side", "iri"])
            ends = (pl.col(side).is_in(scope.filter(side=side)["iri"].implode()) for side in ("source", "target"))
            links = links.filter(pl.any_horizontal(ends))
        scores = linkforge.evaluate(links.select("source", "target").rows(), self.file("reference.tsv"))
        return scores, links["confidence"].mean() or 0.0
