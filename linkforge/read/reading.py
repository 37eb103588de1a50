"""This module defines `Reading`, which every step is given: the options for one source, and what was found in it."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import polars as pl

from linkforge.core import curies
from linkforge.core.errors import InputError
from linkforge.options import Options
from linkforge.options.reading import DataOptions, FetchOptions, SideOptions, TextOptions
from linkforge.read.sizes import Sizes

if TYPE_CHECKING:
    from linkforge.read.syntax.tables.layout import Table

KEPT_FAULTS = 1000
WATCHED_IDS = 10_000
"""So many relative ids are remembered. Exports that count from 1 collide at once, so the first are enough."""
_SHARED_ID = "an earlier file or line has this relative id too, so they are one entity. If they differ, give full IRIs"
_EXPLAINED_FAULTS = 10
_NAMED_FILES = 5


class Fault(NamedTuple):
    """A fault is a line that could not be read."""

    file: str
    line: int
    cause: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.cause}"


class ContextFile(NamedTuple):
    """A context file is one that `--context` names."""

    name: str
    iri: str
    parts: list[Any]
    """Its context, as an array."""

    def terms(self) -> Iterator[tuple[str, Any]]:
        """Yield each term that it defines, with the definition."""
        return (item for part in self.parts if isinstance(part, dict) for item in part.items())


class LookupCounts(NamedTuple):
    """These say how the small side's entities fared in a look-up."""

    sought: int
    found: int
    """Those that got candidates."""
    failed: int
    """Those for which a request failed, so that their partner may have been missed."""
    crowded: int
    """Those with a name that has more bearers than were taken."""
    population: int
    """About how many entities the big side has."""
    search: str

    @property
    def not_found(self) -> int:
        return max(self.sought - self.found - self.failed, 0)


class TableRead(NamedTuple):
    """This says what was made of one table."""

    name: str
    rows: int
    named: str
    """How the rows got their IRIs, in words."""


class NamedTable(NamedTuple):
    """This is a table with the IRI of each row, kept so that it can be given back."""

    table: "Table"
    iris: pl.Series


@dataclass
class Reading:
    """A reading holds the options for one source, and collects its warnings, prefixes and checksums as it is read."""

    text: TextOptions = TextOptions()
    data: DataOptions = DataOptions()
    selection: SideOptions = SideOptions()
    fetching: FetchOptions = FetchOptions()
    side: str = "source"
    keeps_tables: bool = False

    is_endpoint: bool = False
    skipped: int = 0
    faults: list[Fault] = field(default_factory=list)
    """The first of the skipped lines."""
    left_out: list[str] = field(default_factory=list)
    """Files of a folder or archive that are not RDF."""
    empty: list[str] = field(default_factory=list)
    """Files that hold no triples."""
    prefixes: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file, by its IRI."""
    missing: list[str] = field(default_factory=list)
    """What an endpoint withheld, where the user accepts that."""
    graphs: set[str] = field(default_factory=set)
    """The named graphs that were met, if some are selected."""
    selected: pl.Series | None = None
    """The selected entities, if the adapter made the selection."""
    matching: pl.Series | None = None
    """The entities that match the user's pattern, if the adapter could ask."""
    lookup: LookupCounts | None = None
    sizes: Sizes | None = None
    """Both sides', if both are to be read whole."""
    contexts: list[ContextFile] = field(default_factory=list)
    context_addresses: dict[str, str] = field(default_factory=dict)
    """The address that each context file has stood for, by the file's IRI."""
    needs_context: bool = False
    """Other context files could have given other triples."""
    relative: dict[str, str] = field(default_factory=dict)
    """For each base, how the IRIs start that came of relative ids."""
    records: dict[tuple[str, str], str] = field(default_factory=dict)
    """Where the first relative ids were last described: see `note_record`."""
    tables: list[TableRead] = field(default_factory=list)
    kept_tables: list[NamedTable] = field(default_factory=list)
    passed_tables: int = 0
    """How many of the files that were left out are tables."""
    _remarks: dict[str, tuple[str, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Options, side: str = "source") -> Self:
        """Start the reading of one side, which is "source" or "target"."""
        return cls(
            options.text, options.data, getattr(options, side), options.fetching, side, options.publishing.annotate
        )

    @property
    def strict(self) -> bool:
        return self.text.strict

    @property
    def known_prefixes(self) -> dict[str, str]:
        """Return the well-known prefixes, overridden by the source's and then by the user's."""
        return curies.WELL_KNOWN | self.prefixes | self.text.prefixes

    @property
    def wanted_graphs(self) -> frozenset[str]:
        """Return the IRIs of the selected graphs. With none, all graphs are read."""
        prefixes = curies.WELL_KNOWN | self.text.prefixes
        return frozenset(curies.expand(graph, prefixes) for graph in self.selection.graphs)

    @property
    def context_checksum(self) -> str:
        """Return a checksum of the context files' content, and of their paths, which decide what they stand for."""
        files = sorted((file.iri, json.dumps(file.parts)) for file in self.contexts)
        return hashlib.sha256(json.dumps(files).encode()).hexdigest()

    def portable(self) -> "Reading":
        """Return a copy for a worker, with no secret and nothing about fetching."""
        selection = replace(self.selection, user=None, password=None, token=None)
        return replace(self, selection=selection, fetching=FetchOptions(), contexts=[], sizes=None, kept_tables=[])

    def fresh(self) -> "Reading":
        """Return a reading that has found nothing yet, with only the options that say how a file is parsed."""
        given = self.selection
        selection = SideOptions(graphs=given.graphs, base=given.base, iri=given.iri, sheet=given.sheet)
        return Reading(self.text, selection=selection, side=self.side, contexts=self.contexts)

    def saved(self) -> dict[str, Any]:
        """Return what a later run must be told again, as JSON."""
        kept = ("strict", "skipped", "faults", "left_out", "empty", "prefixes", "checksums", "missing", "relative")
        values = {name: getattr(self, name) for name in kept} | {"remarks": self._remarks, "tables": self.tables}
        saved: dict[str, Any] = json.loads(json.dumps(values))
        return saved | ({"contexts": self.context_checksum} if self.needs_context else {})

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Add what an earlier reading `saved`. Older stores lack some of its keys."""
        self.skip(map(Fault._make, saved["faults"]), saved["skipped"])
        self.left_out += saved["left_out"]
        self.empty += saved.get("empty", [])
        self.tables += map(TableRead._make, saved.get("tables", []))
        self.needs_context |= "contexts" in saved
        self.missing += saved["missing"]
        self.prefixes |= saved["prefixes"]
        self.checksums |= saved["checksums"]
        for base, start in saved.get("relative", {}).items():
            self.note_relative(base, start)
        for what, (place, count) in saved["remarks"].items():
            self.remark(place, what, count)

    def absorb(self, other: "Reading") -> None:
        """Take in what a worker found in one file of this source."""
        self.restore(other.saved())
        self.graphs |= other.graphs
        self.passed_tables += other.passed_tables
        for (iri, within), place in other.records.items():
            self.note_record(iri, place, within)

    def absorb_new(self, other: "Reading") -> None:
        """Take in the faults and remarks that another pass over the same files was the first to meet."""
        if len(self.faults) < KEPT_FAULTS:
            new = sorted(set(other.faults) - set(self.faults))
            self.skip(new, len(new))
        self._remarks = other._remarks | self._remarks

    def nothing_in(self, name: str) -> InputError:
        """Return the error for a source that gave no triples, with the likeliest reason."""
        if self.selected is not None:
            return self.nothing_selected(name)
        others = replace(self, empty=[file for file in self.empty if file != name])
        reason = next(others.warnings(), "Check that it is the right source, and whole.")
        return InputError(f"{name}: is empty: it holds no triples. {reason}")

    def nothing_selected(self, name: str, left_out: str = "") -> InputError:
        """Return the error for a selection that no entity fits.

        `left_out` is the remark on subclasses, if there is one.
        """
        flag = f"--{self.side}"
        means_graph = "graph" in (self.selection.where or "").lower()
        advice = f"Use {flag}-graph for a graph." if means_graph else f"Check {flag}-where and {flag}-class."
        return InputError(f"{name}: no entity fits the selection" + (f": {left_out}." if left_out else f". {advice}"))

    def check_graphs(self, name: str, known: Collection[str]) -> None:
        """Refuse a selected graph that is not among those that the source has."""
        for graph in sorted(self.wanted_graphs.difference(known)):
            raise InputError(f"{name}: has no graph {graph}.{curies.nearest_graph(graph, known)}")

    def skip(self, faults: Iterable[Fault], count: int) -> None:
        """Count skipped statements, and keep the first faults."""
        self.faults.extend(faults)
        del self.faults[KEPT_FAULTS:]
        self.skipped += count

    def note_size(self, name: str, triples: int) -> None:
        """Note how many triples are about to be read."""
        if self.sizes:
            self.sizes.add(self.side, triples)
            self.sizes.advise(self.side, name, is_endpoint=self.is_endpoint)

    def note_relative(self, base: str, *resolved: str) -> None:
        """Note IRIs that came of relative ids, by the start that they all share."""
        if resolved:
            self.relative[base] = os.path.commonprefix([self.relative.get(base, resolved[0]), *resolved])  # noqa: RUF071

    def note_record(self, iri: str, place: str, within: str = "") -> None:
        """Note that a relative id is described at a place, and warn if it was at another.

        RDF makes one entity of the two, which is wrong where each export counts its records from 1. A place is a
        file, or else a line `within` one.
        """
        if (before := self.records.get((iri, within))) not in (None, place):
            self.remark(f"{place}, <{iri}>", _SHARED_ID)
        if before or len(self.records) < WATCHED_IDS:
            self.records[iri, within] = place

    def remark(self, place: str, what: str, count: int = 1) -> None:
        """Note something to warn of. It is said once, with its first place and how often it came."""
        first, before = self._remarks.get(what, (place, 0))
        self._remarks[what] = first, before + count

    def tolerate(self, place: str, fault: str, repair: str | None = None, count: int = 1) -> None:
        """Accept what a specification forbids, unless strict.

        A `repair` that the user may disagree with is warned of.
        """
        if self.strict:
            raise InputError(f"{place}: {fault}. Mend that, or leave out --strict.")
        if repair:
            self.remark(place, f"{fault}, {repair}", count)

    def warnings(self) -> Iterator[str]:
        """Yield the warnings for the user, with long lists cut short."""
        yield from self.missing[:_EXPLAINED_FAULTS]
        if len(self.missing) > _EXPLAINED_FAULTS:
            yield f"{len(self.missing) - _EXPLAINED_FAULTS:,} more parts of the copy are incomplete."
        yield from (f"{fault}. The line was skipped." for fault in self.faults[:_EXPLAINED_FAULTS])
        if len(self.faults) > _EXPLAINED_FAULTS:
            advice = f"`linkforge profile --json` names the first {KEPT_FAULTS:,}."
            following = self.faults[_EXPLAINED_FAULTS]
            yield f"{self.skipped:,} statements were skipped in all. The next is at {following}. {advice}"
        for what, (place, count) in self._remarks.items():
            yield f"{place}{f' and {count - 1:,} more' if count > 1 else ''}: {what}."
        if self.left_out:
            yield f"{_listed(self.left_out)}: not RDF, so left out."
        if self.empty:
            yield f"{_listed(self.empty)}: empty, with no triples. Check that nothing was lost."


def _listed(files: list[str]) -> str:
    more = len(files) - _NAMED_FILES
    return ", ".join(files[:_NAMED_FILES]) + (f" and {more:,} more" if more > 0 else "")
