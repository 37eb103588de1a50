"""These are the errors that linkforge raises. A message is one line: where, what, and what to try."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class LinkforgeError(Exception):
    """This is the base of every error that linkforge raises on purpose."""


class InputError(LinkforgeError):
    """A source, link file or schema cannot be read, or does not fit the data."""


class OutputError(LinkforgeError):
    """A result cannot be written."""


class UsageError(LinkforgeError):
    """An option is unknown, out of range, or means nothing to the chosen method."""


def require(extra: str, purpose: str, *modules: str) -> None:
    """Raise a `UsageError` that names the extra to install, unless all the modules are there."""
    if not all(map(find_spec, modules)):
        raise UsageError(f"{purpose} needs an extra. In linkforge's folder, run: pip install '.[{extra}]'")


def suggestion(wrong: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Return a sentence to append that offers the nearest known name, or nothing."""
    nearest = get_close_matches(wrong, list(known), n=1, cutoff=cutoff)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def printable(line: str) -> str:
    """Escape the control characters from the data, so that they never reach a terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in line)
