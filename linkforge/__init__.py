"""Find the owl:sameAs links between two RDF datasets or tables, and the duplicates within one.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from linkforge.core.errors import InputError, LinkforgeError, OutputError, UsageError
from linkforge.version import __version__

if TYPE_CHECKING:
    from linkforge.api import (
        Comparison,
        Correspondence,
        Diff,
        Entity,
        Explanation,
        Link,
        Linkset,
        Loaded,
        Profile,
        Schema,
        Scores,
        compare,
        dedupe,
        diff,
        evaluate,
        explain,
        link,
        load,
        profile,
        read_links,
        write_schema,
    )

__all__ = [
    "Comparison",
    "Correspondence",
    "Diff",
    "Entity",
    "Explanation",
    "InputError",
    "Link",
    "LinkforgeError",
    "Linkset",
    "Loaded",
    "OutputError",
    "Profile",
    "Schema",
    "Scores",
    "UsageError",
    "__version__",
    "compare",
    "dedupe",
    "diff",
    "evaluate",
    "explain",
    "link",
    "load",
    "profile",
    "read_links",
    "write_schema",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The API imports polars and numba, which take a second that `--help` should not wait for.
        if name in __all__:
            return getattr(import_module("linkforge.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
