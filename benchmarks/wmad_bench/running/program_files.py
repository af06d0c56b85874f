"""Finds the files that a program's answers depend on."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from wmad import InputError
from wmad.errors import quoted
from wmad_bench.running.local_code import local_sources
from wmad_bench.running.programs import Program

IMPLIED_SUFFIXES = os.environ.get("PATHEXT", ".EXE").split(";") if os.name == "nt" else []


def working_folder(program: Program) -> Path:
    """The user's current folder, or on a machine that lacks it, the worker's."""
    return Path(program.folder) if Path(program.folder).is_dir() else Path.cwd()


def executable(program: Program) -> str:
    name = program.arguments[0]
    nearby = working_folder(program) / name
    is_path = Path(name).name != name
    # Before Python 3.12, `which` adds Windows' suffixes only to a name that has no folder.
    candidates = [f"{nearby}{suffix}" for suffix in (*IMPLIED_SUFFIXES, "")] if is_path else [name]
    if found := next(filter(None, map(shutil.which, candidates)), None):
        return str(Path(found).absolute())
    if not nearby.is_file():
        raise InputError(f"there is no program {quoted(name)}")
    if is_path:
        raise InputError(f"{quoted(name)} is not executable")
    raise InputError(f"{quoted(name)} is not on the PATH; write ./{name} for the one here")


def file_digests(program: Program) -> dict[str, str]:
    """By names that mean the same on another machine."""
    executable_path = Path(executable(program))
    folder, names = working_folder(program), {program.arguments[0]}
    for path in _named_files(program):
        if path != executable_path:
            names.add(str(path.relative_to(folder) if path.is_relative_to(folder) else path))
    return {name: digest_of(path_of(program, name)) for name in sorted(names)}


def path_of(program: Program, name: str) -> Path:
    if name == program.arguments[0]:
        with suppress(InputError):
            return Path(executable(program))
    return working_folder(program) / name


def digest_of(path: Path) -> str:
    """Empty for a file that cannot be read."""
    with suppress(OSError), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def _named_files(program: Program) -> Iterator[Path]:
    """Also those within an argument, a Python script's local imports, and a Java class's peers."""
    folder = working_folder(program)
    pieces = {
        piece
        for word in program.arguments
        for piece in (word, word.partition("=")[2], *re.split(rf"[\s=,;'\"{os.pathsep}]", word))
        if piece
    }
    paths = [folder / piece for piece in pieces]
    for path in filter(os.path.isfile, paths):  # unlike Path.is_file, it takes any text
        yield path
        if path.suffix == ".py":
            yield from (path.parent / name for name in local_sources(path.parent, [path]))
    for class_path in [folder, *filter(os.path.isdir, paths)]:
        classes = (class_path / f"{piece.replace('.', '/')}.class" for piece in pieces)
        for main_class in filter(os.path.isfile, classes):
            yield from main_class.parent.glob("*.class")
