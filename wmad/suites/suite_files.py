"""A suite in one file."""

from collections.abc import Mapping
from pathlib import Path

from wmad.errors import InputError, quoted
from wmad.fields import number_fields
from wmad.instance import Instance, format_version
from wmad.job import Job
from wmad.suites.case import Case
from wmad.suites.records import (
    Record,
    machines_record,
    read_records,
    restored,
    stored,
    write_records,
)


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
    fields = number_fields(format_version(instance))
    jobs = [
        [job.name, job.group, *(stored(getattr(job, field)) for field in fields)]
        for job in instance.jobs
    ]
    digest = Case(name, instance).hash
    record: Record = {
        "name": name,
        "hash": digest,
        "objective": instance.objective_name,
        "jobs": jobs,
        **machines_record(instance.machines),
    }
    if instance.has_allowed_machines:
        record["allowed_machines"] = [job.allowed_machines for job in instance.jobs]
    return record


def _case(record: Record) -> Case:
    rows = record["jobs"]
    allowed = record.get("allowed_machines", [()] * len(rows))
    jobs = (
        Job(name, group, *map(restored, numbers), allowed_machines=machines)
        for (name, group, *numbers), machines in zip(rows, allowed, strict=True)
    )
    case = Case(str(record["name"]), Instance(jobs, record["objective"], record.get("machines", 1)))
    if case.hash != record["hash"]:
        raise InputError(f"instance {quoted(case.name)} was edited: it no longer has its hash")
    return case
