"""Compiles kernels with numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import get_ident
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from wmad.solving.kernel_cache import open_cache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # which, unlike signed ones, need no test for being negative
signed: Any = np.int64  # widens a stored index, so that a subroutine is compiled for one type
unsigned: Any = np.uint64  # makes one index like those
Function = TypeVar("Function", bound=Callable[..., Any])
_SUBROUTINE = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write: compile in every run
        dispatcher._cache = open_cache(function)
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Without reference counts, passing it a tuple of arrays costs next to nothing.
    """
    return cast(Function, numba.njit(**_SUBROUTINE)(function))


def inlined(function: Function) -> Function:
    """A subroutine whose call, with its tuple of arrays, would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_SUBROUTINE)(function))


@contextmanager
def on_compile(notify: Callable[[], None], or_load: bool = False) -> Iterator[None]:
    """Call `notify` once if a kernel is compiled (or read from the cache) inside the block."""
    start = "numba:compiler_lock" if or_load else "numba:compile"
    with event.install_listener(start, _Listener(cache(notify))):
        yield


@contextmanager
def watching_compiler(notify: Callable[[], None], give_up: Callable[[], bool]) -> Iterator[None]:
    """As `on_compile`, but leave the block once `give_up` holds between two of its passes."""

    def check() -> None:
        if give_up():
            raise _GivenUp

    checking = event.install_listener("numba:run_pass", _Listener(check))
    with suppress(_GivenUp), on_compile(notify), checking:
        yield


class _GivenUp(BaseException):
    """No `Exception`, so that the compiler lets it through."""


class _Listener(event.Listener):  # type: ignore[misc]
    """numba tells every listener of every thread's work, and this one hears only its own."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._thread = action, get_ident()

    def on_start(self, _: object) -> None:
        if get_ident() == self._thread:
            self._action()

    def on_end(self, _: object) -> None:
        pass
