"""A suite in one file."""

from collections.abc import Mapping
from pathlib import Path

from wmad import InputError, Instance, Job
from wmad.errors import quoted
from wmad.fields import fields_of_version
from wmad.instance import format_version
from wmad_bench.suites.case import Case
from wmad_bench.suites.records import Record, read_records, restored, stored, write_records


def write_suite(path: Path, instances: Mapping[str, Instance]) -> None:
    """The file gets the version that its widest instance needs, which an older wmad refuses."""
    records = (_record(*item) for item in instances.items())
    write_records(path, "suite", records, max(map(format_version, instances.values()), default=1))


def read_suite(path: Path, only: str | None = None) -> list[Case]:
    """Every instance, or those with the name `only`."""

    def wanted(record: Record) -> Case | None:
        return _case(record) if only in (None, str(record["name"])) else None

    return [case for case in read_records(path, "suite", wanted) if case]


def _record(name: str, instance: Instance) -> Record:
    fields = fields_of_version(format_version(instance))
    jobs = [
        [job.name, job.group, *(stored(getattr(job, field.name)) for field in fields)]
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
