"""A suite in one file."""

from collections.abc import Mapping
from pathlib import Path

from wmad import InputError, Instance, Job
from wmad.errors import quoted
from wmad.job import QUANTITIES
from wmad_bench.suites.case import Case, number_fields
from wmad_bench.suites.records import Record, read_records, restored, stored, write_records


def write_suite(path: Path, instances: Mapping[str, Instance]) -> None:
    """Release dates and windows need version 2, which a wmad that cannot model them refuses."""
    is_plain = all(number_fields(instance) == QUANTITIES for instance in instances.values())
    records = (_record(*item) for item in instances.items())
    write_records(path, "suite", records, version=1 if is_plain else 2)


def read_suite(path: Path, only: str | None = None) -> list[Case]:
    """Every instance, or those with the name `only`."""

    def wanted(record: Record) -> Case | None:
        return _case(record) if only in (None, str(record["name"])) else None

    return [case for case in read_records(path, "suite", wanted) if case]


def _record(name: str, instance: Instance) -> Record:
    fields = number_fields(instance)
    jobs = [
        [job.name, job.group, *(stored(getattr(job, field)) for field in fields)]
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
