"""Writes a file whole or not at all, and never over an input or a record of the harness."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from wmad.errors import InputError

PathName = str | PathLike[str]

_RECORDS = ("optima", "baseline", "journal")  # which only a newer version of itself may replace
_inputs: ContextVar[set[tuple[int, ...]] | None] = ContextVar("inputs", default=None)


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """Refuse, inside the block, to overwrite any file that has been read in it."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(stream: BinaryIO) -> None:
    with suppress(OSError):  # a stream without a file
        if (inputs := _inputs.get()) is not None:
            inputs.add(_identity(os.fstat(stream.fileno())))


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_mtime_ns  # as a number is used again


def kind_of(path: Path) -> str | None:
    """Return `suite`, `optima`, `baseline` or `journal`, or None if the file is not one of ours."""
    try:
        if not path.is_file():  # reading a pipe would use it up
            return None
        with path.open("rb") as stream:
            return str(json.loads(stream.readline(200))["format"]).partition("wmad-")[2] or None
    except (OSError, ValueError, TypeError, KeyError):
        return None


@contextmanager
def replacing(path: PathName, kind: str | None = None) -> Iterator[Path]:
    """Give a draft file to write, which takes the place of `path` if the block succeeds."""
    with if_interrupted(f"{path} was not written"), _draft_for(path, kind) as (draft, target):
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def write_bytes(path: PathName, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_text(path: PathName, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding, errors="backslashreplace"))


def checked_suffix(path: PathName, kind: str, *suffixes: str) -> str:
    """Return the path's suffix in lower case, if this kind of file can be written with it."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        choices = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"{path}: {kind} is written as {choices}")
    return suffix


def check_writable(path: PathName, kind: str | None = None) -> None:
    """Fail now, not after a long solve, if `path` cannot be written as a file of this kind."""
    with _draft_for(path, kind) as (_, target):
        if target.exists():
            try:
                target.open("ab").close()
            except PermissionError:  # as on Windows, while Excel has it open
                raise OSError("it is open in another program; close it there") from None


@contextmanager
def writing(path: PathName) -> Iterator[None]:
    """Turn the system's errors inside the block into ours."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None


@contextmanager
def if_interrupted(loss: str) -> Iterator[None]:
    """Add what is lost to a Ctrl-C inside the block, as a note that the command prints."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        # An outer block knows more: it names a whole report, and not just one of its files.
        interrupt.__notes__ = [loss]
        raise


@contextmanager
def _draft_for(path: PathName, kind: str | None) -> Iterator[tuple[Path, Path]]:
    with writing(path):
        target = Path(os.path.realpath(path))  # so that a link keeps pointing at the file
        if target.exists():
            if not (target.is_file() and os.access(target, os.W_OK)):
                raise OSError("it is read-only, or not a regular file")
            _check_may_be_lost(path, target, kind)
        draft = target.with_name(f".wmad-{os.urandom(6).hex()}{target.suffix}")
        try:
            draft.touch(exist_ok=False)
            yield draft, target
        finally:
            with suppress(OSError):
                draft.unlink()


def _check_may_be_lost(path: PathName, target: Path, kind: str | None) -> None:
    if (old_kind := kind_of(target)) in _RECORDS:
        if old_kind != kind:
            raise InputError(f"{path}: this is a wmad {old_kind} file, which is never overwritten")
    elif _identity(target.stat()) in (_inputs.get() or ()):
        raise InputError(f"{path}: this is an input, which is never overwritten")


def check_none_is_replaced(paths: Iterable[Path]) -> None:
    """Refuse a folder of `--out` in which these files of someone else's would be replaced."""
    for path in paths:
        raise InputError(f"{path}: this would be overwritten; move it, or give another --out")
