"""A line above the jobs that counts them, and perhaps the machines too."""

from typing import NamedTuple

from wmad.errors import InputError
from wmad.files.cautions import caution
from wmad.files.formats.cells import Row


class Counts(NamedTuple):
    row: Row
    jobs: int
    machines: int | None
    may_be_a_job: bool = False  # then the row is also among the jobs

    @property
    def name(self) -> str:
        """What `--ignore` calls it."""
        return f"row {self.row.number}"


def counts_in(row: Row, job_count: int) -> Counts | None:
    """A row of whole numbers that gives the count of the jobs, alone or beside that of machines."""
    cells = list(filter(None, row.cells))
    if not job_count or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return None
    match list(map(int, cells)):
        case [jobs] if jobs == job_count:
            return Counts(row, jobs, None)
        case [jobs, machines] if jobs == job_count:
            return Counts(row, jobs, machines)
        case [machines, jobs] | [jobs, machines, _, *_] if machines <= jobs == job_count:
            return Counts(row, jobs, machines)
    return None


def check_counts(counts: Counts) -> None:
    """Such a line never becomes a job, nor do its machines become one, in silence."""
    machines = f" and {counts.machines} machine{'s' * (counts.machines != 1)}"
    counted = f"{counts.jobs} jobs{machines if counts.machines is not None else ''}"
    advice = f"to solve those jobs on one machine, give --ignore '{counts.name}'"
    if counts.may_be_a_job:
        caution(
            f"{counts.name} is read as a job, which needs no option, "
            f"but it may count {counted}; {advice}",
            topic="counts or a job",
        )
    elif (counts.machines or 1) > 1:
        raise InputError(
            f"{counts.name} seems to count {counted}, and wmad schedules one; {advice}"
        )
