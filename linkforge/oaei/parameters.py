"""The parameters of an OAEI track say which kinds of entity it wants matched."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import yaml

from linkforge.api.results.linkset import Linkset, run_of
from linkforge.core.arrays import marks
from linkforge.core.errors import InputError
from linkforge.kb.classes.census import INSTANCES
from linkforge.kb.model import KnowledgeBase
from linkforge.read.reading import Reading
from linkforge.read.transport import decoding, locations, single_file, streams
from linkforge.schema.model import KINDS

_KEYS = "http://oaei.ontologymatching.org/"


class Parameters(NamedTuple):
    """These say what a track wants matched. docs/oaei.md lists the keys."""

    kinds: frozenset[str] = frozenset(KINDS)
    instances: bool = True
    types: frozenset[str] = frozenset()
    excluded_types: frozenset[str] = frozenset()

    @classmethod
    def of(cls, given: Mapping[str, Any], name: str) -> "Parameters":
        given = {str(key).removeprefix(_KEYS): value for key, value in given.items() if value is not None}

        def flag(key: str, default: bool = True) -> bool:
            value = given.get(key, default)
            if not (isinstance(value, bool | str) and str(value).lower() in ("true", "false")):
                raise InputError(f"{name}: {key} must be true or false.")
            return str(value).lower() == "true"

        def iris(key: str) -> frozenset[str]:
            values = given[key].split() if isinstance(given.get(key), str) else given.get(key, [])
            if not (isinstance(values, list) and all(isinstance(value, str) for value in values)):
                raise InputError(f"{name}: {key} must be a list of IRIs.")
            return frozenset(values)

        any_property = flag("matchingRDFProperties", default=False)
        wanted = {
            "class": flag("matchingClasses"),
            "property": flag("matchingDataProperties") or any_property,
            "relationship": flag("matchingObjectProperties") or any_property,
        }
        kinds = frozenset(kind for kind in wanted if wanted[kind])
        return cls(kinds, flag("matchingInstances"), iris("matchingInstanceTypes"), iris("nonMatchingInstanceTypes"))

    @property
    def entities(self) -> str | None:
        """Return what to link, if the track settles that.

        A track that wants no classes is about the instances, however few they are.
        """
        return None if "class" in self.kinds else INSTANCES


def holds_parameters(name: str) -> bool:
    """Say whether a file is JSON or YAML, and not links."""
    head = single_file.read(locations.locate_one(name), Reading())[0].peek()[0]
    return re.match(rb"""\s*(?:#.*\s*)*(?:\{(?![\s\S]*"@)|---|["']?[\w:/.#-]+["']?:\s|$)""", head) is not None


def read_parameters(name: str) -> Parameters:
    shown, reading = locations.shown(name), Reading()
    head, _ = decoding.checked(single_file.read(locations.locate_one(name), reading)[0], reading).peek()
    try:
        given = json.loads(head) if head.lstrip().startswith(b"{") and b'"' in head else yaml.safe_load(head)
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{shown}: is neither JSON nor YAML: {' '.join(str(error).split()):.150}.") from None
    if not (given is None or isinstance(given, dict)) or len(head) == streams.HEAD_BYTES:
        raise InputError(f"{shown}: the parameters must be a small JSON or YAML mapping of keys to values.")
    return Parameters.of(given or {}, shown)


def as_asked(links: Linkset, parameters: Parameters) -> Linkset:
    """Keep the links that the parameters ask for. Everything was matched, since it all gives evidence."""
    run, table = run_of(links), links.to_polars()
    keep = np.full(len(table), parameters.instances)
    are_classes = np.ones(len(table), np.bool_)
    for kb, end in ((run.source.kb, "source"), (run.target.kb, "target")):
        entities = kb.find(table[end])
        are_classes &= np.append(kb.is_class, False)[entities]
        keep &= ~_typed(kb, parameters.excluded_types)[entities]
        if parameters.types & set(kb.class_iris) or not parameters.types & {
            *run.source.kb.class_iris,
            *run.target.kb.class_iris,
        }:
            keep &= _typed(kb, parameters.types)[entities] | (not parameters.types)
    keep[are_classes] = "class" in parameters.kinds
    origin = pl.col("origin")
    kept = table.filter(
        pl.when(origin.is_in(KINDS)).then(origin.is_in(list(parameters.kinds))).otherwise(pl.Series(keep))
    )
    return Linkset(kept, run, links.warnings)


def _typed(kb: KnowledgeBase, classes: frozenset[str]) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """Mark the instances of the classes, with one more mark at the end, for NONE."""
    return marks(len(kb) + 1, kb.instances_of(classes))
