"""These are the options of the first stage, which reads the sources and the user's files."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from linkforge.options.rules import Group, option, repeated, secret


class Credentials(NamedTuple):
    """Credentials prove to a server who is asking."""

    user: str | None = None
    password: str | None = None
    token: str | None = None

    def __repr__(self) -> str:
        return "Credentials(hidden)"


@dataclass(frozen=True)
class TextOptions:
    """These say how any file is read, a file of links included."""

    strict: bool = option(False, "Refuse all that the specifications forbid.", bool)
    encoding: str | None = option(None, "The code page of files that are not UTF-8 and do not say what they are.")
    prefix: tuple[str, ...] = repeated("Declare a prefix for CURIEs.", "NAME=IRI")
    verdict_column: tuple[str, ...] = repeated(
        "The column of a link table that says yes or no: its header, its number, or none.", "NAME"
    )
    unpack_limit: float = option(
        200, "How many times its size a packed file may unpack to, beyond 64 MB. 0 is no limit.", float, (0, 10**12)
    )
    predicate: str | None = option(
        None,
        "The links' predicate, if not owl:sameAs, skos:exactMatch for concepts, or owl:equivalentClass.",
        placeholder="IRI",
    )

    @property
    def prefixes(self) -> dict[str, str]:
        declarations = (declaration.partition("=") for declaration in self.prefix)
        return {name.strip().removesuffix(":"): iri.strip().strip("<>") for name, _, iri in declarations}


@dataclass(frozen=True)
class DataOptions:
    """These say what is made of the triples of both datasets."""

    context: tuple[Any, ...] = repeated(
        "A saved JSON-LD context, for the remote one whose address ends like its name.", "FILE", Path
    )
    ignore_property: tuple[str, ...] = repeated("Leave out a property, a relationship or a table's column.")
    entities: str | None = option(
        None,
        "What to link. The default is decided for each side, from the data.",
        choices=("instances", "classes", "all"),
    )
    depth: int = option(2, "How many steps of neighbours a selection brings along.", int, (0, 100))
    subclasses: bool = option(False, "A selected class takes in the instances of its subclasses.", bool)


@dataclass(frozen=True)
class SideOptions:
    """These say which part of one dataset is linked. Each is given twice, after `source_` and after `target_`."""

    classes: tuple[str, ...] = repeated("Link only the instances of this class.", name="class")
    where: str | None = option(
        None, "Link only the entities that this SPARQL graph pattern gives for ?entity.", placeholder="PATTERN"
    )
    graphs: tuple[str, ...] = repeated("Read only this named graph.", name="graph")
    limit: int | None = option(None, "Link only so many entities, for a trial.", int, (1, 10**12))
    lookup: bool = option(False, "Take from this side only what resembles the other.", bool, group=Group.LOOKUP)
    base: str | None = option(None, "The IRI that relative ids are resolved against.", placeholder="IRI")
    iri: str | None = option(
        None, "The IRIs of a table's rows, such as 'http://example.org/row/{id}'.", placeholder="TEMPLATE"
    )
    sheet: str | None = option(None, "The sheet of a workbook, by its name or its number.")
    user: str | None = secret()
    password: str | None = secret()
    token: str | None = secret()

    @property
    def selects_entities(self) -> bool:
        return bool(self.classes or self.where or self.limit)

    def credentials(self, side: str) -> Credentials:
        """Return the given credentials, or else those in the environment."""
        found = Credentials(*(os.environ.get(f"LINKFORGE_{side}_{part}".upper()) for part in Credentials._fields))
        token = self.token or (None if self.user else found.token)
        return Credentials(self.user or found.user, self.password or found.password, token and token.strip())


@dataclass(frozen=True)
class FetchOptions:
    """These say how servers are asked, and where the copies are kept."""

    store: Any = option(None, "Keep the sources in this Oxigraph store, for later runs.", Path, placeholder="DIR")
    refresh: bool = option(False, "Copy into the store again.", bool)
    accept_incomplete: bool = option(False, "Go on, with a warning, if an endpoint withholds triples.", bool)
    timeout: float = option(70, "How many seconds to wait for a server.", float, (0.01, 86_400))
    retries: int = option(5, "How often to repeat a failed request.", int, (0, 100))
    contact: str | None = option(
        None, "An email address or a URL at which a server's operator can reach you.", placeholder="TEXT"
    )
