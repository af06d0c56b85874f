"""Bare job orders: the jobs' numbers, counted from 0 or from 1, and nothing else."""

import re
from collections import Counter
from typing import NamedTuple

from wmad.errors import Faults, InfeasibleError, InputError, quoted
from wmad.files.cautions import caution
from wmad.files.claims import Claim, claim_in
from wmad.instance import Instance
from wmad.rational import decimal_text, exact, parse_fraction
from wmad.schedule import Schedule
from wmad.solution import best_timing

_WHOLE_NUMBERS = re.compile(r"[\s\[({]*+(?:\d{1,9}+(?!\d)[\s,;]*+)++[\])}\s]*+", re.ASCII)
_COST = re.compile(r"(?:[^\W\d]+[\s:=]+)*(\d+/\d+|\d+\.?\d*(?:[eE][+-]?\d+)?)")


class BareOrder(NamedTuple):
    numbers: list[int]
    claimed_cost: str | None


def order_in_line(line: str, job_count: int) -> list[int] | None:
    """The positions in `instance.jobs` that a line lists, or None unless it has each job once.

    Spaces or commas separate the numbers, and brackets may surround them.
    """
    numbers = _whole_numbers(line)
    if numbers is None or len(numbers) != job_count:
        return None
    first = min(numbers)
    if first > 1 or sorted(numbers) != list(range(first, first + job_count)):
        return None
    return [number - first for number in numbers]


def bare_order_in(text: str, job_count: int) -> BareOrder | None:
    """What a file lists, perhaps after a line with its cost. None if it holds anything else."""
    first_line, _, rest = text.strip().partition("\n")
    everything, after_first = _whole_numbers(text), _whole_numbers(rest)
    cost = _COST.fullmatch(first_line.strip()) if len(first_line) <= 100 else None
    if cost is None or after_first is None:
        return None if everything is None else BareOrder(everything, None)
    # With a number on each line, only their count tells a cost from the first job.
    is_column = len(rest.split()) == len(after_first) == len(rest.strip().split("\n"))
    if everything is not None and is_column and len(after_first) < job_count:
        return BareOrder(everything, None)
    return BareOrder(after_first, cost[1])


def timed_order(order: BareOrder, instance: Instance) -> Schedule:
    schedule = best_timing(instance, _positions(order.numbers, instance))
    if order.claimed_cost and not _claim(order.claimed_cost).may_be(schedule.objective):
        caution(
            f"the file gives the cost {order.claimed_cost}, but with its best times this order "
            f"costs {decimal_text(schedule.objective)} by the objective {instance.objective_name}"
        )
    return schedule


def _whole_numbers(text: str) -> list[int] | None:
    if not _WHOLE_NUMBERS.fullmatch(text):
        return None
    return list(map(int, re.findall(r"\d+", text)))


def _positions(numbers: list[int], instance: Instance) -> list[int]:
    count, first = len(instance.jobs), 0 if 0 in numbers else 1
    if len(numbers) >= 2 * count > 2:
        raise InputError(
            f"there are {len(numbers)} numbers for {count} jobs; "
            "give one order, or a table with a header such as job,start"
        )
    expected = range(first, first + count)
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

    names, in_turn = [job.name for job in instance.jobs], list(map(str, expected))
    if names != in_turn and sorted(names) == sorted(in_turn):
        example = next(name for name, turn in zip(names, in_turn, strict=True) if name != turn)
        caution(
            f"the order counts rows of the instance, so {example} is not the job named "
            f"{quoted(example)}; to go by names, list them under the heading job, with --retime"
        )
    return [number - first for number in numbers]


def _claim(cost: str) -> Claim:
    return claim_in(cost, parse_fraction(cost) if "/" in cost else exact(cost))
