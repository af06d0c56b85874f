"""Draws the literature's usual families of instances. A name holds the levels of its factors."""

import random
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from wmad import InputError, Instance, Job, Setups
from wmad.errors import located
from wmad.files.reading import Factors, as_list
from wmad.limits import check_class_count, check_job_count
from wmad.rational import Number, decimal_text, exact

_FIFTHS = "0.2", "0.4", "0.6", "0.8", "1"
_SETUP_SHARE = Fraction(3, 10)  # of the mean set-up, in Cicirello's estimate of the makespan

_Whole = Callable[[Number, Number], int]  # draws a whole number from a range, with both its ends
_Rows = list[tuple[int, int, int, int]]  # processing time, due date, and both weights


def _tardiness(whole: _Whole, jobs: int, tf: Number, rdd: Number) -> tuple[_Rows, None]:
    """Potts and Van Wassenhove (1985). As in OR-Library, no due date is below 0."""
    drawn = [(whole(1, 100), whole(1, 10), whole(1, 10)) for _ in range(jobs)]
    work, half = sum(length for length, _, _ in drawn), Fraction(rdd, 2)
    dates = [max(0, whole(work * (1 - tf - half), work * (1 - tf + half))) for _ in drawn]
    return [(p, d, alpha, beta) for (p, alpha, beta), d in zip(drawn, dates, strict=True)], None


def _setups(whole: _Whole, jobs: int, tau: Number, r: Number, eta: Number) -> tuple[_Rows, Setups]:
    """Lee, Bhaskaran and Pinedo (1997), with the ranges of Cicirello (2003)."""
    check_class_count(jobs)
    makespan = jobs * 100 * (1 + _SETUP_SHARE * eta)
    mean, rows = (1 - tau) * makespan, []
    for _ in range(jobs):
        is_early = whole(0, 9_999) < 10_000 * tau
        date = (
            whole(mean * (1 - r), mean) if is_early else whole(mean, mean + (makespan - mean) * r)
        )
        rows.append((whole(50, 150), date, 0, whole(0, 10)))
    names = range(1, jobs + 1)
    start, *times = ([whole(0, 200 * eta) * (i != j) for j in names] for i in [0, *names])
    return rows, Setups(names, times, start)


def _common_due_date(whole: _Whole, jobs: int, h: Number) -> tuple[_Rows, None]:
    """Biskup and Feldmann (2001)."""
    drawn = [(whole(1, 20), whole(1, 10), whole(1, 15)) for _ in range(jobs)]
    date = int(h * sum(length for length, _, _ in drawn))
    return [(length, date, alpha, beta) for length, alpha, beta in drawn], None


class _Design(NamedTuple):
    draw: Callable[..., tuple[_Rows, Setups | None]]
    usual_levels: Mapping[str, Sequence[str]]


DESIGNS = {
    "tardiness": _Design(_tardiness, {"tf": _FIFTHS, "rdd": _FIFTHS}),
    "setups": _Design(
        _setups, {"tau": ("0.3", "0.6", "0.9"), "r": ("0.25", "0.75"), "eta": ("0.25", "0.75")}
    ),
    "common-due-date": _Design(_common_due_date, {"h": _FIFTHS[:4]}),
}


def draw_design(
    design: str,
    sizes: Sequence[int],
    given: Mapping[str, object],
    earliness_weights: bool,
    machines: int,
    seeds: range,
) -> dict[str, Instance]:
    """Draw an instance for each size, seed and combination of levels."""
    draw, usual = DESIGNS[design]
    levels = [_levels(factor, given.get(factor, usual[factor])) for factor in usual]
    check_job_count(max(sizes))
    has_earliness = earliness_weights or design == "common-due-date"
    instances = {}
    for jobs, *chosen, seed in product(sizes, *levels, seeds):
        settings = "".join(f"-{f}{decimal_text(n)}" for f, n in zip(usual, chosen, strict=True))
        # Biskup and Feldmann pose the same jobs for every h.
        whole = _stream(f"{design}-{jobs}-{seed}" + settings * ("h" not in usual))
        rows, setups = draw(whole, jobs, *chosen)
        dates = sorted({date // machines for _, date, _, _ in rows})
        group_of = {date: str(number) for number, date in enumerate(dates, start=1)}
        drawn = [
            Job(str(job), group_of[d // machines], p, d // machines, alpha * has_earliness, beta)
            for job, (p, d, alpha, beta) in enumerate(rows, start=1)
        ]
        settings += "-et" * earliness_weights + f"-m{machines}" * (machines > 1)
        name = f"{design}-n{jobs}{settings}-seed{seed}"
        instances[name] = Instance(drawn, "total", machines, setups)
    return instances


def factors_in(name: str) -> Factors:
    """Return the levels that the name of a drawn instance holds, as does that of its file."""
    for design, (_, usual) in DESIGNS.items():
        settings = "".join(rf"-{factor}(\d+(?:\.\d+)?)" for factor in usual)
        if found := re.search(rf"{design}-n\d+{settings}-", name):
            return tuple(zip(usual, map(float, found.groups()), strict=True))
    return ()


def _levels(factor: str, given: object) -> list[Number]:
    with located(f"--{factor}"):
        levels = list(map(exact, given.split(",") if isinstance(given, str) else as_list(given)))
        is_a_share = factor not in ("eta", "h")
        if not levels or min(levels) < 0 or (is_a_share and max(levels) > 1):
            raise InputError(f"give levels from 0{' to 1' * is_a_share}, such as 0.2,0.6")
    return levels


def _stream(key: str) -> _Whole:
    uniform = random.Random(key).random  # the one stream that every version of Python keeps

    def whole(low: Number, high: Number) -> int:
        return round(low) + int(uniform() * (round(high) - round(low) + 1))

    return whole
