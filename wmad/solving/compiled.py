"""Compiles kernels with numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from wmad.solving.deadline import abandon_load_if_interrupted
from wmad.solving.kernel_cache import open_cache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])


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
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


@contextmanager
def on_compile(notify: Callable[[], None], or_load: bool = False) -> Iterator[None]:
    """Call `notify` once if a kernel is compiled (or read from the cache) inside the block."""
    start = "numba:compiler_lock" if or_load else "numba:compile"
    with (
        event.install_listener(start, _Listener(cache(notify))),
        event.install_listener("numba:run_pass", _Listener(abandon_load_if_interrupted)),
    ):
        yield


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: object) -> None:
        self._action()

    def on_end(self, _: object) -> None:
        pass
