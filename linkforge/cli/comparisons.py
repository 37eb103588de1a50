"""A comparison, as an object for a program and as a table for a person."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from linkforge.cli.summary import scores_object
from linkforge.comparison import Comparison
from linkforge.linkset import Linkset


def report(comparison: Comparison, reference: Linkset | None, *, partial: bool) -> dict[str, Any]:
    def figures(links: Linkset) -> dict[str, Any]:
        return {"links": len(links), **(scores_object(links.evaluate(reference, partial=partial)) if reference else {})}

    return {
        "methods": {
            method: {**figures(links), "seconds": round(comparison.seconds[method], 3), "notes": list(links.notes)}
            for method, links in comparison.links.items()
        },
        "agreed": figures(comparison.agreed),
        "disputed": figures(comparison.disputed),
        "agreement": [
            {"methods": pair, "share": comparison.agreement(*pair)} for pair in combinations(comparison.links, 2)
        ],
    }


def lines(report: dict[str, Any]) -> Iterator[str]:
    scores = [key for key in ("precision", "recall", "f1") if key in report["agreed"]]
    yield f"{'':<12}" + "".join(f"{title.capitalize():>11}" for title in ("links", "seconds", *scores))
    for name, row in {**report["methods"], "agreed": report["agreed"], "disputed": report["disputed"]}.items():
        cells = (
            f"{row['links']:,}",
            f"{row['seconds']:.1f}" if "seconds" in row else "",
            *(f"{row[key]:.1%}" for key in scores),
        )
        yield (f"{name:<12}" + "".join(f"{cell:>11}" for cell in cells)).rstrip()
    yield ""
    for pair in report["agreement"]:
        yield f"{' and '.join(pair['methods'])} share {pair['share']:.1%} of their links."
    for method, row in report["methods"].items():
        yield from (f"{method}: {note}" for note in row["notes"])
