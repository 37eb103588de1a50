"""These are the options that each public function takes, with their types, for editors and type checkers.

`options/` says what each means, and a test holds the two together. None stands for an option's default.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

import pyoxigraph as ox

from linkforge.kb.model import Entity
from linkforge.links.pairs import FilePath, Links
from linkforge.read.syntax.tables.frames import Frame
from linkforge.schema.model import Schema

Texts: TypeAlias = str | Collection[str]
"""One value or several."""
Seeds: TypeAlias = FilePath | ox.Store | Frame | Iterable[Sequence[Any] | Links]


class FileKeywords(TypedDict, total=False):
    """These are the options for reading files of links."""

    config: FilePath | None
    strict: bool | None
    encoding: str | None
    prefix: Texts | Mapping[str, str] | None
    verdict_column: Texts | None
    unpack_limit: float | None
    predicate: str | None


class _SourceKeywords(FileKeywords, total=False):
    """These are the options for reading a source, with or without a target."""

    threads: int | None
    context: FilePath | Sequence[FilePath] | None
    ignore_property: Texts | None
    entities: str | None
    depth: int | None
    subclasses: bool | None
    store: FilePath | None
    refresh: bool | None
    accept_incomplete: bool | None
    timeout: float | None
    retries: int | None
    contact: str | None
    source_class: Texts | None
    source_where: str | None
    source_graph: Texts | None
    source_limit: int | None
    source_base: str | None
    source_iri: str | None
    source_sheet: str | None
    source_user: str | None
    source_password: str | None
    source_token: str | None


class OneSideKeywords(_SourceKeywords, total=False):
    """These are the options for reading one dataset."""

    iri: str | None
    sheet: str | None


class DedupeKeywords(OneSideKeywords, total=False):
    """These are the options for finding the duplicates in one dataset."""

    seeds: Seeds | None
    ignore_stated_links: bool | None
    threshold: float | None
    embeddings: bool | FilePath | None
    schema: FilePath | Schema | None
    annotate: bool | None
    license: str | None
    publisher: str | None
    linkset_iri: str | None
    source_url: str | None
    cluster: Any
    work_folder: FilePath | None


class BothSidesKeywords(_SourceKeywords, total=False):
    """These are the options for reading two datasets, and what is known of their links."""

    target_class: Texts | None
    target_where: str | None
    target_graph: Texts | None
    target_limit: int | None
    source_lookup: bool | None
    target_lookup: bool | None
    target_base: str | None
    target_iri: str | None
    target_sheet: str | None
    target_user: str | None
    target_password: str | None
    target_token: str | None
    seeds: Seeds | None
    ignore_stated_links: bool | None
    ignore_same_iris: bool | None


class MatchingKeywords(BothSidesKeywords, total=False):
    """These are the options for reading two datasets and matching them."""

    method: str | None
    threshold: float | None
    cardinality: str | None
    embeddings: bool | FilePath | None
    schema: FilePath | Schema | None
    check_with: str | None
    seeding: str | None
    alpha: float | None
    beta: float | None
    hub_limit: int | None
    theta: float | None
    rounds: int | None
    top_k: int | None
    literal_threshold: float | None
    phases: int | None
    typed: bool | None
    identity_weight: float | None
    name_weight: float | None
    random_seed: int | None
    similarity: Callable[[Entity, Entity], float] | None


class LinkKeywords(MatchingKeywords, total=False):
    """These are all the options of `link`."""

    with_schema: bool | None
    annotate: bool | None
    license: str | None
    publisher: str | None
    linkset_iri: str | None
    source_url: str | None
    target_url: str | None
    cluster: Any
    work_folder: FilePath | None
