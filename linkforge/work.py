"""Where heavy steps run, and who hears of their progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from linkforge.errors import UsageError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[str, int, int | None], None]
"""Called with a stage's name, the amount done, and the total where that is known."""

PARTITION_ROWS = 100_000
"""Large enough to hide the cost of a task. Fixed, so that no result depends on the number of workers."""


@dataclass(frozen=True)
class Work:
    """Maps pure functions over partitions, on any executor."""

    executor: Executor
    workers: int
    progress: Progress | None = None

    def report(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Like `Executor.map`, but only a few items ahead, so that a stream is never held whole."""
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(self.executor.submit(function, item))
            if len(pending) > self.workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    def over_rows(self, function: Callable[[Any], Any], rows: "NDArray[Any]") -> "NDArray[Any]":
        """Apply a function from rows to rows, a partition at a time."""
        import numpy as np

        return np.concatenate(list(self.map(function, (rows[part] for part in partitions(len(rows))))))


def partitions(rows: int, size: int = PARTITION_ROWS) -> list[slice]:
    """Slices that cover `rows` rows. There is always one, so that results can be concatenated."""
    return [slice(start, min(start + size, rows)) for start in range(0, max(rows, 1), size)]


@contextmanager
def on_threads(threads: int | None = None, progress: Progress | None = None) -> Iterator[Work]:
    """Work on this machine: by default, on every core that the process may use."""
    if not (progress is None or callable(progress)):
        raise UsageError(f"progress must be a function of a stage, an amount and a total, not {progress!r}.")
    workers = threads or _usable_cores()
    executor = ThreadPoolExecutor(workers, thread_name_prefix="linkforge")
    try:
        yield Work(executor, workers, progress)
    finally:
        executor.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
