"""Parses the names of suites and of instances."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path

from wmad.errors import InputError, quoted
from wmad.files.instances import data_folder
from wmad.files.reading import Reading, indices_asked, machines_asked, shares_asked
from wmad.rational import exact


class Shipped(str):
    """This names a shipped suite, for which no file of the user's can stand in."""

    @property
    def path(self) -> Path:
        return data_folder() / "suites" / f"{self}.jsonl"


SHIPPED = tuple(
    map(Shipped, ("small", "paper", "stress", "releases", "windows", "parallel", "setups"))
)
PREFIX = "wmad:"  # before such a name, where a file or folder of the user's has it too

_SHARE = r"[\d.]+(?:[eE][+-]?\d+)?"
_PROBLEM = re.compile(rf"(\d{{1,9}})(?:-h(?:({_SHARE})-)?({_SHARE}))?(?:-m(\d{{1,9}}))?", re.ASCII)


def exists(path: str) -> bool:
    """Say whether the path exists. Unlike `Path.exists`, take a text that is no path at all."""
    return os.path.exists(path)  # noqa: PTH110


def why_unreachable(path: str) -> str:
    try:
        Path(path).stat()
    except OSError as error:
        return error.strerror or str(error)
    except ValueError:
        pass
    return "No such file or directory"


def splits(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to read the text as SUITE#NAME. Both parts may hold a # of their own."""
    for mark in reversed(list(re.finditer("#", text))):
        yield text[: mark.start()], text[mark.end() :]


def matching_paths(pattern: str) -> list[str]:
    """Expand `*`, `?` and `~`, which no shell has done on Windows."""
    expanded = os.path.expanduser(pattern)  # noqa: PTH111
    if expanded == pattern and not re.search(r"[*?]", pattern):
        return []
    return sorted(glob.glob(expanded.replace("[", "[[]"), recursive=True))  # noqa: PTH207


def with_problem(reading: Reading, problem: str) -> Reading:
    """Add the options that choose a file's problem `3`, `3-h0.4`, `3-h0.2-0.5` or `3-m2`."""
    match = _PROBLEM.fullmatch(problem)
    if not match:
        raise InputError(
            f"{quoted(problem)} names no problem of an OR-Library file, as 3-h0.4 does, "
            "or 3 in a weighted tardiness file; -m2 at its end means two machines"
        )
    index, h_from, h, machines = match.groups()
    named = Reading(index=int(index))
    if h is not None:
        named |= Reading(h=h, h_from=h_from)
    if machines is not None:
        named |= Reading(machines=int(machines))
    if machines_asked(reading) == 1:  # the default, which says nothing
        reading = reading | Reading(machines=None)
    for key, value in named.items():
        given = reading.get(key)
        if given is not None and not _allows(reading, key, value):
            option = key.replace("_", "-")
            typed = ",".join(map(str, given)) if isinstance(given, list | tuple) else given
            raise InputError(f"--{option} {typed} contradicts the name #{problem}; give only one")
    return reading | named


def _allows(reading: Reading, key: str, value: object) -> bool:
    """Say whether the value in a problem's name is among those that its option was given."""
    if key == "index":
        return any(value in indices for indices in indices_asked(reading))
    if key == "h":
        return exact(value) in map(exact, shares_asked(reading))
    given = reading.get(key)
    return given == "usual" or (value is not None and exact(given) == exact(value))
