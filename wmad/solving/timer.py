"""Tells a method when it must stop: at its time limit, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, Self

from wmad.errors import InputError

# numba imports this by way of SciPy, and it refuses a first import once the main thread has ended.
with suppress(RuntimeError):
    import concurrent.futures.thread  # noqa: F401

_loaded: set[Callable[[], object]] = set()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a method. `result` is what the method would have returned at that moment."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


class Timer:
    """A timer is a clock that methods poll. Inside its `with` block, Ctrl-C only makes it expire.

    An exception at an arbitrary point could leave a bound half updated, and native code can
    swallow one. A second Ctrl-C raises as usual.
    """

    def __init__(self, time_limit: float | None = None, within: "Timer | None" = None) -> None:
        """Start the clock. It expires no later than a timer that it runs `within`."""
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"a time limit is 0 or more seconds, not {time_limit}")
        self.time_limit = math.inf if time_limit is None else time_limit
        self.interrupted, self._within = False, within
        self.was_ended = self._has_expired = self._catches_interrupts = False
        self._start, self._pause = time.perf_counter(), threading.RLock()
        self._paused_at: float | None = None

    def __enter__(self) -> Self:
        self._catches_interrupts = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._catches_interrupts:
            signal.signal(signal.SIGINT, self._note_interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._catches_interrupts:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _note_interrupt(self, *_: object) -> None:
        self.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def end(self) -> None:
        """Make the timer expire now."""
        self.was_ended = True

    def load(
        self, load_code: Callable[[], object], on_compile: Callable[[], None] = lambda: None
    ) -> bool:
        """Import or compile code, once, with the clock stopped, and say whether time is left.

        Only Ctrl-C cuts the wait short.
        """
        if load_code not in _loaded and not self.expired():
            with self.stopped():
                from wmad.solving.compiled import watching_compiler

                with watching_compiler(on_compile, give_up=self._is_interrupted):
                    load_code()
                    _loaded.add(load_code)
        return not self.expired()

    def _is_interrupted(self) -> bool:
        return self.interrupted or bool(self._within and self._within._is_interrupted())

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Stop the clock for the time inside the block."""
        with self._pause, self._within.stopped() if self._within else nullcontext():
            outer, self._paused_at = self._paused_at, self._paused_at or time.perf_counter()
            try:
                yield
            finally:
                if outer is None:
                    self._start += time.perf_counter() - self._paused_at
                    self._paused_at = None

    @property
    def elapsed(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._start

    @property
    def remaining(self) -> float:
        own = (
            0.0 if self.interrupted or self.was_ended else max(0.0, self.time_limit - self.elapsed)
        )
        return min(own, self._within.remaining) if self._within else own

    def expired(self) -> bool:
        """Once this holds it always does, as a method may have dropped unfinished work."""
        if self.remaining == 0:
            self._has_expired = True
        return self._has_expired
