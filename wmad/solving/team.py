"""Shares the work of one call among threads. Kernels release the GIL, so they run side by side."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self, TypeVar

from wmad.errors import InputError, quoted
from wmad.solving.timer import Timer

Item = TypeVar("Item")
Value = TypeVar("Value")
MOST_THREADS = 1024


class Team:
    """The caller's thread and its helpers. None of those outlives the `with` block.

    A task must give the same result whichever thread runs it, and whenever.
    """

    def __init__(self, threads: int = 1, timer: Timer | None = None) -> None:
        """Take the timer that tasks poll, which an error in any thread ends."""
        if not isinstance(threads, int) or not 1 <= threads <= MOST_THREADS:
            raise InputError(f"threads are from 1 to {MOST_THREADS}, not {quoted(threads)}")
        self.size, self._timer = threads, timer
        self._helpers = ThreadPoolExecutor(threads - 1, "wmad") if threads > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self._helpers:
            if error and self._timer:
                self._timer.end()
            self._helpers.shutdown(cancel_futures=True)

    def start(self, task: Callable[[], Value]) -> Callable[[], Value]:
        """Return a function that waits for the task, or runs it if no helper has begun to."""
        if self._helpers is None:
            return task
        future = self._helpers.submit(self._ending_all_on_error, task)
        return lambda: task() if future.cancel() else future.result()

    def map(self, task: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        first, *others = items
        waits = [self.start(partial(task, item)) for item in others]
        return [task(first), *(wait() for wait in waits)]

    def _ending_all_on_error(self, task: Callable[[], Value]) -> Value:
        try:
            return task()
        except BaseException:
            if self._timer:
                self._timer.end()
            raise
