"""One side of a run, once it is read."""

from dataclasses import dataclass, replace

from linkforge.kb.model import KnowledgeBase
from linkforge.read.reading import Reading
from linkforge.work import Held


@dataclass(frozen=True)
class Dataset:
    name: str
    location: str | None
    """Its IRI, if it has one."""
    reading: Reading
    held: Held[KnowledgeBase]
    triples: int
    """How many distinct triples were read, before any selection."""
    entities: int
    selected: int | None
    predicates: frozenset[str]
    """All of them, ignored ones too."""

    @property
    def kb(self) -> KnowledgeBase:
        return self.held.get()

    def portable(self) -> "Dataset":
        """For a worker."""
        return replace(self, reading=self.reading.portable())
