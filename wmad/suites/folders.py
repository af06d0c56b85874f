"""Finds the files of a folder that hold instances, and writes a suite as such a folder."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from wmad.errors import InputError
from wmad.files.atomic import (
    check_none_is_replaced,
    check_writable,
    if_interrupted,
    kind_of,
    writing,
)
from wmad.files.cicirello import looks_like_cicirello
from wmad.files.orlib import PROBLEMS, looks_like_orlib
from wmad.files.tables.cells import content_in, table_in
from wmad.files.tables.headings import header_score
from wmad.files.tables.setup_sources import TABLE_SUFFIXES
from wmad.files.writing import write_instance
from wmad.suites.case import Case

WRITTEN_FORMATS = ("csv", "json", "xlsx")
# The tables in every folder of `bench`. Others are written only where they have rows.
USUAL_TABLES = ("summary", "by_instance", "by_size", "by_spacing", "paired_tests", "unproven")
NEW_BEST = "new_best"  # its folder of schedules
_RUN_FILE = re.compile(rf"results|{'|'.join(USUAL_TABLES)}|by_\w+|anytime|ranks|exact|{NEW_BEST}")
_LONGEST_STEM = 60  # in letters, of up to four bytes each


def instance_files(folder: Path) -> list[Path]:
    """List the files that may hold instances, but no hidden files, records or tables of results."""
    files = []
    has_run = (folder / "journal.jsonl").exists()
    for path in _entries(folder):
        if has_run and _RUN_FILE.fullmatch(path.name.partition(".")[0]):
            continue
        if path.is_dir() and not path.is_symlink():
            files += instance_files(path)
        elif path.suffix == ".instance":
            files += [path] if looks_like_cicirello(_beginning(path)) else []
        elif path.suffix.lower() in TABLE_SUFFIXES and not _is_a_record(path):
            files.append(path)
    # Beside OR-Library files, a table of their bounds is no instance.
    has_problems = any(looks_like_orlib(_beginning(path)) for path in files)
    return [path for path in files if not (has_problems and path.name == "bounds.csv")]


def lists_optima(path: Path) -> bool:
    """Say whether this is a table of instances and their optima, and not one of jobs."""
    headings = _beginning(path).partition("\n")[0].split(",")
    return (
        headings[0] == "instance"
        and bool({"optimum", "best_known"} & {*headings})
        and not header_score(headings)
    )


def is_without_instances(name: str) -> bool:
    """Say whether this is a folder in which no file may hold an instance."""
    return Path(name).is_dir() and not instance_files(Path(name))


def holds_published_values(path: Path) -> bool:
    """Say whether the file has one number for each weighted tardiness problem, as `wtopt40.txt`."""
    lines = [line.strip() for line in _beginning(path).split("\n") if line.strip()]
    return len(lines) == PROBLEMS and all(map(str.isdigit, lines))


def suite_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    return [p for p in _entries(folder) if p.suffix.lower() == ".jsonl" and kind_of(p) == "suite"]


def write_folder(cases: Sequence[Case], folder: Path, file_format: str) -> list[Path]:
    """Write a file for each case, and return the files in the same order."""
    if file_format not in WRITTEN_FORMATS:
        raise InputError(f"the format is one of {', '.join(WRITTEN_FORMATS)}, not {file_format!r}")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{stem}.{file_format}" for stem in file_stems(cases)]
    for case, path in zip(cases, paths, strict=True):
        if path.exists():
            check_writable(path)
            check_none_is_replaced([] if _is_written_from(case, path) else [path])
    for done, (case, path) in enumerate(zip(cases, paths, strict=True)):
        with if_interrupted(f"only {done:,} of {len(paths):,} files were written in {folder}"):
            write_instance(case.instance, path)
    return paths


def _is_written_from(case: Case, path: Path) -> bool:
    """Say whether the file is what writing this case gives, so that nothing is lost with it."""
    with TemporaryDirectory() as scratch, suppress(InputError):
        write_instance(case.instance, copy := Path(scratch, path.name))
        ours, theirs = (content_in(each.read_bytes(), None) for each in (copy, path))
        return ours == theirs or table_in(ours, None) == table_in(theirs, None)
    return False


def file_stems(cases: Sequence[Case]) -> list[str]:
    """Return names that stay inside the folder, and differ even where case is ignored."""
    stems: dict[str, str] = {}
    for case in cases:
        name = re.sub(
            r"\.(csv|tsv|txt|xlsx|json|instance)(?=#|$)", "", case.name, flags=re.IGNORECASE
        )
        stem = re.sub(r"[^\w.+-]+", "-", name).strip(".-")[:_LONGEST_STEM] or "instance"
        unique, copies = stem, 1
        while unique.casefold() in stems:
            copies += 1
            unique = f"{stem}_{copies}"
        stems[unique.casefold()] = unique
    return list(stems.values())


def _is_a_record(path: Path) -> bool:
    """Say whether this is one of our own files, other than a suite."""
    # A certificate is not in JSON Lines, so `kind_of` does not know it.
    is_certificate = re.match(r'\s*\{\s*"format"\s*:\s*"wmad-certificate"', _beginning(path))
    return bool(is_certificate) or kind_of(path) not in (None, "suite")


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))


def _beginning(path: Path) -> str:
    """Return the start of a file, or nothing if it cannot be read, which the reader will report."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            return stream.read(4096).decode("latin-1").replace("\r", "")
    except OSError:
        return ""
