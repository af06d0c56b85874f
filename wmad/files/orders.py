"""Reads bare job orders, and the costs that are claimed for them.

A bare order lists the jobs' numbers, counted from 0 or from 1.

A `|` stands between the orders of two machines.
"""

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from wmad.errors import Faults, InfeasibleError, InputError, caution
from wmad.instance import Instance
from wmad.rational import Number, decimal_text, exact, parse_fraction
from wmad.schedule import Schedule
from wmad.solution import best_timing, check_order_count

_WHOLE_NUMBERS = re.compile(r"[\s\[({]*+(?:\d{1,9}+(?!\d)[\s,;]*+)++[\])}\s]*+", re.ASCII)
_EMPTY_ORDER = re.compile(r"[\s\[({\])},;]*")
SEPARATE_ORDERS = "put a | between the orders of two machines, as in 1 3 | 2 4"
_COST = re.compile(r"(?:[^\W\d]+[\s:=]+)*(\d+/\d+|\d+\.?\d*(?:[eE][+-]?\d+)?)")

_FLOAT_NOISE = Fraction(1, 10**12)
_MOST_ROUNDING = Fraction(1, 200)  # of three digits; `1e+06` has only dropped its zeros


class BareOrder(NamedTuple):
    numbers: list[list[int]]  # by machine
    claimed_cost: str | None


def orders_in_line(line: str, job_count: int) -> list[list[int]] | None:
    """Return the positions in `instance.jobs` that a line lists, if it has each job once.

    Spaces or commas separate the numbers, and brackets may surround them. There is a list for
    each order, and whether those fit the machines is left to the caller.
    """
    orders = _orders(line) or []
    numbers = sorted(chain.from_iterable(orders))
    first = 0 if numbers[:1] == [0] else 1
    if len(numbers) != job_count or numbers != list(range(first, first + job_count)):
        return None
    return [[number - first for number in order] for order in orders]


def bare_order_in(text: str, job_count: int) -> BareOrder | None:
    """Return the order in a file, perhaps after a line with its cost, or None if it holds more."""
    first_line, _, rest = text.strip().partition("\n")
    everything, after_first = _orders(text), _orders(rest)
    cost = _COST.fullmatch(first_line.strip()) if len(first_line) <= 100 else None
    if cost is None or after_first is None:
        return None if everything is None else BareOrder(everything, None)
    # Where a job can be alone on its line, only the count tells a cost from the first job.
    count = sum(map(len, after_first))
    is_column = len(rest.split()) == count == len(rest.strip().split("\n"))
    if everything is not None and (is_column or "|" in rest) and count < job_count:
        return BareOrder(everything, None)
    return BareOrder(after_first, cost[1])


def timed_order(order: BareOrder, instance: Instance) -> Schedule:
    position_of = _positions(list(chain.from_iterable(order.numbers)), instance)
    check_order_count(instance, len(order.numbers), SEPARATE_ORDERS)
    positions = [[position_of[number] for number in numbers] for numbers in order.numbers]
    schedule = best_timing(instance, positions)
    if order.claimed_cost and not _claim(order.claimed_cost).may_be(schedule.objective):
        caution(
            f"the file gives the cost {order.claimed_cost}, but with its best times this order "
            f"costs {decimal_text(schedule.objective)} by the objective {instance.objective_name}"
        )
    return schedule


def _orders(text: str) -> list[list[int]] | None:
    """Return the numbers between the bars. A machine may have none."""
    parts = text.split("|")
    if not all(_WHOLE_NUMBERS.fullmatch(part) or _EMPTY_ORDER.fullmatch(part) for part in parts):
        return None
    orders = [list(map(int, re.findall(r"\d+", part))) for part in parts]
    return orders if any(orders) else None


def _positions(numbers: list[int], instance: Instance) -> dict[int, int]:
    """Return the job of each number. They count the rows from 0 or from 1, or else are names."""
    count, first = len(instance.jobs), 0 if 0 in numbers else 1
    if len(numbers) >= 2 * count > 2:
        raise InputError(
            f"there are {len(numbers)} numbers for {count} jobs; "
            "give one order, or a table with a header such as job,start"
        )
    expected = range(first, first + count)
    by_row = {number: position for position, number in enumerate(expected)}
    names = [job.name for job in instance.jobs]
    if sorted(names) == sorted(map(str, numbers)) and len(set(names)) == count:
        by_name = {int(name): position for position, name in enumerate(names)}
        if by_name != by_row and by_name.keys() == by_row.keys():
            raise InputError(
                "the numbers may be the jobs' names or their rows; for names, list them under the "
                "heading job and give --retime; for rows, leave the names out with --ignore job"
            )
        return by_name
    faults, times_given = Faults(InfeasibleError), Counter(numbers)
    for number, times in times_given.items():
        if number not in expected:
            faults.add(f"there is no job {number}: the order counts from {first} to {expected[-1]}")
        elif times > 1:
            faults.add(f"job {number} is repeated in the order")
    for number in expected:
        if number not in times_given:
            faults.add(f"job {number} is missing from the order, which counts from {first}")
    faults.raise_any()
    return by_row


# Costs that somebody printed, perhaps rounded


@dataclass(frozen=True)
class Claim:
    value: Fraction
    rounding: Fraction = Fraction(0)  # how far the true cost may be from it

    def may_be(self, cost: Fraction) -> bool:
        return abs(self.value - cost) <= self.rounding


def _claim(cost: str) -> Claim:
    return claim_in(cost, parse_fraction(cost) if "/" in cost else exact(cost))


def claim_in(text: str, value: Number) -> Claim:
    """Read a claim. `62.83` and `1.23457e+06` are right in their digits, and `1936` is exact."""
    mantissa, has_exponent, _ = text.lower().partition("e")
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    if "/" in text or not digits:
        return Claim(Fraction(value))
    size = abs(Fraction(value))
    last_place = size / int(digits)
    if last_place == 1 and not has_exponent:
        return Claim(Fraction(value))
    return Claim(Fraction(value), min(last_place / 2, size * _MOST_ROUNDING) + size * _FLOAT_NOISE)
