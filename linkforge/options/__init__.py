"""Every option is defined once here, for the API, the flags and the config file.

Users give options by one flat list of names. They are held in small groups, so that a stage is handed only its own.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from linkforge.core.errors import UsageError
from linkforge.options.matching import BY_GROUP, MatchOptions, SeedOptions
from linkforge.options.reading import DataOptions, FetchOptions, SideOptions, TextOptions
from linkforge.options.rules import CLUSTERED, Group, Rule, Taken, checked
from linkforge.options.running import PublishOptions, WorkOptions


def _part(kind: type, group: Group, prefix: str = "") -> Any:
    return field(default=kind(), metadata={"group": group, "prefix": prefix})


@dataclass(frozen=True)
class Options:
    """These are all the options of one run. `Options.of` builds them from flat names, and checks them."""

    matching: MatchOptions = _part(MatchOptions, Group.MATCHING)
    seeding: SeedOptions = _part(SeedOptions, Group.SEEDS)
    text: TextOptions = _part(TextOptions, Group.TEXT)
    data: DataOptions = _part(DataOptions, Group.READING)
    source: SideOptions = _part(SideOptions, Group.SOURCE, "source_")
    target: SideOptions = _part(SideOptions, Group.TARGET, "target_")
    fetching: FetchOptions = _part(FetchOptions, Group.COPYING)
    work: WorkOptions = _part(WorkOptions, Group.CLUSTER)
    publishing: PublishOptions = _part(PublishOptions, Group.PUBLISHING)

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Return the defaults, overridden by every given option that is not None."""
        given = {name: checked(name, value, RULES) for name, value in given.items()}
        given = {name: value for name, value in given.items() if value is not None and value is not False}
        parts: dict[str, dict[str, Any]] = {part.name: {} for part in fields(cls)}
        for name, value in given.items():
            parts[RULES[name].part][RULES[name].attribute] = value
        options = cls(**{part: type(getattr(cls, part))(**values) for part, values in parts.items()})
        _check_together(options, given)
        _check_lookup(options)
        return options

    def provenance(self) -> Iterator[tuple[str, Any]]:
        """Yield the options that were given and bear on the links, a value at a time. A file is a `Path`."""
        for name, rule in RULES.items():
            value = getattr(getattr(self, rule.part), rule.attribute)
            is_repeat = name == "method" or rule.group is Group.ONLY_SOURCE
            if rule.part in ("fetching", "work", "publishing") or rule.is_secret or is_repeat:
                continue
            values = value if rule.repeats else [value] * (value != rule.default)
            shown = map(_as_file, values) if rule.kind in (Path, None) else values
            yield from ((name, one) for one in dict.fromkeys(shown))


def _as_file(value: object) -> Path | str:
    return Path(str(value).partition("?")[0]) if isinstance(value, str | os.PathLike) else "(from Python)"


def _check_together(options: Options, given: Mapping[str, Any]) -> None:
    method, second, cluster = options.matching.method, options.matching.check_with, options.work.cluster
    for name, value in given.items():
        # Every method is one-to-one, so asking for that is no mistake.
        if method not in RULES[name].methods and (name, value) != ("cardinality", "1:1"):
            raise UsageError(f"Method {method} has no {name}. Leave it out, or use {' or '.join(RULES[name].methods)}.")
    if method != "auto" and options.matching.cardinality == BY_GROUP:
        raise UsageError(f"Method {method} cannot find duplicates. Give another cardinality, or use method auto.")
    if second == method:
        raise UsageError(f"{method} cannot check itself. Choose another method to check with.")
    if "refresh" in given and "store" not in given:
        raise UsageError("refresh renews what is in a store. Name one with --store, or leave it out.")
    if "similarity" in given and "beta" in given:
        raise UsageError("beta weighs the built-in similarity, which yours replaces. Leave it out.")
    if cluster is None and "work_folder" in given:
        raise UsageError("work_folder keeps a cluster's work. Give --cluster, or leave it out.")
    if cluster is not None and second not in (None, *CLUSTERED):
        raise UsageError(f"{second} does not run on a cluster. Check with {' or '.join(CLUSTERED)}.")
    if cluster is not None and "similarity" in given:
        raise UsageError("Your similarity would need all the strings on the driver. Leave it or the cluster out.")


def _check_lookup(options: Options) -> None:
    if options.source.lookup and options.target.lookup:
        raise UsageError("One side must be read whole, to say what is looked up in the other. Give only one lookup.")
    for name, side, other in (("source", options.source, "target"), ("target", options.target, "source")):
        if side.lookup and side.limit:
            raise UsageError(f"{name}_lookup chooses the entities itself. For a trial, give --{other}-limit instead.")


def _rules() -> Iterator[tuple[str, Rule]]:
    for part in fields(Options):
        for option in fields(getattr(Options, part.name)):
            rule, group = option.metadata["rule"], part.metadata["group"]
            group = rule.group or (Group.TUNING if "auto" not in rule.methods else group)
            name = part.metadata["prefix"] + (rule.name or option.name)
            rule = rule._replace(group=group, part=part.name, attribute=option.name, default=option.default)
            yield name, rule
            if name in ("source_iri", "source_sheet"):  # Where there is one source, they have short names too.
                yield option.name, rule._replace(group=Group.ONLY_SOURCE)


RULES = dict(_rules())
"""This has the rule of each option, by its flat name."""


def names_in(taken: Taken) -> list[str]:
    return [name for name, rule in RULES.items() if rule.group in taken or name in taken]
