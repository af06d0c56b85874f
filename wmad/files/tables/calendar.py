"""Notices calendar dates that pass for plain numbers."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from wmad.errors import quoted
from wmad.files.cautions import caution
from wmad.files.tables.columns import Columns
from wmad.files.tables.headings import meaning
from wmad.job import Job
from wmad.rational import Number, decimal_text

_YEARS = range(1990, 2100)
_DAY_NUMBERS = range(32_874, 73_051)  # of those years, as spreadsheets count
_FORMS_BY_DIGITS = {
    6: ["%y%m%d"],
    8: ["%Y%m%d", "%d%m%Y", "%m%d%Y"],
    12: ["%Y%m%d%H%M"],
    14: ["%Y%m%d%H%M%S"],
}
_SAMPLE = 100


def tell_of_calendar_dates(columns: Columns, jobs: Sequence[Job]) -> None:
    """A time is suspect if it spells a date, lies far beyond all the work and has no unit."""
    work = sum(job.processing_time for job in jobs)
    for field in ("due_date", "release_date", "due_from"):
        if field not in columns or meaning(heading := columns.heading(field)).unit:
            continue
        times = list(filter(None, (getattr(job, field) for job in jobs)))[:_SAMPLE]
        dates = [time for time in times if time > 2 * work and _spells_a_date(time)]
        if 2 * len(dates) > len(times):
            caution(
                f"the column {quoted(heading)} looks like calendar dates, such as "
                f"{decimal_text(dates[0])}, but is read as plain numbers; give each time from "
                "the start of the plan, in the unit of the processing times",
                topic=f"calendar dates in {field}",
            )


def _spells_a_date(time: Number) -> bool:
    if int(time) in _DAY_NUMBERS:
        return True
    digits = str(int(time))
    if len(digits) == 7:  # a day or month has lost its leading zero
        digits = f"0{digits}"
    for form in _FORMS_BY_DIGITS.get(len(digits), []):
        with suppress(ValueError):
            if datetime.strptime(digits, form).year in _YEARS:
                return True
    return False
