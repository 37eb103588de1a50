"""This module decides where heavy steps run, where their large results stay, and who hears of their progress."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from linkforge.core.errors import UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

Progress = Callable[[str, int, int | None], None]
"""Called with a stage's name, the amount done, and the total where that is known."""

PARTITION_ROWS = 100_000
"""Large enough to hide the cost of a task. Fixed, so that no result depends on the number of workers."""

_FEWEST_PARTITIONS, _FEWEST_ROWS = 16, 10_000

_thread = threading.local()


class Remote:
    """A remote stands in for a value that a cluster keeps in storage.

    A step that is given one gets the value itself.
    """

    def get(self) -> Any:
        raise NotImplementedError


def keep(value: Item) -> Item:
    """Say, within a step, that a large part of its result is only for other steps.

    On threads this does nothing. A cluster stores the value, and gives whoever started the step a `Remote` for it.
    """
    getattr(_thread, "kept", {})[id(value)] = value
    return value


def kept(step: Callable[[], Result]) -> Callable[[], Result]:
    """Make a step `keep` its result, or each object in a plain list or tuple of them. Bare arrays still come back."""
    return partial(run_and_keep, step)


def run_and_keep(step: Callable[[], Result]) -> Result:
    waiting: list[Any] = [result := step()]
    for part in waiting:
        if type(part) in (list, tuple):
            waiting += part
        elif not (part is None or isinstance(part, np.ndarray)):
            keep(part)
    return result


@contextmanager
def noting_kept() -> Iterator[dict[int, object]]:
    """Gather what a step on this thread keeps, by identity."""
    _thread.kept = {}
    try:
        yield _thread.kept
    finally:
        del _thread.kept


def fetched(value: Item) -> Item:
    """Return a kept value for use outside a step, which on a cluster loads it."""
    return value.get() if isinstance(value, Remote) else value


@dataclass(frozen=True)
class Work:
    """A `Work` runs pure functions on any executor, or with none where they are called. A step may start others."""

    executor: Executor | None = None
    ahead: int = 0
    """How many steps may wait beside the one whose result is next."""
    progress: Progress | None = None
    is_remote: bool = False

    def __reduce__(self) -> tuple[type["Work"], tuple[()]]:
        """Pickle as a `Work` with no executor, since a cluster's worker runs the steps within its step by itself."""
        return Work, ()

    def here(self) -> "Work":
        """Return the `Work` for steps whose results this process needs whole."""
        return Work(progress=self.progress) if self.is_remote else self

    def report(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if self.progress and not _is_pooled():
            self.progress(stage, done, total)

    def call(self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        """Run one step where the kept values are."""
        step = partial(function, *args, **kwargs)
        return next(self.run([step])) if self.is_remote else step()

    def start(self, step: Callable[[], Result]) -> Callable[[], Result]:
        """Start a step in the background, and return the function that waits for its result."""
        return partial(_next_result, deque([_Started(step, self.executor.submit(step))])) if self.executor else step

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return self.run(partial(function, item) for item in items)

    def together(self, *steps: Callable[[], Any]) -> list[Any]:
        return list(self.run(steps))

    def run(self, steps: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """Yield the steps' results in order. Only a few are started ahead, so that a stream is never held whole."""
        if self.executor is None:
            yield from (step() for step in steps)
            return
        pending: deque[_Started[Result]] = deque()
        try:
            for step in steps:
                pending.append(_Started(step, self.executor.submit(step)))
                if len(pending) > self.ahead:
                    yield _next_result(pending)
            while pending:
                yield _next_result(pending)
        finally:
            for started in pending:
                started.future.cancel()

    def over_rows(self, function: Callable[[Any], Any], rows: NDArray[Any]) -> NDArray[Any]:
        """Apply a function from rows to rows, a partition at a time."""
        return np.concatenate(list(self.map(function, (rows[part] for part in partitions_of_pairs(len(rows))))))


@dataclass
class _Started(Generic[Result]):
    step: Callable[[], Result]
    future: Future[Result]


def _next_result(pending: deque[_Started[Result]]) -> Result:
    """Wait for the oldest step, and return its result.

    A thread of the pool does not wait while its own steps are queued, or all threads might wait for each other.
    """
    for started in pending if _is_pooled() else ():
        if not pending[0].future.done() and started.future.cancel():
            started.future = Future()
            started.future.set_result(started.step())
    return pending.popleft().future.result()


def _is_pooled() -> bool:
    return getattr(_thread, "is_pooled", False)


def partitions(rows: int, size: int = PARTITION_ROWS) -> list[slice]:
    """Return slices that cover `rows` rows. There is always one, so that results can be concatenated."""
    return [slice(start, min(start + size, rows)) for start in range(0, max(rows, 1), size)]


def partitions_of_pairs(rows: int) -> list[slice]:
    """Return partitions for rows that are dear to measure. Few are cut finer, so that they too keep all cores busy."""
    return partitions(rows, min(max(rows // _FEWEST_PARTITIONS, _FEWEST_ROWS), PARTITION_ROWS))


def checked_progress(progress: Progress | None) -> Progress | None:
    if not (progress is None or callable(progress)):
        raise UsageError(f"progress must be a function of a stage, an amount and a total, not {progress!r}.")
    return progress


@contextmanager
def on_threads(threads: int | None = None, progress: Progress | None = None) -> Iterator[Work]:
    """Yield a `Work` that runs on this machine: by default, on every core that the process may use."""
    workers = threads or _usable_cores()
    executor = ThreadPoolExecutor(workers, "linkforge", partial(setattr, _thread, "is_pooled", True))
    try:
        yield Work(executor, 2 * workers, checked_progress(progress))
    finally:
        executor.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
