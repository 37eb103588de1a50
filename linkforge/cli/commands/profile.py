"""`linkforge profile` shows what one dataset holds."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from linkforge import api
from linkforge.assess.profiles import Predicate, Profile
from linkforge.cli.request import Request
from linkforge.cli.summary import KIND_REMARKS, count, labelled, table_lines
from linkforge.cli.terminal import emit_json, emit_lines, progress_bar, warn
from linkforge.core.curies import shortened
from linkforge.options.rules import ONE_SIDE

_SHOWN = 25


def run(given: dict[str, Any]) -> None:
    path = given.get("config")
    request = Request(given, ONE_SIDE)
    keywords = {name: value for name, value in request.keywords.items() if name in given}
    with progress_bar(request.is_quiet) as progress:
        found = api.profile(request.side("source"), progress=progress, config=path, **keywords)
    warn(*found.warnings)
    if request.is_json:
        emit_json(asdict(found) | {key: [one._asdict() for one in getattr(found, key)] for key in ("faults", "tables")})
    else:
        emit_lines(_lines(found))


def _lines(profile: Profile) -> Iterator[str]:
    def short(iri: str) -> str:
        return shortened(iri, profile.prefixes)

    selected = "" if profile.selected is None else f", {profile.selected:,} selected"
    languages = ", ".join(f"{tag} {number:,}" for tag, number in list(profile.languages.items())[:_SHOWN])
    yield labelled("Source", profile.name)
    yield labelled("Read", f"{count(profile.triples, 'triple')}, {profile.skipped:,} skipped")
    yield from table_lines(profile.tables)
    entities = f"{profile.entities:,}{KIND_REMARKS[profile.entity_kind]}"
    yield labelled("Entities", f"{entities}: {profile.described:,} described, {profile.blank_nodes:,} blank{selected}")
    yield labelled("Names", ", ".join(" + ".join(map(short, form)) for form in profile.names) or "none")
    yield labelled("Language", languages or "no tags")
    yield from _table(("Class", "Instances"), [(short(iri), f"{number:,}") for iri, number in profile.classes.items()])
    for title, predicates in (("Property", profile.properties), ("Relationship", profile.relationships)):
        titles = (title, "Triples", "Coverage", "Functionality", "Inverse")
        yield from _table(titles, [(short(one.iri), *_figures(one)) for one in predicates])


def _figures(one: Predicate) -> tuple[str, ...]:
    return f"{one.triples:,}", f"{one.coverage:.1%}", f"{one.functionality:.2f}", f"{one.inverse_functionality:.2f}"


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if not rows:
        return
    shown = [titles, *rows[:_SHOWN]]
    widths = [max(map(len, cells)) for cells in zip(*shown, strict=True)]
    yield ""
    for name, *figures in shown:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
    if len(rows) > _SHOWN:
        yield f"and {len(rows) - _SHOWN:,} more, which --json lists"
