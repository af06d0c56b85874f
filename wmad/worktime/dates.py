"""Reads dates and clock times strictly, and never guesses the order of day and month."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache

from wmad.errors import InputError, quoted
from wmad.limits import DAY_NUMBERS

ORDERS = {"dmy": "%d %m %Y", "mdy": "%m %d %Y"}
YEAR_FIRST = "ymd"  # an order that short years have only if it is given
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# `strptime` would take these from the locale.
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's day numbers
_DAY_AND_CLOCK = re.compile(
    r"(?P<day>.+?)(?:(?:t|,? )(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[ap]m)?"
    r" ?(?P<offset>z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_PARTS = re.compile(r"(\w+?)(?:st|nd|rd|th)?[-/., ]+(\w+?)(?:st|nd|rd|th)?[-/., ]+(\d+)\.?")
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_LONGEST = 60  # characters
_SAMPLE = 100


class DateReader:
    """This reads the dates of one file, which share their offset from UTC if they have one.

    A day without a clock time is a `date`. A year of two digits is the one nearest to `start`.
    `local` is the start's offset with its text, if it has one. Times in UTC are moved to it.
    """

    def __init__(self, start: datetime, local: tuple[timedelta, str] | None = None) -> None:
        self._start, self._local = start, local
        # A text is asked about several times, and many texts share their day.
        self.readings, self._day = cache(self._read_in), cache(self._read_day)
        self.offset = local

    def __call__(self, text: str, order: str | None) -> date:
        """Read a date. `order` is that of day and month, if it is known."""
        readings = self.readings(text)
        if order == YEAR_FIRST:
            readings = readings | self.readings(text, (YEAR_FIRST,))
        if not readings:
            raise InputError(
                f"{quoted(text)} is not a date, such as 2027-01-19 or 2027-01-19 14:30"
            )
        if order and order not in readings:
            raise InputError(f"{quoted(text)} is not a date in the order {order}")
        if not order and len(set(readings.values())) > 1:
            raise InputError(
                f"{quoted(text)} may have the day or the month first; "
                "give --date-order dmy or --date-order mdy"
            )
        found = readings[order or min(readings)]
        return self._on_the_wall(found, text) if isinstance(found, datetime) else found

    def evident_orders(self, cells: Iterable[str]) -> dict[str, str]:
        """Return each order that some cell must have, with the first such cell."""
        evident: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            if len(readings := self.readings(cell)) == 1:
                evident.setdefault(min(readings), cell)
        return evident

    def is_ambiguous(self, text: str) -> bool:
        return len(set(self.readings(text).values())) > 1

    def suits_either_order(self, text: str) -> bool:
        readings = self.readings(text)
        return len(readings) > 1 and len(set(readings.values())) == 1

    def nearest_order(self, cells: Iterable[str]) -> str | None:
        """Return the order that makes dates of all these cells, and puts them nearest the start."""
        texts = list(filter(None, dict.fromkeys(cells)))[:_SAMPLE]
        distances = {}
        for order in (*ORDERS, YEAR_FIRST):
            dates = [self.readings(text, (order,)).get(order) for text in texts]
            if texts and all(dates):
                days = (when.toordinal() - self._start.toordinal() for when in filter(None, dates))
                distances[order] = sum(map(abs, days))
        return min(distances, key=distances.__getitem__, default=None)

    def _read_in(self, text: str, orders: Iterable[str] = tuple(ORDERS)) -> dict[str, date]:
        """Return what the text means in each order that gives a date."""
        plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
        readings = {}
        for order in orders if 0 < len(plain) <= _LONGEST else ():
            with suppress(ValueError, OverflowError):
                readings[order] = _in_digits(plain) or self._written_out(plain, order)
        return readings

    def _written_out(self, text: str, order: str) -> date:
        found = _matched(_DAY_AND_CLOCK, text)
        day = self._day(found["day"], order)
        if not found["clock"]:
            return day
        clock = found["clock"] if found["clock"][2] == ":" else f"0{found['clock']}"
        if found["half"]:
            hour = datetime.strptime(clock[:2], "%I").hour + 12 * (found["half"] == "pm")
            clock = f"{hour:02}{clock[2:]}"
        elif clock in ("24:00", "24:00:00"):
            day, clock = day + timedelta(days=1), "00:00"
        offset = "Z" if found["offset"] in ("z", "utc") else found["offset"] or ""
        return _to_the_second(datetime.combine(day, time.fromisoformat(clock + offset)))

    def _read_day(self, text: str, order: str) -> date:
        word, _, rest = text.partition(" ")
        weekday = position_of(word.rstrip(".,"), WEEKDAYS)
        first, second, third = _matched(_PARTS, text if weekday is None else rest).groups()
        if len(first) == 4 and first.isdigit():
            form = "%Y %m %d"
        elif order == YEAR_FIRST:
            form, first = "%Y %m %d", self._full_year(first)
        else:
            form = ORDERS["mdy" if first.isalpha() else "dmy" if second.isalpha() else order]
            if len(third) == 2:
                third = self._full_year(third)
        day = datetime.strptime(f"{_month(first)} {_month(second)} {third}", form).date()
        if weekday not in (None, day.weekday()):
            raise ValueError(text)
        return day

    def _full_year(self, digits: str) -> str:
        return str(self._start.year + (int(digits) - self._start.year + 50) % 100 - 50)

    def _on_the_wall(self, moment: datetime, text: str) -> datetime:
        offset, wall = moment.utcoffset(), moment.replace(tzinfo=None)
        if offset is None:
            return wall
        if self._local and not offset and 1 < wall.year < date.max.year:
            return wall + self._local[0]
        self.offset = self.offset or (offset, text)
        if offset != self.offset[0]:
            raise InputError(
                f"{quoted(text)} and {quoted(self.offset[1])} differ in their offset from UTC; "
                "give --start and the dates on the shop's own clock, without one"
            )
        return wall


def position_of(word: str, names: tuple[str, ...]) -> int | None:
    """Return the position of a month or a weekday, given by three or more of its letters."""
    found = (place for place, name in enumerate(names) if name.startswith(word.casefold()))
    return next(found, None) if len(word) >= 3 else None


def beginning(when: date) -> datetime:
    return when if isinstance(when, datetime) else datetime.combine(when, time())


def ending(when: date) -> datetime:
    if isinstance(when, datetime):
        return when
    return datetime.max if when == date.max else beginning(when) + timedelta(days=1)


def iso_text(when: date) -> str:
    """Write `2027-01-19` or `2027-01-19 14:30`, with seconds only where there are some."""
    if not isinstance(when, datetime):
        return when.isoformat()
    return when.isoformat(" ", "seconds" if when.second else "minutes")


def duration_in(text: str) -> timedelta | None:
    """Read `1:30`, `1:30:15`, or `1 day, 2:30:00` as a timedelta prints."""
    found = _DURATION.fullmatch(text)
    if not found:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    with suppress(OverflowError):
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
    return None


def _in_digits(text: str) -> date | None:
    """Read a spreadsheet's day number, or a date such as 20270119."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in DAY_NUMBERS:
        days = float(text.replace(",", "."))
        moment = _to_the_second(_DAY_ZERO + timedelta(days=days))
        return moment.date() if days.is_integer() else moment
    if found := re.fullmatch(r"((?:19|20)\d{6})t?(\d{4}|\d{6})?", text):
        day = date.fromisoformat(found[1])
        return datetime.combine(day, time.fromisoformat(found[2])) if found[2] else day
    return None


def _month(part: str) -> str:
    position = position_of(part, MONTHS)
    return part if position is None else str(position + 1)


def _matched(pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if found := pattern.fullmatch(text):
        return found
    raise ValueError(text)


def _to_the_second(moment: datetime) -> datetime:
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)
