"""This module says what an option is, and how a value is checked against that."""

import codecs
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import field
from enum import Enum
from numbers import Integral, Real
from typing import Any, NamedTuple

from linkforge.core.errors import UsageError, suggestion

METHODS = ("auto", "sigma", "sigma-linear", "exact", "paris", "fria", "fbem", "ahab")
CLUSTERED = ("auto", "sigma")
"""These methods run on a cluster."""


class Group(Enum):
    """A group is the heading that an option stands under. A command takes whole groups."""

    TEXT = "Text and terms"
    READING = "Reading the data"
    COPYING = "Endpoints and stores"
    ONLY_SOURCE = "Reading a table"
    SOURCE = "Selecting from the source"
    TARGET = "Selecting from the target"
    LOOKUP = "Linking to a huge dataset"
    SEEDS = "Known links"
    MATCHING = "Matching"
    TUNING = "Tuning a method"
    PUBLISHING = "Publishing"
    CLUSTER = "Running on a cluster"


_ANY_SIDE = (Group.TEXT, Group.READING, Group.COPYING, Group.SOURCE)
ONE_SIDE = (*_ANY_SIDE, Group.ONLY_SOURCE)
BOTH_SIDES = (*_ANY_SIDE, Group.TARGET, Group.LOOKUP, Group.SEEDS)
MATCHING = (*BOTH_SIDES, Group.MATCHING, Group.TUNING)
METHOD_ONLY = (Group.TEXT, Group.READING, Group.MATCHING, Group.TUNING)
"""What can be settled before the datasets are known."""
LINKING = (*MATCHING, Group.PUBLISHING, Group.CLUSTER)
DEDUPLICATING = (
    *(*ONE_SIDE, Group.CLUSTER, "seeds", "ignore_stated_links", "threshold", "embeddings", "schema"),
    *("annotate", "license", "publisher", "linkset_iri", "source_url"),
)

Taken = Collection[Group | str]
"""The options that a command takes: whole groups, and single ones by name."""


class Rule(NamedTuple):
    """A rule says what an option means, what it accepts, and which methods honour it."""

    help: str
    kind: type | None
    """How its flag is parsed. An option with no kind has no flag."""
    bounds: tuple[float, float] | None = None
    methods: tuple[str, ...] = METHODS
    choices: tuple[str, ...] = ()
    repeats: bool = False
    """It takes one value or several, and is held as a tuple."""
    placeholder: str | None = None
    is_secret: bool = False
    """It has no flag, since other users can read a command line, and it is never shown or saved."""
    name: str | None = None
    """This is what users call it, where that is not the attribute's name."""
    group: Group | None = None
    part: str = ""
    attribute: str = ""
    """It is held as `options.<part>.<attribute>`."""
    default: Any = None


def option(default: Any, about: str, kind: type | None = str, *more: Any, **named: Any) -> Any:
    """Declare an option as a field of a dataclass. The arguments after its default are those of its `Rule`."""
    return field(default=default, metadata={"rule": Rule(about, kind, *more, **named)})


def repeated(about: str, placeholder: str = "IRI", kind: type = str, name: str | None = None) -> Any:
    return option((), f"{about} Repeat it for several.", kind, repeats=True, placeholder=placeholder, name=name)


def secret() -> Any:
    return field(default=None, repr=False, metadata={"rule": Rule("", str, is_secret=True)})


def checked(name: str, value: Any, rules: Mapping[str, Rule]) -> Any:
    """Return the value as it is held, if its rule accepts it."""
    if name not in rules:
        raise UsageError(f"There is no option {name}.{suggestion(name.lower(), rules)}")
    rule = rules[name]
    if value is None:
        return None
    if not rule.repeats:
        _check_one(name, value, rule)
        return value
    if name == "prefix" and isinstance(value, Mapping):
        value = [f"{prefix}={iri}" for prefix, iri in value.items()]
    values = tuple(value) if isinstance(value, list | tuple | set | frozenset) else (value,)
    for one in values:
        _check_one(name, one, rule)
    return values


def _check_one(name: str, value: Any, rule: Rule) -> None:
    if rule.choices and value not in rule.choices:
        choices = ", ".join(rule.choices)
        raise UsageError(f"{name} is one of {choices}, not {value!r}.{suggestion(str(value), rule.choices)}")
    if expected := _expected(name, value, rule):
        raise UsageError(f"{name} must be {expected}{'' if rule.is_secret else f', not {value!r}'}.")


def _expected(name: str, value: Any, rule: Rule) -> str | None:
    """Return what the value should have been, if it is not."""
    if rule.bounds:
        low, high = rule.bounds
        family, noun = (Integral, "a whole number") if rule.kind is int else (Real, "a number")
        is_number = isinstance(value, family) and not isinstance(value, bool)
        return None if is_number and low <= value <= high else f"{noun} from {low} to {high:,}"
    if name in _OWN_CHECKS:
        accepts, expected = _OWN_CHECKS[name]
        return None if accepts(value) else expected
    if rule.kind is bool:
        return None if isinstance(value, bool) else "true or false"
    return "text" if rule.kind is str and not isinstance(value, str) else None


def _is_iri(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w+.-]*:[^\s<>]+", value) is not None


def _is_base(value: Any) -> bool:
    """Say whether a value can be a base. Resolving drops a base's fragment, and all of a base that has no path."""
    return _is_iri(value) and "/" in value and "#" not in value


def _is_template(value: Any) -> bool:
    return (
        isinstance(value, str) and re.fullmatch(r"(?:[^{}]*\{[+#./;?&]?[^{}+#./;?&][^{}]*\})+[^{}]*", value) is not None
    )


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and value != ""


def _is_encoding(name: Any) -> bool:
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).incrementaldecoder is not None
    except (LookupError, TypeError, ValueError):
        return False


_OWN_CHECKS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "similarity": (lambda value: callable(value), "a function"),
    "embeddings": (lambda value: isinstance(value, bool | str | os.PathLike), "true, a model's name or a folder"),
    "cluster": (lambda value: value != "", "a scheduler's address or a distributed.Client"),
    **dict.fromkeys(("store", "work_folder"), (_is_path, "the path of a folder")),
    **dict.fromkeys(("license", "linkset_iri", "source_url", "target_url"), (_is_iri, "an IRI, such as https://…")),
    **dict.fromkeys(("source_base", "target_base"), (_is_base, "an IRI with a path, such as https://example.org/id/")),
    **dict.fromkeys(("iri", "source_iri", "target_iri"), (_is_template, "a template, such as http://example.org/{id}")),
    "predicate": (_is_iri, "an IRI or a CURIE, such as skos:closeMatch"),
    "encoding": (_is_encoding, "the name of a code page, such as windows-1251 or shift_jis"),
    "prefix": (lambda value: isinstance(value, str) and ":" in value.partition("=")[2], "like ex=http://example.org/"),
}
