"""Reads numbers as people and spreadsheets write them, and never guesses a decimal mark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import filterfalse

from wmad.errors import AmbiguityError, InputError, quoted
from wmad.files.formats.table import Native
from wmad.files.tables.headings import is_numeric
from wmad.limits import MAX_NUMBER_LENGTH
from wmad.rational import Number, exact, parse_fraction

_PLAIN_FORMS = str.maketrans("０１２３４５６７８９．，−\u00a0\u202f\u2009'’", "0123456789.,-     ")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CALENDAR = re.compile(
    rf"\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{1,4}}|\d:\d\d|\d{{8}}T\d|\d ?[년월]|\d days"
    rf"|^\d{{1,2}}/\d{{1,2}}$"
    rf"|\d(st|nd|rd|th)?[-/. ]+({_MONTHS})|({_MONTHS})[a-z]*[-. ]+\d",
    re.IGNORECASE,
)


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+"
    return re.compile(rf"[+-]?(?:{whole})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class NumberReader:
    """This reads the numbers of one table, which all use one decimal mark.

    `1,234` and `1.234` can be read both ways. The table's other numbers decide, or else a
    comma as its delimiter. If neither does, the user is asked.
    """

    def __init__(
        self,
        cells: Iterable[str],
        delimiter: str | None,
        decimal: str | None,
        fractions: bool = False,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {quoted(decimal)}")
        self._delimiter, self._fractions = delimiter, fractions
        self._marks = {decimal} if decimal else _evident_marks(cells)

    def __call__(self, cell: str) -> Number:
        if cell.isdigit() and cell.isascii() and len(cell) < MAX_NUMBER_LENGTH:
            return int(cell)
        if not cell:
            raise InputError("the cell is empty")
        is_native = isinstance(cell, Native)
        if "/" in cell and (is_native or self._fractions) and len(cell) < 2 * MAX_NUMBER_LENGTH:
            return exact(parse_fraction(cell))
        if is_native or len(cell) > MAX_NUMBER_LENGTH:
            return exact(cell)
        text = cell.translate(_PLAIN_FORMS).strip()
        marks = _possible_marks(text)
        if not marks:
            raise InputError(f"{quoted(cell)} {_why_no_number(text)}")
        mark = self._decide(text, marks)
        return exact(re.sub(r"[ ,.]", lambda found: "." if found[0] == mark else "", text))

    def or_none(self, cell: str) -> Number | None:
        with suppress(InputError):
            return self(cell)
        return None

    def _decide(self, text: str, marks: set[str]) -> str:
        if "," not in text and "." not in text:
            return "."
        if len(self._marks) == 1:
            marks = marks & self._marks
            if not marks:
                raise InputError(f"{quoted(text)} does not use the decimal mark that was given")
        if len(marks) == 1:
            return min(marks)
        if not self._marks and self._delimiter == ",":
            return "."
        raise AmbiguityError(
            f"{quoted(text)} is ambiguous: its mark may separate decimals or thousands; "
            "say which is the decimal mark with --decimal . or --decimal ,",
            "--decimal ," if self._delimiter == ";" else "--decimal .",
        )


def as_a_number(name: str) -> Number | None:
    """Return the value that a spreadsheet would see in a name, with either decimal mark."""
    with suppress(InputError):
        return exact(name.replace(",", ".")) if is_numeric(name) else None
    return None


def cell_key(cell: str) -> Number | str:
    """Return what an option must match of a cell: its number, or its words in any case."""
    number = as_a_number(cell)
    return " ".join(cell.casefold().split()) if number is None else number


def _possible_marks(text: str) -> set[str]:
    return {mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)}


def _evident_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks of the numbers that can be read in only one way."""
    texts = {cell for cell in filterfalse(str.isdigit, cells) if not isinstance(cell, Native)}
    readings = (_possible_marks(text[:MAX_NUMBER_LENGTH].translate(_PLAIN_FORMS)) for text in texts)
    return {min(marks) for marks in readings if len(marks) == 1}


def looks_like_a_date(cell: str) -> bool:
    """Say whether a cell looks like a date or a clock time."""
    return bool(_CALENDAR.search(cell[:MAX_NUMBER_LENGTH].translate(_PLAIN_FORMS)))


def _why_no_number(text: str) -> str:
    if looks_like_a_date(text):
        return "is a calendar date or a clock time, and not a number"
    if text.casefold().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return "is not a finite number"
    return "is not a number"
