"""The options of a call are its keywords, over those of any config file."""

import os
from collections.abc import Mapping
from typing import Any

from linkforge.api import config
from linkforge.core.errors import UsageError
from linkforge.options import RULES, Options, names_in
from linkforge.options.rules import Taken


def options_of(given: Mapping[str, Any], groups: Taken) -> Options:
    """Return the checked options of a call.

    A keyword that the function has no use for is a mistake. In a config it is not, since that serves them all.
    """
    keywords = {name: value for name, value in given.items() if value is not None}
    path, taken = keywords.pop("config", None), names_in(groups)
    if not (path is None or isinstance(path, str | os.PathLike)):
        raise UsageError(f"config must be the path of a TOML file, not {path!r:.60}.")
    for name in keywords.keys() & RULES.keys() - set(taken):
        raise UsageError(f"{name} means nothing here. Leave it out.")
    saved = {name: value for name, value in (config.read(path) if path else {}).items() if name in taken}
    return Options.of(**config.overridden(saved, keywords))
