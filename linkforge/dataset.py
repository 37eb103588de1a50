"""One side of a run, once it is read."""

from dataclasses import dataclass

from linkforge.kb.model import KnowledgeBase
from linkforge.read.reading import Reading


@dataclass(frozen=True)
class Dataset:
    name: str
    location: str | None
    """Its IRI, if it has one."""
    kb: KnowledgeBase
    triples: int
    """How many distinct triples were read, before any selection."""
    reading: Reading
