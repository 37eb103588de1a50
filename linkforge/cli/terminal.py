"""The standard streams: results on one, and progress and errors on the other."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import typer

from linkforge.errors import LinkforgeError, OutputError, UsageError
from linkforge.work import Progress

_BAD_INPUT, _BAD_USAGE, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def say(*lines: str) -> None:
    """Print for a person. Control characters from the data are shown escaped, and never reach the terminal."""
    for line in lines:
        print("".join(c if c.isprintable() else repr(c)[1:-1] for c in line), file=sys.stderr)


def emit(blocks: Iterable[bytes]) -> None:
    """Write a result to standard output."""
    try:
        sys.stdout.buffer.writelines(blocks)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would try the flush again on exit, and print its failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(_PIPE_CLOSED) from None
        raise OutputError(f"Standard output cannot be written: {error.strerror}.") from None


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except LinkforgeError as error:
        say(f"error: {error}")
        raise typer.Exit(_BAD_USAGE if isinstance(error, UsageError) else _BAD_INPUT) from None
    except MemoryError:
        say("error: out of memory. Link a part of the data, or use a larger machine.")
        raise typer.Exit(_BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(_INTERRUPTED) from None


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    """A bar for the current stage, on a terminal only. It leaves no trace."""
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
