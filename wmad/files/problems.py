"""Chooses problems from an OR-Library file, by `index`, `h` and `h_from`."""

from wmad.errors import InputError
from wmad.files.earliness import with_earliness
from wmad.files.formats.orlib import USUAL_H, USUAL_WINDOWS, Triple, orlib_instance
from wmad.files.formats.orlib_tardiness import TardinessFile, tardiness_instance
from wmad.files.reading import InstanceInFile, Reading
from wmad.rational import NumberLike, exact

USUAL = "usual"


def common_due_date_problems(
    problems: list[list[Triple]], reading: Reading
) -> list[InstanceInFile]:
    objective = reading.get("objective")
    return [
        InstanceInFile(orlib_instance(problems, index, h, objective, h_from), index, h, h_from)
        for index in _indices(len(problems), reading)
        for h_from, h in _shares(reading.get("h_from"), reading.get("h"))
    ]


def tardiness_problems(file: TardinessFile, reading: Reading) -> list[InstanceInFile]:
    objective = reading.get("objective") if reading.get("earliness") is None else "total"
    return [
        InstanceInFile(with_earliness(tardiness_instance(file, index, objective), reading), index)
        for index in _indices(len(file.problems), reading)
    ]


def check_one_is_chosen(content: list[list[Triple]] | TardinessFile, reading: Reading) -> None:
    if isinstance(content, TardinessFile):
        if reading.get("index") is None:
            count = len(content.problems)
            raise InputError(f"a weighted tardiness file needs --index, from 1 to {count}")
    elif reading.get("h_from") == USUAL:
        raise InputError("--h-from usual is for suites; for one problem give a share, such as 0.1")
    elif reading.get("index") is None or reading.get("h") is None:
        raise InputError(
            f"an OR-Library file needs --index, from 1 to {len(content)}, and --h, such as 0.2"
        )


def _indices(count: int, reading: Reading) -> range:
    index, every = reading.get("index"), range(1, count + 1)
    if index is None:
        return every
    if index not in every:
        raise InputError(f"this OR-Library file needs --index, from 1 to {count}, not {index!r}")
    return range(int(index), int(index) + 1)


def _shares(
    h_from: NumberLike | None, h: NumberLike | None
) -> list[tuple[NumberLike | None, NumberLike]]:
    if h_from == USUAL:
        windows = [pair for pair in USUAL_WINDOWS if h is None or exact(h) == exact(pair[1])]
        if not windows:
            raise InputError(f"none of the usual windows ends at --h {h}; leave --h out")
        return list(windows)
    if h is not None:
        return [(h_from, h)]
    if h_from is not None:
        raise InputError(f"--h-from needs --h, where the window ends; or give --h-from {USUAL}")
    return [(None, share) for share in USUAL_H]
