"""Reads what a table of somebody's results states, before any of it is matched or judged."""

import re
import warnings
from dataclasses import dataclass
from typing import NamedTuple

from wmad import InputError, InputWarning
from wmad.errors import Faults, located, quoted
from wmad.files.claims import Claim, claim_in
from wmad.files.formats.cells import Native, Table
from wmad.files.formats.orlib import USUAL_H
from wmad.files.reading import Reading
from wmad.files.tables.numbers import NumberReader
from wmad.rational import Number, decimal_text, exact
from wmad_bench.results.headers import ResultsSource, laid_out

_NUMBERS = ("n", "k", "h", "h_from", "machines", "cost", "seed", "seconds")
_BLANKS = ("", "-", "na", "n/a", "nan", "none", "null", "inf")


class Problem(NamedTuple):
    """An OR-Library problem, as papers name it. A grid does not say `n`."""

    n: int | None
    k: int
    h: Number | None = None
    h_from: Number | None = None

    def __str__(self) -> str:
        known = ((name, v) for name, v in zip(self._fields, self, strict=True) if v is not None)
        return " ".join(f"{name}={decimal_text(value)}" for name, value in known)


@dataclass(frozen=True)
class StatedRun:
    row: int
    instance: str | Problem
    claim: Claim | None = None
    order: str = ""
    seed: int | None = None
    seconds: float | None = None
    machines: int | None = None

    @property
    def subject(self) -> str:
        return f"{self.instance}" + f" m={self.machines}" * (self.machines is not None)


def read_stated_runs(source: ResultsSource, name: str, reading: Reading) -> list[StatedRun]:
    table, header = laid_out(source, reading)
    if header is None:
        return _grid_runs(table, reading.get("decimal"))
    if header.unused:
        message = f"{name}: these columns are not used: {', '.join(map(quoted, header.unused))}"
        warnings.warn(message, InputWarning, stacklevel=1)
    rows = [(row.number, header.cells_of(row)) for row in table.rows]
    if not rows:
        raise InputError("there is no row below the header")
    if len(methods := {cells["method"] for _, cells in rows if cells.get("method")}) > 1:
        raise InputError(
            f"it mixes the results of {', '.join(map(quoted, sorted(methods)[:3]))}; "
            "give a file for each method"
        )
    numbers = [cell for _, cells in rows for field, cell in cells.items() if field in _NUMBERS]
    read_number = NumberReader(numbers, table.delimiter, reading.get("decimal"), fractions=True)
    runs, faults = [], Faults()
    for number, cells in rows:
        try:
            runs.append(_run(number, cells, read_number))
        except InputError as error:
            faults.add(f"row {number}: {error}")
    faults.raise_any()
    return runs


def _run(row: int, cells: dict[str, str], read_number: NumberReader) -> StatedRun:
    values = {}
    for field in _NUMBERS:
        if cells.get(field, "").casefold() not in _BLANKS:
            try:
                values[field] = read_number(cells[field])
            except InputError as error:
                raise InputError(f"{field}: {error}") from None
            if field in ("n", "k", "machines", "seed") and values[field].denominator != 1:
                raise InputError(f"{field}: {quoted(cells[field])} is not a whole number")
    if values.get("seconds", 0) < 0 or abs(int(values.get("seed", 0))) >= 2**63:
        raise InputError("its seconds are negative, or its seed passes 64 bits")
    return StatedRun(
        row,
        cells.get("instance") or _problem(values),
        claim_in(cells["cost"], values["cost"]) if "cost" in values else None,
        cells.get("order", ""),
        int(values["seed"]) if "seed" in values else None,
        float(values["seconds"]) if "seconds" in values else None,
        int(values["machines"]) if "machines" in values else None,
    )


def _problem(values: dict[str, Number]) -> Problem:
    if "n" not in values or "k" not in values:
        raise InputError("it names no instance")
    if values["k"] < 1:
        raise InputError(f"k counts the problems of a file from 1, so it cannot be {values['k']}")
    return Problem(int(values["n"]), int(values["k"]), values.get("h"), values.get("h_from"))


def _grid_runs(table: Table, decimal: str | None) -> list[StatedRun]:
    """OR-Library costs are whole, so `1,936` has thousands unless some number shows decimals."""
    cells = [cell for row in table.rows for cell in row.cells]
    marked = [cell for cell in cells if re.search("[.,]", cell) and not isinstance(cell, Native)]
    for mark, other in (",.", ".,"):
        if marked and all(re.fullmatch(rf"\d{{1,3}}([{mark}]\d{{3}})+", cell) for cell in marked):
            decimal = decimal or other
    read_number, runs = NumberReader(cells, table.delimiter, decimal), []
    for k, row in enumerate(table.rows, start=1):
        for h, cell in zip(USUAL_H, row.cells, strict=True):
            with located(f"row {row.number}"):
                is_blank = cell.casefold() in _BLANKS
                claim = None if is_blank else claim_in(cell, read_number(cell))
            runs.append(StatedRun(row.number, Problem(None, k, exact(h)), claim))
    return runs
