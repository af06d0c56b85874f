"""Reads the options `start`, `shifts` and `closed`, which make a calendar."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta

from wmad.errors import InputError, located, quoted
from wmad.worktime.calendar import DAY, HOUR, MOST_YEARS, WEEK, Calendar, Span, working_day
from wmad.worktime.dates import WEEKDAYS, beginning, ending, position_of

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": HOUR}
UNITS = (*UNIT_SECONDS, "days")
_HOURS = re.compile(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?")
_SHIFT_FORM = "give days and hours, such as 'Mon-Fri 08:00-12:00,12:30-16:00'"


def calendar_for(
    start: datetime,
    shifts: Iterable[str],
    closed: Iterable[str],
    unit: str,
    read_date: Callable[[str], date],
) -> Calendar:
    with located("--shifts"):
        spans = [span for text in shifts for span in _shifts_in(text)]
    spans = spans or [(day, day + DAY) for day in range(0, WEEK, DAY)]
    with located("--closed"):
        ranges = [_closed_range(text, spans, read_date) for text in closed]
    calendar = Calendar(start, spans, ranges, unit, UNIT_SECONDS.get(unit) or working_day(spans))
    try:
        calendar.check_reach(0)
    except InputError:
        raise InputError(f"--closed leaves no working time in {MOST_YEARS} years") from None
    return calendar


def _shifts_in(text: str) -> list[Span]:
    """`Mon-Wed,Fri 08:00-12:00,13:00-17:00`. Without days, it is for every day."""
    tight = re.sub(r"\s*[-–]\s*", "-", text)
    days, hours = re.split(r"(?=\d)|$", tight, maxsplit=1)
    weekdays = [day for entry in _entries(days) for day in _days_in(entry)] or range(7)
    spans = list(map(_hours_in, _entries(hours)))
    if not spans:
        raise InputError(f"{quoted(text)} has no hours; {_SHIFT_FORM}")
    return [(day * DAY + first, day * DAY + last) for day in weekdays for first, last in spans]


def _entries(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _days_in(entry: str) -> list[int]:
    first, dash, last = entry.partition("-")
    opening, closing = position_of(first, WEEKDAYS), position_of(last if dash else first, WEEKDAYS)
    if opening is None or closing is None:
        raise InputError(f"{quoted(entry)} is no weekday or range of them; {_SHIFT_FORM}")
    return [(opening + step) % 7 for step in range((closing - opening) % 7 + 1)]


def _hours_in(entry: str) -> Span:
    found = _HOURS.fullmatch(entry)
    if found:
        first = int(found[1]) * HOUR + int(found[2] or 0) * 60
        last = int(found[3]) * HOUR + int(found[4] or 0) * 60
    if not found or first >= DAY or last > DAY:
        raise InputError(
            f"{quoted(entry)} is no range of clock times; {_SHIFT_FORM}, "
            "and repeat the option for other days"
        )
    if first == last:
        raise InputError(f"{quoted(entry)} has no working time; a whole day is 00:00-24:00")
    return first, last if first < last else last + DAY


def _closed_range(
    text: str, shifts: Sequence[Span], read_date: Callable[[str], date]
) -> tuple[datetime, datetime]:
    opening, dots, closing = text.partition("..")
    first, last = read_date(opening), read_date(closing if dots else opening)
    if isinstance(first, datetime) and not dots:
        raise InputError(f"{quoted(text)} is a moment; give a day, or a range as FROM..TO")
    if ending(last) <= beginning(first):
        raise InputError(f"{quoted(text)} does not end after it begins")

    def edge(given: date, moment: datetime) -> datetime:
        is_exact = isinstance(given, datetime) or moment.date() == date.max
        return moment if is_exact else moment + _night_before(moment.weekday(), shifts)

    return edge(first, beginning(first)), edge(last, ending(last))


def _night_before(weekday: int, shifts: Sequence[Span]) -> timedelta:
    """How much of this day belongs to a shift of the day before, until one of its own begins."""
    yesterday = (weekday - 1) % 7
    overhangs = [
        last - (yesterday + 1) * DAY for first, last in shifts if first // DAY == yesterday
    ]
    openings = [first % DAY for first, _ in shifts if first // DAY == weekday]
    return timedelta(seconds=min([max([0, *overhangs]), *openings]))
