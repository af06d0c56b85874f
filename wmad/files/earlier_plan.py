"""Joins an earlier plan to today's list: fixes the orders under way, and notes where all stood."""

from collections import Counter
from dataclasses import replace
from datetime import date
from os import PathLike

from wmad.errors import Faults, InputError, caution, listed, located, quoted
from wmad.files.plans import find_plan_columns
from wmad.files.tables.cells import content_of, display_name, table_in
from wmad.files.tables.columns import Columns
from wmad.files.tables.date_cells import dates_in
from wmad.files.tables.names import names_meant
from wmad.files.tables.units import holds_dates
from wmad.instance import Instance, order_list_of, replaced
from wmad.job import Job
from wmad.rational import Number
from wmad.worktime.dates import DateReader, beginning
from wmad.worktime.order_list import EarlierPlan, OrderList, Run


def with_earlier_plan(instance: Instance, path: object, encoding: str | None) -> Instance:
    """Apply the option `from_plan` to a list that was read with a calendar."""
    orders = order_list_of(instance)
    assert orders  # as the option needs a start
    if not isinstance(path, str | PathLike):
        raise InputError("from_plan is the path of a plan")
    if "job" not in orders.headings:
        raise InputError("--from-plan finds orders by their names; give --column job=HEADING")
    names = [job.name for job in instance.jobs]
    _check_distinct(names, "the list")
    with located(display_name(path)):
        table = table_in(content_of(path, encoding), reading=None)
        fields = "job", "machine", "start", "end"
        runs = _runs(find_plan_columns(table, fields, instance, orders), instance, orders)
        jobs = _as_they_stand(instance, runs)
    still_listed = [runs.pop(name, None) for name in names]
    earlier = EarlierPlan(still_listed, gone=tuple(runs))
    return replaced(instance, jobs=jobs, _order_list=replace(orders, earlier=earlier))


def _check_distinct(names: list[str], where: str) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"--from-plan finds orders by their names, and {where} repeats {listed(repeated)}"
        )


def _runs(columns: Columns, instance: Instance, orders: OrderList) -> dict[str, Run]:
    """Return each order's machine and times, in today's working time."""
    times = ["start_at", "end_at"] if "start_at" in columns else ["start", "end"]
    for field in ("job", *times):
        if field not in columns:
            raise InputError(columns.missing(field))
        if gaps := columns.gaps(field):
            raise InputError(gaps)
    if not holds_dates(columns.cells(times[0])):
        raise InputError("the plan has no dates; give one that was made with --start")
    faults, calendar = Faults(), orders.calendar
    cells = {field: columns.cells(field) for field in times}
    dates = dates_in(columns, cells, DateReader(calendar.start), orders.date_order, faults)
    faults.raise_any()

    def working_time(when: date | None) -> Number:
        assert when
        return calendar.time_at(beginning(when))

    names = names_meant(columns.cells("job"), [job.name for job in instance.jobs])
    _check_distinct(names, "the plan")
    machines = names_meant(columns.cells("machine"), list(instance.machine_names))
    if instance.machines == 1 and len(set(machines)) == 1:
        machines = [instance.machine_names[0]] * len(names)
    starts, ends = (map(working_time, dates[field]) for field in times)
    return dict(zip(names, map(Run, machines, starts, ends), strict=True))


def _as_they_stand(instance: Instance, runs: dict[str, Run]) -> list[Job]:
    """Fix the orders that the plan has under way. Tell of those that should be done by now."""
    jobs, overdue, changed = list(instance.jobs), [], []
    for position, job in enumerate(jobs):
        run = runs.get(job.name)
        if run is None or run.start >= 0 or job.fixed_start is not None:
            continue
        length = job.machine_times.get(run.machine, job.processing_time)
        if run.end <= 0 or run.start + length <= 0:
            overdue.append(job.name)
            continue
        jobs[position] = _under_way(job, run, instance)
        if not 99 * length <= 100 * (run.end - run.start) <= 101 * length:
            changed.append(job.name)
    if overdue:
        caution(
            f"these orders should have ended, but are still in the list: {listed(overdue)}; "
            "they are planned again, in full"
        )
    if changed:
        caution(
            f"these orders are under way, and now take another time: {listed(changed)}; "
            "that time is counted from their start in the plan"
        )
    return _naming_every_machine(jobs, instance)


def _under_way(job: Job, run: Run, instance: Instance) -> Job:
    if run.machine and run.machine not in (job.allowed_machines or instance.machine_names):
        raise InputError(
            f"{quoted(job.name)} is under way on the machine {quoted(run.machine)}, where today's "
            "list does not let it run"
        )
    machines = (run.machine,) if run.machine else job.allowed_machines
    return replace(job, fixed_start=run.start, release_date=0, allowed_machines=machines)


def _naming_every_machine(jobs: list[Job], instance: Instance) -> list[Job]:
    """Keep a machine that only an order under way had named, for the orders that run anywhere."""
    named = {name for job in jobs for name in job.allowed_machines}
    if not instance.has_allowed_machines or named == set(instance.machine_names):
        return jobs
    everywhere = instance.machine_names
    return [replace(job, allowed_machines=job.allowed_machines or everywhere) for job in jobs]
