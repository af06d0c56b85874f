"""Compiles kernels with numba. Should one of its private names go, only speed is lost."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from threading import get_ident
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # which, unlike signed ones, need no test for being negative
signed: Any = np.int64  # widens a stored index, so that a subroutine is compiled for one type
unsigned: Any = np.uint64  # makes one index like those
Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(**shortcuts: bool) -> Callable[..., Any]:
    """`numba.njit`, with those of its undocumented options that it still has."""
    known = {}
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        known = {name: on for name, on in shortcuts.items() if hasattr(CPUTargetOptions, name)}
    return partial(numba.njit, error_model="numpy", **known)


_for_python = _compiler(no_cfunc_wrapper=True)
_for_kernels = _compiler(no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    dispatcher = _for_python(function, nogil=True)
    # With nowhere to write, or a numba that has changed, compile in every run. numba's own cache
    # will not do: it misses an edit to a subroutine or a constant in another file.
    with suppress(Exception):
        from wmad.solving.kernel_cache import open_cache

        dispatcher._cache = open_cache(function)
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Without reference counts, passing it a tuple of arrays costs next to nothing.
    """
    return cast(Function, _for_kernels(function))


def inlined(function: Function) -> Function:
    """A subroutine whose call, with its tuple of arrays, would cost more than its work."""
    return cast(Function, _for_kernels(function, forceinline=True))


@contextmanager
def on_compile(notify: Callable[[], None], or_load: bool = False) -> Iterator[None]:
    """Call `notify` once if a kernel is compiled (or read from the cache) inside the block."""
    once = cache(notify)
    with ExitStack() as listeners:
        listeners.enter_context(_listening("numba:compile", once))
        if or_load:
            listeners.enter_context(_listening("numba:compiler_lock", once))
        yield


@contextmanager
def watching_compiler(notify: Callable[[], None], give_up: Callable[[], bool]) -> Iterator[None]:
    """As `on_compile`, but leave the block once `give_up` holds between two of its passes."""

    def check() -> None:
        if give_up():
            raise _GivenUp

    with suppress(_GivenUp), on_compile(notify), _listening("numba:run_pass", check):
        yield


class _GivenUp(BaseException):
    """No `Exception`, so that the compiler lets it through."""


@contextmanager
def _listening(kind: str, action: Callable[[], None]) -> Iterator[None]:
    """Act at the start of each such event in this thread, if numba has such events."""
    thread = get_ident()
    with ExitStack() as installed:
        with suppress(ImportError, AttributeError, TypeError, ValueError):
            from numba.core import event

            class Listener(event.Listener):  # type: ignore[misc]
                def on_start(self, _: object) -> None:
                    if get_ident() == thread:
                        action()

                def on_end(self, _: object) -> None:
                    pass

            installed.enter_context(event.install_listener(kind, Listener()))
        yield
