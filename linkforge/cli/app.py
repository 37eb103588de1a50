"""The commands and their flags. What they do is in `commands.py`, which is slow to import."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from linkforge.cli.flags import LinkCommand, with_option_flags
from linkforge.cli.terminal import reporting_errors
from linkforge.options import Options
from linkforge.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Source = Annotated[str, typer.Argument(metavar="SOURCE", help="An RDF file: N-Triples, Turtle or RDF/XML.")]
Target = Annotated[str, typer.Argument(metavar="TARGET", help="The RDF file to link it to.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress and no summary.")]
Partial = Annotated[bool, typer.Option("--partial", help="Judge only the links with an end in the reference.")]


def _file(*flags: str, about: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=about, show_default=False, readable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"linkforge {__version__}")
        raise typer.Exit


@app.callback()
def _linkforge(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find the owl:sameAs links between two RDF datasets."""


@app.command(cls=LinkCommand)
@with_option_flags
def link(
    source: Source,
    target: Target,
    outputs: Annotated[
        list[Path] | None,
        _file("--output", "-o", about="Where to write: .rdf (Alignment), .nt, .ttl or .tsv, with or without .gz."),
    ] = None,
    reference: Annotated[Path | None, _file("--reference", about="The true links, to score against.")] = None,
    schema_output: Annotated[
        Path | None, _file("--write-schema", about="Where to write the schema that the run found.")
    ] = None,
    partial: Partial = False,
    as_json: Json = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Link two datasets. Without -o, owl:sameAs triples go to standard output."""
    with reporting_errors():
        if threads := Options.of(**options).threads:
            os.environ["POLARS_MAX_THREADS"] = str(threads)  # Read once, when polars is imported.
        from linkforge.cli import commands

        commands.link(
            source,
            target,
            outputs or [],
            schema_output,
            reference,
            options,
            partial=partial,
            as_json=as_json,
            quiet=quiet,
        )


@app.command()
def evaluate(
    links: Annotated[str, typer.Argument(metavar="LINKS", help="The links to score.")],
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="The true links.")],
    partial: Partial = False,
    as_json: Json = False,
) -> None:
    """Score links against a reference."""
    with reporting_errors():
        from linkforge.cli import commands

        commands.evaluate(links, reference, partial=partial, as_json=as_json)


@app.command()
def compare(
    source: Source,
    target: Target,
    methods: Annotated[
        list[str] | None, typer.Option("--method", metavar="NAME", help="Repeat it. The default is sigma and paris.")
    ] = None,
    outputs: Annotated[
        list[Path] | None, _file("--output", "-o", about="Where to write the links that all agree on.")
    ] = None,
    disputed: Annotated[
        Path | None, _file("--disputed", about="A .tsv for the others, with each method's score.")
    ] = None,
    seeds: Annotated[Path | None, _file("--seeds", about="Known links, for every method.")] = None,
    reference: Annotated[Path | None, _file("--reference", about="The true links, to score against.")] = None,
    partial: Partial = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run several methods on the same data, and show where they agree."""
    with reporting_errors():
        from linkforge.cli import commands

        files = commands.CompareFiles(outputs or [], disputed, seeds, reference)
        commands.compare(
            source, target, methods or ["sigma", "paris"], files, partial=partial, as_json=as_json, quiet=quiet
        )


@app.command()
def schema(
    source: Source,
    target: Target,
    output: Annotated[Path | None, _file("--output", "-o", about="Where to write the Alignment file.")] = None,
    seeds: Annotated[Path | None, _file("--seeds", about="Known links to learn from.")] = None,
    quiet: Quiet = False,
) -> None:
    """Write the names and corresponding predicates of two datasets, to edit and pass back with --schema."""
    with reporting_errors():
        from linkforge.cli import commands

        commands.schema(source, target, output, seeds, quiet=quiet)
