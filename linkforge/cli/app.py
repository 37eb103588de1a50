"""This module declares the commands and their flags. What each does is in `commands/`, which is slow to import."""

import os
from importlib import import_module
from typing import Annotated, Any

import typer

from linkforge.cli.flags import GroupedCommand, TwoSidedCommand, with_option_flags
from linkforge.cli.terminal import emit, reporting_errors
from linkforge.options import RULES
from linkforge.options.rules import BOTH_SIDES, DEDUPLICATING, LINKING, MATCHING, METHOD_ONLY, ONE_SIDE, Group, checked
from linkforge.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def _file(*flags: str, about: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=about, show_default=False)


def _argument(name: str, about: str) -> Any:
    return typer.Argument(metavar=name, help=about, show_default=False)


_KINDS = "An RDF file or a table, a folder, a quoted glob, the URL of a dump or an endpoint, a store, or - for a pipe."

Source = Annotated[str | None, _argument("SOURCE", _KINDS)]
Target = Annotated[str | None, _argument("TARGET", "The dataset to link it to.")]
MoreSource = Annotated[list[str] | None, _file("--add-source", about="One more file of the source. Repeat it.")]
MoreTarget = Annotated[list[str] | None, _file("--add-target", about="One more file of the target. Repeat it.")]
_FORMATS = ".rdf (Alignment), .nt, .ttl, .tsv, .csv, .xlsx, .sssom.tsv, .void.ttl or .html"
Output = Annotated[list[str] | None, _file("--output", "-o", about=f"Where to write: {_FORMATS}.")]
WriteSchema = Annotated[str | None, _file("--write-schema", about="Save the schema that the run found.")]
WriteConfig = Annotated[str | None, _file("--write-config", about="Save this run's settings as TOML.")]
Reference = Annotated[str | None, _file("--reference", about="The true links, to score against.")]
Json = Annotated[bool, typer.Option("--json", metavar="", help="Print one JSON object on standard output.")]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", metavar="", help="Show no progress and no summary, only warnings.")
]
Partial = Annotated[
    bool, typer.Option("--partial", metavar="", help="Judge only the links with an end in the reference.")
]


def _run(command: str, arguments: dict[str, Any]) -> None:
    """Hand a command's arguments, and the flags among them, to the module of its name."""
    flags = arguments.pop("flags", {})
    given = {name: value for name, value in (arguments | flags).items() if value is not None and value is not False}
    for name in flags.keys() & given.keys() & RULES.keys():
        checked(name, given[name], RULES)
    if "threads" in given:
        os.environ["POLARS_MAX_THREADS"] = str(given["threads"])  # Read once, when polars is imported.
    import_module(f"linkforge.cli.commands.{command}").run(given)


def _show_version(asked: bool) -> None:
    if asked:
        with reporting_errors():
            emit([f"linkforge {__version__}\n".encode()])
        raise typer.Exit


@app.callback()
def _linkforge(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find the owl:sameAs links between two RDF datasets or tables, and the duplicates within one."""


@app.command(cls=TwoSidedCommand)
@with_option_flags(LINKING)
def link(
    source: Source = None,
    target: Target = None,
    output: Output = None,
    add_source: MoreSource = None,
    add_target: MoreTarget = None,
    reference: Reference = None,
    write_schema: WriteSchema = None,
    write_config: WriteConfig = None,
    partial: Partial = False,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Link two datasets. Without -o, owl:sameAs triples go to standard output.

    Credentials come from LINKFORGE_SOURCE_TOKEN, or LINKFORGE_SOURCE_USER and _PASSWORD, and the same for TARGET.
    """
    _run("link", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(DEDUPLICATING)
def dedupe(
    source: Annotated[list[str] | None, _argument("SOURCE...", _KINDS)] = None,
    output: Output = None,
    add_source: MoreSource = None,
    reference: Reference = None,
    write_schema: WriteSchema = None,
    write_config: WriteConfig = None,
    partial: Partial = False,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Find the duplicates within one dataset. Each pair within a group is written once."""
    _run("dedupe", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(ONE_SIDE)
def profile(
    source: Annotated[list[str] | None, _argument("SOURCE...", _KINDS)] = None,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Show what a dataset holds, its names, and what was skipped."""
    _run("profile", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(ONE_SIDE)
def load(
    source: Annotated[list[str] | None, _argument("SOURCE...", _KINDS)] = None,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Copy files or an endpoint into --store, for later runs."""
    _run("load", locals())


@app.command(cls=GroupedCommand)
@with_option_flags([Group.TEXT])
def evaluate(
    links: Annotated[str, _argument("LINKS", "The links to score.")],
    reference: Annotated[str, _argument("REFERENCE", "The true links.")],
    partial: Partial = False,
    json: Json = False,
    **flags: Any,
) -> None:
    """Score links against a reference."""
    _run("evaluate", locals())


@app.command(cls=TwoSidedCommand)
@with_option_flags(BOTH_SIDES)
def compare(
    source: Source = None,
    target: Target = None,
    methods: Annotated[
        list[str] | None, typer.Option("--method", metavar="NAME", help="Repeat it. The default is sigma and paris.")
    ] = None,
    agreed: Annotated[list[str] | None, _file("--output", "-o", about="For the links that all agree on.")] = None,
    disputed: Annotated[
        str | None, _file("--disputed", about="A .tsv, .csv or .xlsx for the others, with all scores.")
    ] = None,
    add_source: MoreSource = None,
    add_target: MoreTarget = None,
    reference: Reference = None,
    partial: Partial = False,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Run several methods on the same data, and show where they agree."""
    _run("compare", locals())


@app.command(cls=TwoSidedCommand)
@with_option_flags(BOTH_SIDES)
def schema(
    source: Source = None,
    target: Target = None,
    file: Annotated[str | None, _file("--output", "-o", about="Where to write the Alignment file.")] = None,
    add_source: MoreSource = None,
    add_target: MoreTarget = None,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Write two datasets' names and corresponding predicates. Edit them, and pass them back with --schema."""
    _run("schema", locals())


@app.command(cls=TwoSidedCommand)
@with_option_flags(MATCHING)
def explain(
    terms: Annotated[list[str], _argument("SOURCE TARGET IRI [IRI]", "With --config, the IRIs may stand alone.")],
    add_source: MoreSource = None,
    add_target: MoreTarget = None,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Show why an entity, or a pair, is linked or is not."""
    _run("explain", locals())


@app.command(cls=GroupedCommand)
@with_option_flags([Group.TEXT])
def diff(
    old: Annotated[str, _argument("OLD", "The links of one release.")],
    new: Annotated[str, _argument("NEW", "Those of the next.")],
    tolerance: Annotated[float, typer.Option(metavar="X", help="How far a confidence may move unremarked.")] = 0.05,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """List the links that were added, removed and changed."""
    _run("diff", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(METHOD_ONLY)
def track(
    folder: Annotated[str, _argument("FOLDER", "It holds a folder for each case.")],
    results: Annotated[str | None, typer.Option("--output", "-o", metavar="DIR", help="For the alignments.")] = None,
    partial: Partial = False,
    json: Json = False,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Run and score every case of a local OAEI track."""
    _run("track", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(METHOD_ONLY)
def melt(
    source: Annotated[str, _argument("SOURCE", "A URL or a path.")],
    target: Annotated[str, _argument("TARGET", "A URL or a path.")],
    more: Annotated[list[str] | None, _argument("[ALIGNMENT] [PARAMETERS]", "Known links; JSON or YAML.")] = None,
    file: Annotated[str | None, _file("--output", "-o", about="The default is a new temporary file.")] = None,
    quiet: Quiet = False,
    **flags: Any,
) -> None:
    """Be MELT's external command. The last line of standard output is the URL of the alignment."""
    _run("melt", locals())


@app.command(cls=GroupedCommand)
@with_option_flags(METHOD_ONLY)
def serve(
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="P", min=0, max=65535, help="0 takes a free one.")] = 8080,
    allow_folder: Annotated[
        list[str] | None, typer.Option(metavar="DIR", help="Read file: URLs inside this folder. Repeat it.")
    ] = None,
    allow_remote: Annotated[bool, typer.Option("--allow-remote", metavar="", help="Fetch http(s) URLs.")] = False,
    max_upload: Annotated[float, typer.Option(metavar="MB", min=0, help="The most that a request may bring.")] = 2000,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="How many requests are matched at once.")] = 1,
    job_seconds: Annotated[
        float, typer.Option(metavar="X", min=0, help="How long a job may run. 0 is no limit.")
    ] = 3600,
    job_memory: Annotated[
        float | None,
        typer.Option(metavar="MB", min=0, help="A job's memory: by default its share of 80%. 0 is no limit."),
    ] = None,
    **flags: Any,
) -> None:
    """Answer MELT's POST /match. It needs the server extra."""
    _run("serve", locals())
