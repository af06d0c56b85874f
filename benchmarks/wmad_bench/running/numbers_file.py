"""Writes the file of `{numbers}`: an instance as whole numbers, for `scanf`."""

from collections.abc import Sequence

from wmad import Instance, NotApplicableError
from wmad.instance import Ticks, layout_version, ticks_of
from wmad.job import SETUPS_VERSION, number_fields
from wmad.suites.case import without_needless_classes

# By version. A word comes first, so that a program that knows only older layouts fails at once.
_FIRST_WORD = {2: "wide", 3: "parallel", SETUPS_VERSION: "general"}
_DIVISOR_COLUMN = 4
_LARGEST = 2**63 - 1


def numbers_text(instance: Instance) -> str:
    """Write the sizes, a line for each job, and any tables of set-ups.

    A job's line has `p d alpha beta divisor`, and then what the later layouts add.
    """
    instance = without_needless_classes(instance)
    ticks, version = ticks_of(instance), layout_version(instance)
    sizes, jobs = [len(instance.jobs)], range(len(instance.jobs))
    columns = [getattr(ticks, field) for field in number_fields(min(version, SETUPS_VERSION - 1))]
    per_divisor = ticks.per_weight if instance.objective_name == "wmad" else 1
    divisors = [int(instance.divisors[job.group] * per_divisor) for job in instance.jobs]
    columns.insert(_DIVISOR_COLUMN, divisors)
    if version >= SETUPS_VERSION:
        sizes += [instance.machines, max(ticks.setup_class) + 1, len(ticks.setup_tables)]
        columns += _general_columns(ticks)
    elif instance.machines > 1:
        sizes.append(instance.machines)
        columns += ([int(ticks.may_run(job, m)) for job in jobs] for m in ticks.machines)
    rows: list[Sequence[int]] = [sizes, *zip(*columns, strict=True)]
    rows += (row for table in ticks.setup_tables for row in table)
    if max(max(map(abs, row)) for row in rows) > _LARGEST:
        raise NotApplicableError("its whole numbers exceed 64 bits; use {file} for {numbers}")
    lines = [_FIRST_WORD[version]] if version in _FIRST_WORD else []
    lines += (" ".join(map(str, row)) for row in rows)
    return "\n".join(lines) + "\n"


def _general_columns(ticks: Ticks) -> list[list[int]]:
    """Return the deadline, the fixed start, the class, the set-up and the time on each machine."""
    columns = []
    for times in (ticks.hard_deadline, ticks.fixed_start):
        # Any number may be a time, so a column of its own says whether there is one.
        columns += [[int(time is not None) for time in times], [time or 0 for time in times]]
    columns += [ticks.setup_class, ticks.own_setup]
    jobs = range(len(ticks.processing_time))
    for machine in ticks.machines:
        columns.append([ticks.time_on(job, machine) * ticks.may_run(job, machine) for job in jobs])
    return columns
