"""Compiles kernels with numba, with a cache that can fail without stopping the run."""

import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write: compile in every run
        dispatcher._cache = _open_cache(function)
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
    notify_once = cache(notify)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify_once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compiler_lock" if or_load else "numba:compile", Listener()):
        yield


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged entry is only a miss
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)

    def _index_key(self, signature: object, codegen: object) -> object:
        # numba watches only a kernel's own file, and would keep stale code from its subroutines.
        folders = {Path(self._py_func.__code__.co_filename).parent, Path(__file__).parents[1]}
        sources = sorted(source for folder in folders for source in folder.glob("*.py"))
        stamps = tuple((source.name, source.stat().st_mtime) for source in sources)
        return super()._index_key(signature, codegen), stamps


def _open_cache(function: Callable[..., Any]) -> _ForgivingCache:
    try:
        return _ForgivingCache(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_private_temp_folder())
        try:
            return _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = setting


def _private_temp_folder() -> Path:
    """A folder that no one else can write to, since the cache holds code that will be run."""
    if not hasattr(os, "getuid"):
        return Path(tempfile.gettempdir(), "wmad-kernels")  # per user on Windows
    folder = Path(tempfile.gettempdir(), f"wmad-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
