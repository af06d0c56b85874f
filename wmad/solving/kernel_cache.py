"""Keeps machine code between runs. The cache may fail, but never gives stale code."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        for name in ("load_overload", "save_overload", "flush"):
            getattr(caching.FunctionCache, name)  # if one is renamed, ours would be passed over
        # Taken now, as the files may be edited between the import and the first call.
        stamp = numba.__version__, _source_digests(Path(function.__code__.co_filename))
        self._cache_file = _StampedEntries(getattr(self, "_cache_file"), stamp)  # noqa: B009

    def load_overload(self, *arguments: object, **options: object) -> object:
        self._cache_file.has_vouched = False
        try:
            code = super().load_overload(*arguments, **options)
        except Exception:  # a damaged entry is only a miss
            with suppress(Exception):
                self.flush()
            return None
        return code if self._cache_file.has_vouched else None  # numba may have looked elsewhere

    def save_overload(self, *arguments: object, **options: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)


class _StampedEntries:
    """Each entry says what it was compiled from, and is believed on that alone.

    numba's index cannot be trusted for it. The index is written before the entry, and names are
    reused, so after a failed write or a race it points at older code.
    """

    def __init__(self, files: Any, stamp: object) -> None:
        self._files, self._stamp = files, stamp
        self.has_vouched = False

    def save(self, key: object, code: object) -> None:
        self._files.save(key, ((self._stamp, key), code))

    def load(self, key: object) -> object:
        entry = self._files.load(key)
        self.has_vouched = bool(entry) and entry[0] == (self._stamp, key)
        return entry[1] if self.has_vouched else None

    def flush(self) -> None:
        self._files.flush()


def _source_digests(file: Path) -> tuple[str, ...]:
    """A kernel takes subroutines and constants from its own package, those above, and `wmad`."""
    above = [folder for folder in file.parents[1:] if (folder / "__init__.py").exists()]
    return tuple(map(_digest, [file.parent, *above, *Path(__file__).parents[:2]]))


@cache
def _digest(folder: Path) -> str:
    sources = sorted(folder.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def open_cache(function: Callable[..., Any]) -> _ForgivingCache:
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
