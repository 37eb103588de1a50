"""These public functions work on files of links and schemas, with no dataset to read."""

from dataclasses import replace
from numbers import Real
from typing import Unpack

from linkforge.api import settings
from linkforge.api.keywords import FileKeywords
from linkforge.api.results.linkset import Linkset, path_of
from linkforge.assess.changes import Diff, diff_of
from linkforge.assess.scores import Scores
from linkforge.core import output
from linkforge.core.errors import UsageError
from linkforge.core.vocabulary import SAME_AS
from linkforge.links import schema_file
from linkforge.links.pairs import FilePath, Links, Pairs, check_verdict_column
from linkforge.options.rules import Group
from linkforge.schema.model import Schema


def read_links(path: FilePath, **options: Unpack[FileKeywords]) -> Linkset:
    """Return the links in a file of any format that linkforge writes, or in a table."""
    chosen = settings.options_of(options, [Group.TEXT])
    check_verdict_column([pairs := Pairs.of(path, "links", chosen)], chosen)
    return _linkset_of(pairs)


def evaluate(links: Links, reference: Links, *, partial: bool = False, **options: Unpack[FileKeywords]) -> Scores:
    """Score links against a reference. Each is a file, a `Linkset`, a graph, a data frame or pairs of IRIs."""
    chosen = settings.options_of(options, [Group.TEXT])
    given, expected = Pairs.of(links, "links", chosen), Pairs.of(reference, "reference", chosen)
    check_verdict_column([given, expected], chosen)
    expected = expected.undirected() if given.is_undirected else expected
    scores = (links if isinstance(links, Linkset) else _linkset_of(given)).evaluate(expected, partial=partial)
    return replace(scores, warnings=given.warnings + scores.warnings)


def diff(old: Links, new: Links, *, tolerance: float = 0.05, **options: Unpack[FileKeywords]) -> Diff:
    """Return what changed between two releases of a linkset.

    A confidence has changed if it moved by more than `tolerance`.
    """
    if not (isinstance(tolerance, Real) and 0 <= tolerance <= 1):
        raise UsageError(f"tolerance must be a number from 0 to 1, not {tolerance!r}.")
    chosen = settings.options_of(options, [Group.TEXT])
    before, after = Pairs.of(old, "old", chosen, any_predicate=True), Pairs.of(new, "new", chosen, any_predicate=True)
    check_verdict_column([before, after], chosen)
    found = diff_of(before.accepted().in_full(), after.accepted().in_full(), tolerance)
    return replace(found, warnings=before.warnings + after.warnings)


def write_schema(schema: Schema, path: FilePath) -> None:
    """Save a schema as an Alignment file, to edit and pass back as `schema`."""
    if not isinstance(schema, Schema):
        raise UsageError(f"schema must be a linkforge.Schema, not {schema!r:.60}.")
    output.replace({path_of(path): schema_file.write(schema)})


def _linkset_of(pairs: Pairs) -> Linkset:
    found = pairs.accepted().in_full().drop("accepted")
    is_plain = (found["predicate"].fill_null(SAME_AS) == SAME_AS).all()
    return Linkset(found.drop("predicate") if is_plain else found, warnings=pairs.warnings)
