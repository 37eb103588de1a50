"""This module records how one set of links is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from linkforge.read.reading import Reading


@dataclass
class LinkReading(Reading):
    """This is the reading of a file of links, and the record of what that met."""

    own_predicate: str | None = None
    """The predicate that makes a link besides the usual ones. With None, any does."""
    has_named_verdict: bool = False
    """A column was found that `--verdict-column` names."""
    has_groups: bool = False
    """It is a table of duplicates, as `dedupe` writes one."""

    def pass_over(self, places: Sequence[str], total: int, what: str) -> None:
        """Warn, at the first of their places, of how many rows or cells gave no pair."""
        if places:
            self.remark(places[0], f"{len(places):,} of {total:,} {what}, and were passed over")
