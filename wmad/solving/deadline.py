"""When a method must stop: at its time limit, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, Self

from wmad.errors import InputError

_loading_for: ContextVar["Deadline | None"] = ContextVar("loading_for", default=None)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a method. `result` is what the method would have returned at that moment."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


class Deadline:
    """A clock that methods poll. Inside its `with` block, Ctrl-C only makes it pass.

    An exception at an arbitrary point could leave a bound half updated, and native code can
    swallow one. A second Ctrl-C raises as usual.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"a time limit is 0 or more seconds, not {time_limit}")
        self.time_limit = math.inf if time_limit is None else time_limit
        self.interrupted = False
        self._catches_interrupts = False
        self._start = time.perf_counter()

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

    def load(self, load_code: Callable[[], object]) -> None:
        """Import or compile code with the clock stopped. Only Ctrl-C cuts the wait short."""
        if self.passed():
            return
        began, outer = time.perf_counter(), _loading_for.set(self)
        try:
            load_code()
        except _AbandonedLoad:
            pass
        finally:
            _loading_for.reset(outer)
            self._start += time.perf_counter() - began

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.time_limit - self.elapsed)

    def passed(self) -> bool:
        return self.remaining == 0


class _AbandonedLoad(BaseException):
    """No `Exception`, so that the compiler lets it through."""


def abandon_load_if_interrupted() -> None:
    """The compiler calls this between its passes, where stopping does no harm."""
    deadline = _loading_for.get()
    if deadline and deadline.interrupted:
        raise _AbandonedLoad
