"""How one source is read, and the record of what that met."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from linkforge.errors import InputError

KEPT_FAULTS = 1000
_EXPLAINED_FAULTS = 10
_NAMED_FILES = 5


class Fault(NamedTuple):
    """A line that could not be read."""

    file: str
    line: int
    cause: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.cause}"


@dataclass
class Reading:
    strict: bool = False
    encoding: str | None = None
    """The code page of text that is not UTF-8, and does not say what it is."""

    skipped: int = 0
    faults: list[Fault] = field(default_factory=list)
    """The first of the skipped lines."""
    left_out: list[str] = field(default_factory=list)
    """Files of a folder or archive that are not RDF."""
    prefixes: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file, by its IRI."""
    _remarks: dict[str, tuple[str, int]] = field(default_factory=dict)

    def skip(self, faults: Iterable[Fault], count: int) -> None:
        self.faults.extend(faults)
        del self.faults[KEPT_FAULTS:]
        self.skipped += count

    def remark(self, place: str, what: str, count: int = 1) -> None:
        """Something to warn of. It is said once, with its first place and how often it came."""
        first, before = self._remarks.get(what, (place, 0))
        self._remarks[what] = first, before + count

    def forgive(self, place: str, fault: str, mending: str | None = None, count: int = 1) -> None:
        """Something that a specification forbids. A `mending` that the user may disagree with is warned of."""
        if self.strict:
            raise InputError(f"{place}: {fault}. Mend that, or leave out --strict.")
        if mending:
            self.remark(place, f"{fault}, {mending}", count)

    def warnings(self) -> Iterator[str]:
        yield from (f"{fault}. The line was skipped." for fault in self.faults[:_EXPLAINED_FAULTS])
        if len(self.faults) > _EXPLAINED_FAULTS:
            yield (
                f"{self.skipped:,} statements were skipped in all. The next is at {self.faults[_EXPLAINED_FAULTS]}. "
                f"`linkforge profile --json` names the first {KEPT_FAULTS:,}."
            )
        for what, (place, count) in self._remarks.items():
            yield f"{place}{f' and {count - 1:,} more' if count > 1 else ''}: {what}."
        if self.left_out:
            more = len(self.left_out) - _NAMED_FILES
            names = ", ".join(self.left_out[:_NAMED_FILES]) + (f" and {more:,} more" if more > 0 else "")
            yield f"{names}: not RDF, so left out."
