"""One side of a run, once it is read."""

from collections.abc import Mapping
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
    prefixes: Mapping[str, str]
    """The well-known ones, overridden by its own, overridden by the user's."""
    reading: Reading
