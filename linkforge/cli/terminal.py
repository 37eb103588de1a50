"""This module writes to the standard streams: results to one, and progress and errors to the other."""

import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from linkforge.core.errors import LinkforgeError, OutputError, UsageError, printable

if TYPE_CHECKING:
    from linkforge.core.work import Progress

_BAD_INPUT, _BAD_USAGE, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141

_warnings: dict[str, bool] = {}
"""The command's warnings so far, and whether each has been printed."""


def say(*lines: str) -> None:
    """Print for a person. If nobody is listening, the work goes on."""
    try:
        for line in lines:
            print(printable(line), file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr.fileno())


def warn(*warnings: str) -> None:
    """Print the warnings, and any that wait, once each."""
    new = [warning for warning in {**_warnings, **dict.fromkeys(warnings)} if not _warnings.get(warning)]
    _warnings.update(dict.fromkeys(new, True))
    say(*(f"warning: {warning}" for warning in new))


def emit_lines(lines: Iterable[str]) -> None:
    emit(f"{printable(line)}\n".encode() for line in lines)


def emit_json(result: Mapping[str, Any]) -> None:
    """Print a result, with every warning that the command has given among its `warnings`."""
    if _warnings:
        result = {**result, "warnings": list(dict.fromkeys([*_warnings, *result.get("warnings", ())]))}
    emit([json.dumps(result, indent=2).encode() + b"\n"])


def emit(blocks: Iterable[bytes]) -> None:
    """Write a result to standard output."""
    try:
        sys.stdout.buffer.writelines(blocks)
        sys.stdout.buffer.flush()
    except OSError as error:
        _silence(sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(_PIPE_CLOSED) from None
        raise OutputError(f"Standard output cannot be written: {error.strerror or 'it is closed'}.") from None


def _silence(descriptor: int) -> None:
    """Point a stream that has failed at nothing.

    Python would try a failed flush again on exit, and print its failure.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@contextmanager
def reporting_errors(warnings: Iterable[str] = ()) -> Iterator[None]:
    """Turn errors into exit statuses. The warnings wait for others, since a server's first line is its address."""
    _warnings.clear()
    _warnings.update(dict.fromkeys(warnings, False))
    try:
        yield
        warn()
    except LinkforgeError as error:
        warn()
        say(f"error: {error}")
        raise typer.Exit(_BAD_USAGE if isinstance(error, UsageError) else _BAD_INPUT) from None
    except MemoryError:
        say("error: out of memory. Link a part of the data, or use a larger machine.")
        raise typer.Exit(_BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(_INTERRUPTED) from None


class _Announcer(logging.Handler):
    """This handler prints what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def progress_bar(quiet: bool) -> "Iterator[Progress | None]":
    """Show what the library logs, and on a terminal a bar for the current stage, which leaves no trace."""
    logger, announcer = logging.getLogger("linkforge"), _Announcer()
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(announcer)
    logging.getLogger("distributed.client").disabled = True  # It logs a traceback for what we report in a line.
    try:
        with _bar(quiet) as progress:
            yield progress
    finally:
        logger.removeHandler(announcer)


@contextmanager
def _bar(quiet: bool) -> "Iterator[Progress | None]":
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[amount]}"),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:

        def show(stage: str, done: int, total: int | None) -> None:
            if not bar.tasks or bar.tasks[0].description != stage:
                for old in bar.task_ids:
                    bar.remove_task(old)
                bar.add_task(stage, total=total, amount="")
            amount = f"{done / total:.0%}" if total else f"{done:,}" if done else ""
            bar.update(bar.task_ids[0], completed=done, amount=amount)

        yield show
