"""Turns suite names, files, folders and instances into named cases."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from os import PathLike
from pathlib import Path

from wmad import InputError, InputWarning, Instance, Job
from wmad.errors import located, quoted
from wmad.files.atomic import PathName
from wmad.files.formats.orlib import USUAL_H, looks_like_orlib, orlib_instance
from wmad.files.formats.source import display_name, parse, read_bytes
from wmad.files.instances import instance_from_table
from wmad.files.reading import Reading
from wmad.files.shipped import data_folder, path_or_example
from wmad.files.table import Table
from wmad.job import QUANTITIES
from wmad.rational import fraction_text
from wmad_bench.suites.records import Record, kind_of, read_records, restored, stored, write_records

SHIPPED = ("small", "paper", "stress")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".jsonl")
RUN_FILES = ("results.", "summary.", "by_size.", "by_spacing.", "paired_tests.", "unproven.")
Source = PathName | Instance | Mapping[str, Instance]
Sources = Source | Iterable[Source]


@dataclass(frozen=True)
class Case:
    name: str
    instance: Instance
    file: Path | None = None
    shipped_suite: str | None = None  # whose stored optima and baseline hold this very instance
    ignored_columns: tuple[str, ...] = ()
    # For a problem of the OR-Library: its file, its place there from 1, and its shares as typed.
    source: Path | None = None
    index: int | None = None
    h: str | None = None
    h_from: str | None = None

    @cached_property
    def hash(self) -> str:
        """Of the objective and each job's group and numbers, in order. Names do not matter."""
        jobs = self.instance.jobs
        groups = {group: index for index, group in enumerate(self.instance.groups)}
        rows = [
            [groups[job.group], *(fraction_text(getattr(job, field)) for field in QUANTITIES)]
            for job in jobs
        ]
        content = json.dumps([self.instance.objective_name, rows], separators=(",", ":"))
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    @cached_property
    def spacing(self) -> float | None:
        """The mean gap between due dates over the total work, as the design that drew it says."""
        jobs, gaps = self.instance.jobs, len(self.instance.groups) - 1
        if not gaps:
            return None
        work = sum(job.processing_time for job in jobs)
        gap = Fraction(max(job.due_date for job in jobs) - min(job.due_date for job in jobs), gaps)
        tenths = -(-10 * gap // work)  # a design rounds the gap down to a whole number
        return tenths / 10 if tenths * work // 10 == gap else round(float(gap / work), 2)


def load_cases(sources: Sources, reading: Reading) -> list[Case]:
    if unknown := set(reading) - set(Reading.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    is_one = isinstance(sources, str | PathLike | Instance | Mapping)
    listed = _with_names([sources] if is_one else list(sources))  # type: ignore[arg-type, list-item]
    cases = list(dict.fromkeys(case for source in listed for case in _cases_in(source, reading)))
    if not cases:
        raise InputError("there are no instances; name a suite, a file or a folder")
    counts = Counter(case.name for case in cases)
    cases = [
        replace(case, name=f"{case.file.parent if case.file else 'given'}/{case.name}")
        if counts[case.name] > 1
        else case
        for case in cases
    ]
    name, count = Counter(case.name for case in cases).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} different instances are called {quoted(name)}")
    return cases


def write_suite(path: Path, instances: Mapping[str, Instance]) -> None:
    write_records(path, "suite", (_record(*item) for item in instances.items()))


def _with_names(sources: list[Source]) -> list[Source]:
    """An instance that comes without a name is called by its place in the list."""
    return [
        {"instance" if len(sources) == 1 else f"instance-{place}": source}
        if isinstance(source, Instance)
        else source
        for place, source in enumerate(sources, start=1)
    ]


def _cases_in(source: Source, reading: Reading) -> Iterator[Case]:
    if isinstance(source, Mapping):
        yield from (_with_objective(Case(str(n), i), reading) for n, i in source.items())
    elif isinstance(source, str) and source in SHIPPED:
        if Path(source).exists():
            message = f"{source!r} means the shipped suite; write ./{source} for the one here"
            warnings.warn(message, InputWarning, stacklevel=1)
        for case in read_records(data_folder() / "suites" / f"{source}.jsonl", "suite", _case):
            yield _with_objective(replace(case, shipped_suite=source), reading)
    elif not isinstance(source, str | PathLike):
        raise InputError("give suites and paths, an instance, or instances in a dict by name")
    elif Path(source).is_dir():
        for path in _instance_files(Path(source)):
            yield from _cases_in_file(path, path.relative_to(source).as_posix(), reading)
    else:
        yield from _cases_in_file(path_or_example(str(source)), Path(source).name, reading)


def _instance_files(folder: Path) -> list[Path]:
    """Hidden files, our own records and the folders of earlier runs are passed over."""
    files = []
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    has_run = (folder / "journal.jsonl").exists()
    for path in entries:
        if path.is_dir() and not path.is_symlink():
            files += _instance_files(path)
        elif path.suffix.lower() in SUFFIXES and kind_of(path) in (None, "suite"):
            files += [] if has_run and path.name.startswith(RUN_FILES) else [path]
    problems = [path for path in files if _is_orlib(path)]
    # Beside OR-Library files, a table of their bounds is no instance.
    return [path for path in files if not (problems and path.name == "bounds.csv")]


def _is_orlib(path: Path) -> bool:
    with path.open("rb") as stream:
        return looks_like_orlib(stream.read(200).decode("latin-1").replace("\r", ""))


def _cases_in_file(path: PathName, name: str, reading: Reading) -> Iterator[Case]:
    file = None if path == "-" or data_folder() in Path(path).parents else Path(path)
    if kind_of(Path(path)) == "suite":
        for case in read_records(Path(path), "suite", _case):
            yield _with_objective(replace(case, file=file), reading)
        return
    objective, index, h = reading.get("objective"), reading.get("index"), reading.get("h")
    with located(display_name(path)):
        content = parse(read_bytes(path), reading.get("encoding"), reading.get("sheet"))
        if isinstance(content, Table):
            instance = instance_from_table(
                content, objective, reading.get("due"), reading.get("decimal")
            )
            yield Case(name, instance, file)
            return
        for problem in range(1, len(content) + 1) if index is None else [index]:
            for share in USUAL_H if h is None else [h]:
                instance = orlib_instance(content, problem, share, objective)
                case = Case(f"{name}#{problem}-h{share}", instance, file)
                yield replace(case, source=file, index=problem, h=str(share))


def _with_objective(case: Case, reading: Reading) -> Case:
    if reading.get("objective") in (None, case.instance.objective_name):
        return case
    with located(case.name):
        return Case(case.name, Instance(case.instance.jobs, reading["objective"]), case.file)


def _record(name: str, instance: Instance) -> Record:
    jobs = [
        [job.name, job.group, *(stored(getattr(job, field)) for field in QUANTITIES)]
        for job in instance.jobs
    ]
    digest = Case(name, instance).hash
    return {"name": name, "hash": digest, "objective": instance.objective_name, "jobs": jobs}


def _case(record: Record) -> Case:
    jobs = (Job(name, group, *map(restored, numbers)) for name, group, *numbers in record["jobs"])
    case = Case(str(record["name"]), Instance(jobs, record["objective"]))
    if case.hash != record["hash"]:
        raise InputError(f"instance {quoted(case.name)} was edited: it no longer has its hash")
    return case
