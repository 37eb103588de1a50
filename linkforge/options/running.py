"""These are the options that say where a run's work is done, and how its links are published."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkforge.options.rules import CLUSTERED, Group, option


@dataclass(frozen=True)
class WorkOptions:
    """These choose the executor. The links do not depend on them."""

    threads: int | None = option(
        None, "How many threads to use. The default is one for each core.", int, (1, 1024), group=Group.READING
    )
    cluster: Any = option(None, "The address of a Dask scheduler.", methods=CLUSTERED, placeholder="ADDRESS")
    work_folder: Any = option(
        None, "A folder on shared storage, in which a cluster's work is kept.", Path, placeholder="DIR"
    )


@dataclass(frozen=True)
class PublishOptions:
    """These say what is published with the links."""

    with_schema: bool = option(False, "Link equivalent classes and properties too.", bool)
    annotate: bool = option(False, "Write .csv and .xlsx as your own table, with each row's link added.", bool)
    license: str | None = option(None, "The licence of the links, for VoID and SSSOM.", placeholder="IRI")
    publisher: str | None = option(None, "Who publishes them: a name or an IRI.", placeholder="TEXT")
    linkset_iri: str | None = option(None, "The IRI of the linkset itself.", placeholder="IRI")
    source_url: str | None = option(None, "Where the source's dump or endpoint is published.", placeholder="URL")
    target_url: str | None = option(None, "Where the target's dump or endpoint is published.", placeholder="URL")
