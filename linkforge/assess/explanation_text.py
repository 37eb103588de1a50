"""This module renders an explanation as text, for the terminal and for `str()` alike."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from linkforge.core.errors import printable

if TYPE_CHECKING:
    from linkforge.assess.explanation import Explanation, RunnerUp, ShownEntity

WIDTH = 120
"""The columns to fill where there is no terminal to ask."""


def lines(found: Explanation, width: int = WIDTH) -> Iterator[str]:
    """Return the text, a line at a time. Control characters from the data are shown escaped."""
    return map(printable, _lines(found, width))


def _lines(found: Explanation, width: int) -> Iterator[str]:
    yield found.verdict
    if found.contradiction and found.contradiction not in found.verdict:
        yield f"They differ in {found.contradiction}."
    yield ""
    half = max(width // 2 - 2, 30)
    for left, right in zip_longest(
        _column("Source", found.source, half), _column("Target", found.target, half), fillvalue=""
    ):
        yield f"{left:<{half}}   {right}".rstrip()
    yield ""
    yield from (f"<{side.iri}>" for side in (found.source, found.target) if side and side.iri)
    whose = "" if found.method == "auto" else " of the default method"
    signals = sorted(found.signals.items(), key=lambda signal: -signal[1])
    yield from _section(
        f"Signals{whose}, which add up to {sum(found.signals.values()):.2f}",
        [(added, name.replace("_", " ")) for name, added in signals if abs(added) >= 0.005],
    )
    for title, neighbours, sign in (
        ("Matched neighbours", found.neighbours, "="),
        ("Neighbours that gave evidence, but are not linked", found.unlinked_neighbours, "~"),
    ):
        yield from _section(title, [(one.added, f"{one.source} {sign} {one.target}") for one in neighbours])
    yield from _section("Runners-up", [(one.score, _runner_up(one)) for one in found.runners_up])


def _runner_up(one: RunnerUp) -> str:
    iri, partner = f" <{one.iri}>" if one.iri else "", f", linked to {one.linked_to}" if one.linked_to else ""
    return f"{one.side}: {one.label}{iri}{partner}"


def _column(side: str, description: ShownEntity | None, width: int) -> Iterator[str]:
    if description:
        yield textwrap.shorten(f"{side}: {description.label}", width, placeholder="…")
        for predicate, value, is_inverse in description.facts:
            text = f"{f'is {predicate} of' if is_inverse else predicate:<14} {value}"
            yield from textwrap.wrap(
                text, width, initial_indent="  ", subsequent_indent=" " * 17, max_lines=3, placeholder="…"
            )


def _section(title: str, rows: Sequence[tuple[float, str]]) -> Iterator[str]:
    if rows:
        yield from ("", title, *(f"  {figure:+6.2f}  {text}" for figure, text in rows))
