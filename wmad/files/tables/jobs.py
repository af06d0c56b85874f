"""Makes jobs and an instance from a table's values. This is the last stage of reading."""

from collections.abc import Sequence

from wmad.errors import Faults, InputError, caution, quoted
from wmad.files.formats.table import Table
from wmad.files.reading import Reading, machines_asked, with_earliness
from wmad.files.tables.checks import tell_of_calendar_dates, tell_of_guesses, tell_of_lost_weights
from wmad.files.tables.columns import Columns
from wmad.files.tables.layout import is_own
from wmad.files.tables.machines import machine_count, tell_of_machine_names
from wmad.files.tables.names import tell_of_look_alikes
from wmad.files.tables.setups import find_setups
from wmad.files.tables.values import Values
from wmad.instance import Instance, find_conflicts, replaced
from wmad.job import Job, check_window
from wmad.rational import Number


def make_instance(table: Table, values: Values, reading: Reading) -> Instance:
    """Make the instance, and warn of whatever was guessed on the way to it."""
    columns, dated, jobs = values.columns, values.dated, _jobs(values)
    if dated:
        dated.tell_of_doubts(columns)
    if "machine" in columns and not (is_own(columns.header) or columns.is_from_lists):
        tell_of_machine_names(columns, values.by_field["allowed_machines"])
    machines = machine_count(machines_asked(reading), jobs, columns)
    setups = find_setups(table, values, jobs, machines, reading)
    if setups is None and not (is_own(columns.header) or columns.is_from_lists):
        tell_of_look_alikes(filter(None, columns.cells("setup_class")), "classes")

    objective = reading.get("objective") or columns.objective
    has_share = reading.get("earliness") is not None
    chosen = "total" if has_share or (dated and not objective) else objective
    instance = with_earliness(Instance(jobs, chosen, machines, setups), reading)
    tell_of_guesses(columns)
    if chosen is None:
        tell_of_lost_weights(instance, has_groups="group" in columns)
    if has_share and objective and objective != instance.objective_name:
        caution("the file names the objective wmad, but with --earliness it is total")
    if dated:
        return replaced(instance, _order_list=dated.order_list(columns, jobs, instance.machines))
    if not columns.is_from_lists:
        tell_of_calendar_dates(columns, jobs)
    return instance


def _jobs(values: Values) -> list[Job]:
    by_field = values.by_field
    if "due_from" in by_field:
        _check_windows(values.columns, by_field["due_from"], by_field["due_date"])
    jobs = []
    for row in zip(*by_field.values(), strict=True):
        arguments = zip(by_field, row, strict=True)
        jobs.append(Job(**{field: value for field, value in arguments if value is not None}))
    _check_conflicts(values.columns, jobs)
    return jobs


def _check_windows(
    columns: Columns, openings: Sequence[Number | None], due_dates: Sequence[Number]
) -> None:
    faults = Faults()
    for row, opening, due_date in zip(columns.rows, openings, due_dates, strict=True):
        try:
            if opening is not None:
                check_window(opening, due_date)
        except InputError as error:
            faults.add(f"{columns.place(row, 'due_from')}: {error}")
    faults.raise_any()


def _check_conflicts(columns: Columns, jobs: Sequence[Job]) -> None:
    faults, advice = Faults(), ""
    if "group" in columns.guessed:
        heading, leaving_out = quoted(columns.heading("group")), columns.how_to_leave_out("group")
        advice = f"; {heading} was read as the group: if it is not, {leaving_out}"
    for position, earlier, field, fault in find_conflicts(jobs):
        place = columns.place(columns.rows[position], field)
        faults.add(f"{place}: {fault} (see {columns.row_name(columns.rows[earlier])}){advice}")
    faults.raise_any()
