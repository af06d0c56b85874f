"""Checks a certificate that a schedule is optimal: `python checker.py proof.json`.

This file stands alone, and needs only NumPy. The page "Certificates" of wmad's manual defines the
format and proves the lemmas that are named below. The exit status is 0 if the certificate holds,
1 if it does not, and 2 if the file is damaged or too large.
"""

import json
import math
import re
import sys
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

FORMAT, VERSION = "wmad-certificate", 1

# These limits only keep the time and the memory of a check within reason.
MAX_BYTES = 50_000_000
MAX_JOBS = 1_000
MAX_CUTS = 5
MAX_HORIZON = 5_000_000
MAX_ARCS = 50_000_000
MAX_DIGITS = 100
MAX_OPEN_CASES = 5_000
OUT_OF_MEMORY = "there is too little memory to check the certificate"


class UnreadableError(Exception):
    """The file is damaged, or passes a limit."""


class RefusedError(Exception):
    """The file is well formed, but does not prove its claim."""


class Job(NamedTuple):
    """In a `Problem` the numbers are fractions. In a `Network` they are whole ticks and grains."""

    length: Any
    release: Any
    opens: Any
    due: Any
    early_rate: Any
    tardy_rate: Any


class Problem(NamedTuple):
    jobs: list[Job]
    machines: int


class Layer(NamedTuple):
    """Arcs that run a job to any end from `first` to `last`. With no job, arcs that wait there."""

    job: int | None
    first: int
    last: int


class Network(NamedTuple):
    """Time t here is `origin + t × tick` in the problem, and a cost c is `c × grain`."""

    jobs: list[Job]
    machines: int
    origin: Fraction
    tick: Fraction
    grain: Fraction
    horizon: int
    layers: list[Layer]


# Reading


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise UnreadableError(fault)


def load(path: str | Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    try:
        with Path(path).open("rb") as file:
            text = file.read(MAX_BYTES + 1)
        expect(len(text) <= MAX_BYTES, f"the file passes the limit of {MAX_BYTES:,} bytes")
        return json.loads(text, object_pairs_hook=without_repeats)
    except (OSError, ValueError, RecursionError) as error:
        raise UnreadableError(f"the file cannot be read as JSON: {error}") from None


def fields(record: Any, what: str, keys: str) -> list[Any]:
    """An unknown key is a fault, since it might have been meant to change the problem."""
    is_right = isinstance(record, dict) and set(record) == set(keys.split())
    expect(is_right, f"{what} must have just these keys: {keys}")
    return [record[key] for key in keys.split()]


def one_for_each(values: Any, what: str, jobs: list[Job]) -> None:
    expect(isinstance(values, list) and len(values) == len(jobs), f"each job needs one {what}")


def whole(value: Any, what: str) -> int:
    is_right = type(value) is int and abs(value) < 10**MAX_DIGITS
    expect(is_right, f"{what} must be an integer of at most {MAX_DIGITS} digits")
    return int(value)


def number(value: Any, what: str) -> Fraction:
    digits = f"[0-9]{{0,{MAX_DIGITS - 1}}}"
    pattern = f"-?[0-9]{digits}(/[1-9]{digits})?"
    is_right = type(value) in (int, str) and re.fullmatch(pattern, str(value))
    expect(is_right, f'{what} must be like 3 or "3/4", with at most {MAX_DIGITS} digits in a part')
    return Fraction(value)


def read_problem(instance: Any) -> Problem:
    objective, machines, rows = fields(instance, "the instance", "objective machines jobs")
    expect(objective in ("wmad", "total"), "the objective must be wmad or total")
    expect(whole(machines, "the number of machines") >= 1, "there must be a machine")
    expect(isinstance(rows, list) and rows, "there must be a list of jobs")
    expect(len(rows) <= MAX_JOBS, f"there are more than {MAX_JOBS:,} jobs")
    keys = "processing_time release_date due_from due_date earliness_weight tardiness_weight"
    jobs, weight_of = [], dict[str, Fraction]()
    for row in rows:
        name, group, *values = fields(row, "a job", f"job group {keys}")
        expect(type(name) is str and type(group) is str, "a job's name and group must be text")
        job = Job(*map(number, values, keys.split()))
        expect(job.length > 0, "a processing time must be above 0")
        expect(job.opens <= job.due, "due_from must not be after the due date")
        is_signed = min(job.release, job.early_rate, job.tardy_rate) < 0
        expect(not is_signed, "weights and release dates must not be below 0")
        weight_of[group] = weight_of.get(group, 0) + job.early_rate
        jobs.append(job)
    if objective == "wmad":
        expect(all(job.early_rate == job.tardy_rate for job in jobs), "wmad needs equal weights")
        expect(all(weight_of.values()), "wmad needs a weight above 0 in each group")
        for index, (job, row) in enumerate(zip(jobs, rows, strict=True)):
            rate = job.early_rate / weight_of[row["group"]]
            jobs[index] = job._replace(early_rate=rate, tardy_rate=rate)
    return Problem(jobs, machines)


# The schedule


def cost_at(job: Job, end: Any) -> Any:
    return job.early_rate * max(0, job.opens - end) + job.tardy_rate * max(0, end - job.due)


def schedule_cost(problem: Problem, schedule: Any) -> Fraction:
    starts, machines = fields(schedule, "the schedule", "starts machines")
    one_for_each(starts, "start", problem.jobs)
    one_for_each(machines, "machine", problem.jobs)
    starts = [number(start, "a start") for start in starts]
    cost, free_from = Fraction(0), dict[int, Fraction]()
    for index in sorted(range(len(starts)), key=starts.__getitem__):
        job, start = problem.jobs[index], starts[index]
        machine = whole(machines[index], "a job's machine")
        if not 0 <= machine < problem.machines:
            raise RefusedError(f"jobs[{index}] is on a machine that does not exist")
        if start < max(job.release, free_from.get(machine, 0)):
            raise RefusedError(f"jobs[{index}] starts before it is released or its machine is free")
        free_from[machine] = start + job.length
        cost += cost_at(job, start + job.length)
    return cost


# The network


def common_unit(values: list[Fraction], what: str) -> Fraction:
    """The largest number of which all the values are whole multiples; 1 if all are 0."""
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
        expect(denominator < 10**MAX_DIGITS, f"the {what} need more than {MAX_DIGITS} digits")
    return Fraction(numerator or 1, denominator)


def build_network(problem: Problem) -> Network:
    """Some optimum lies on whole ticks (lemma 1) from the origin to the horizon (lemma 2)."""
    given = problem.jobs
    times = [time for job in given for time in (job.length, job.release, job.opens, job.due)]
    tick = common_unit(times, "times")
    costs = [rate * tick for job in given for rate in (job.early_rate, job.tardy_rate)]
    grain = common_unit(costs, "costs")
    work = sum(job.length for job in given)
    origin = max(Fraction(0), min(job.opens for job in given) - work)
    jobs = []
    for job in given:
        dates = (int((date - origin) / tick) for date in (job.release, job.opens, job.due))
        rates = (int(rate * tick / grain) for rate in (job.early_rate, job.tardy_rate))
        jobs.append(Job(int(job.length / tick), *dates, *rates))

    cuts = sorted({date for job in jobs for date in (job.release, job.opens, job.due) if date > 0})
    horizon = max(cuts, default=0) + int(work / tick)
    expect(len(cuts) <= MAX_CUTS, f"there are {len(cuts)} cuts, and the limit is {MAX_CUTS}")
    size = f"{len(jobs):,} jobs × {horizon:,} ticks of time"
    expect(len(jobs) * horizon <= MAX_ARCS, f"{size} pass the limit of {MAX_ARCS:,}")
    expect(horizon <= MAX_HORIZON, f"{horizon:,} ticks of time pass the limit of {MAX_HORIZON:,}")
    layers = []
    for left, right in pairwise([0, *cuts, horizon]):
        layers += interval_layers(jobs, left, right)
        if right < horizon:
            layers += crossing_layers(jobs, left, right)
    return Network(jobs, problem.machines, origin, tick, grain, horizon, with_arcs(layers))


def with_arcs(layers: list[Layer]) -> list[Layer]:
    return [layer for layer in layers if layer.first <= layer.last]


def interval_layers(jobs: list[Job], left: int, right: int) -> list[Layer]:
    """The jobs that may run from `left` to `right`, and the wait, in the order of lemma 3."""

    def slope(job: Job) -> int:
        if job.due <= left:
            return int(job.tardy_rate)
        return int(-job.early_rate) if job.opens >= right else 0

    ranked = sorted(
        (-Fraction(slope(job), job.length), job.due, job.length, index)
        for index, job in enumerate(jobs)
        if job.release <= left
    )
    layers = [Layer(index, left + length, right) for _, _, length, index in ranked]
    layers.insert(sum(ratio <= 0 for ratio, *_ in ranked), Layer(None, left, right))
    return layers


def crossing_layers(jobs: list[Job], left: int, cut: int) -> list[Layer]:
    """The jobs that start at or after `left` and before the cut, and end after it."""
    return [
        Layer(index, max(left + job.length, cut + 1), cut - 1 + job.length)
        for index, job in enumerate(jobs)
        if job.release <= left
    ]


# The steps. A case is a list of layers, and stands for the schedules whose paths lie in them.


def split(case: list[Layer], job: int, time: int) -> tuple[list[Layer], list[Layer]]:
    """The case in which the job ends by this time, and the case in which it ends after it."""
    by = [each._replace(last=min(each.last, time)) if each.job == job else each for each in case]
    after = [
        each._replace(first=max(each.first, time + 1)) if each.job == job else each for each in case
    ]
    return with_arcs(by), with_arcs(after)


def narrow(
    network: Network, case: list[Layer], cutoff: int, multipliers: list[int], unit: Fraction
) -> list[Layer]:
    """The layers left to schedules within the cutoff (lemma 4). Empty if the bound passes it."""
    # From here on, costs are counted in grains / unit.denominator, so that all are whole.
    scale, rewards = unit.denominator, [each * unit.numerator for each in multipliers]
    spare = cutoff * scale - sum(rewards)
    times = np.arange(network.horizon + 1, dtype=safe_type(network, case, scale, rewards, spare))

    def arcs(index: int, first: int, last: int) -> tuple[slice, slice, Any]:
        """The starts, the ends and the lengths of a layer's arcs."""
        job, ends = network.jobs[index], slice(first, last + 1)
        early = np.maximum(0, job.opens - times[ends]) * (job.early_rate * scale)
        tardy = np.maximum(0, times[ends] - job.due) * (job.tardy_rate * scale)
        starts = slice(first - job.length, last + 1 - job.length)
        return starts, ends, early + tardy - rewards[index]

    # onward[t] is the shortest path from time t through the layers seen so far. It may be empty.
    # `beyond` keeps, for each layer of a job, the shortest paths on from the ends of its arcs.
    onward, beyond = np.zeros_like(times), []
    for index, first, last in reversed(case):
        if index is None:
            waiting = onward[first : last + 1][::-1]
            onward[first : last + 1] = np.minimum.accumulate(waiting)[::-1]
        else:
            starts, ends, lengths = arcs(index, first, last)
            beyond.append(onward[ends].copy())
            onward[starts] = np.minimum(onward[starts], lengths + beyond[-1])
    shortest = int(onward.min())
    if network.machines * shortest > spare:
        return []

    # reach[t] is the shortest path to time t. No path that is sought is longer than `longest`.
    longest = spare - (network.machines - 1) * shortest
    reach, narrowed = np.zeros_like(times), []
    for index, first, last in case:
        if index is None:
            reach[first : last + 1] = np.minimum.accumulate(reach[first : last + 1])
            narrowed.append(Layer(None, first, last))
        else:
            starts, ends, lengths = arcs(index, first, last)
            arriving = reach[starts] + lengths
            reach[ends] = np.minimum(reach[ends], arriving)
            kept = np.flatnonzero(arriving + beyond.pop() <= longest)
            if len(kept):
                narrowed.append(Layer(index, first + int(kept[0]), first + int(kept[-1])))
    return narrowed


def safe_type(
    network: Network, case: list[Layer], scale: int, rewards: list[int], spare: int
) -> Any:
    """64-bit integers if no number in `narrow` can overflow them (lemma 5), or else Python's."""
    earned = sum(abs(rewards[layer.job]) for layer in case if layer.job is not None)
    largest = scale * dearest_arc(network) + network.machines * earned + abs(spare)
    expect(largest < 10**MAX_DIGITS, f"the costs need more than {MAX_DIGITS} digits")
    return np.int64 if largest < 2**63 else object


def dearest_arc(network: Network) -> int:
    """No cost of an arc is larger, and no time or rate that it is computed from."""
    rate = max(job.early_rate + job.tardy_rate for job in network.jobs)
    date = max(abs(job.opens) + abs(job.due) for job in network.jobs)
    return int((rate + 1) * (date + network.horizon))


def replay(network: Network, cutoff: int, steps: Any) -> None:
    """Each step works on the last open case. No schedule is within the cutoff if none is left."""
    expect(isinstance(steps, list), "the steps must be a list")
    cases = [network.layers]
    for count, step in enumerate(steps, start=1):
        if not cases:
            raise RefusedError(f"step {count} has no open case to work on")
        if isinstance(step, dict) and "split" in step:
            job, time = fields(step, f"step {count}", "split at")
            is_job = 0 <= whole(job, f"step {count}: the job") < len(network.jobs)
            expect(is_job, f"step {count} splits on a job that does not exist")
            ticks = (number(time, f"step {count}: the time") - network.origin) // network.tick
            by, after = split(cases.pop(), job, ticks)
            cases += [after, by]
            expect(len(cases) <= MAX_OPEN_CASES, f"more than {MAX_OPEN_CASES:,} cases are open")
        else:
            values, unit, closes = fields(step, f"step {count}", "multipliers unit closes")
            one_for_each(values, f"multiplier in step {count}", network.jobs)
            expect(type(closes) is bool, f"step {count}: closes must be true or false")
            multipliers = [whole(value, f"step {count}: a multiplier") for value in values]
            unit = number(unit, f"step {count}: the unit")
            case = cases.pop()
            left = narrow(network, case, cutoff, multipliers, unit)
            if closes and left:
                raise RefusedError(f"the bound of step {count} falls short of the value")
            if not closes:
                cases.append(left or [layer for layer in case if layer.job is None])
    if cases:
        raise RefusedError(f"the steps end with {len(cases)} of their cases still open")


def check(certificate: Any) -> Fraction:
    """The optimum of the certificate's instance, if the certificate proves it."""
    is_ours = isinstance(certificate, dict) and certificate.get("format") == FORMAT
    expect(is_ours, "this is not a wmad certificate")
    version = whole(certificate.get("version"), "the version")
    expect(version == VERSION, f"the format has version {version}; this checker reads {VERSION}")
    keys = "format version instance value schedule steps"
    *_, instance, claim, schedule, steps = fields(certificate, "a certificate", keys)
    problem, value = read_problem(instance), number(claim, "the value")
    network = build_network(problem)
    if schedule_cost(problem, schedule) != value:
        raise RefusedError(f"the schedule does not cost {value}, as is claimed")
    # On whole ticks a schedule costs whole grains, so a cheaper one costs at most this.
    replay(network, math.ceil(value / network.grain) - 1, steps)
    return value


def main(arguments: list[str]) -> int:
    try:
        expect(len(arguments) == 1, "give one file: python checker.py proof.json")
        certificate = load(arguments[0])
        value = check(certificate)
    except RefusedError as error:
        print(f"refused: {error}", file=sys.stderr)
        return 1
    except UnreadableError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        return 2
    count = len(certificate["steps"])
    print(f"optimal: {value}, by a certificate of {count} step{'s' * (count > 1)}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
