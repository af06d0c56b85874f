"""Checks a certificate that a schedule is optimal: `python checker.py proof.json`.

This file stands alone, and needs only Python 3.11 and NumPy. In place of the file, `-` reads
standard input. The exit status is 0 if the certificate holds, and 1 if it does not. It is 2 if
there is no verdict: the file is damaged, it exceeds one of the limits below, or the checker cannot
run. The verdict is about the instance that is in the certificate, so read that too.

A certificate records a branch-and-bound on a time-indexed network. Its bounds come from the
Lagrangian relaxation of "each job runs once", and it removes arcs by reduced-cost fixing.

The format
==========

A certificate is one JSON object, in UTF-8, UTF-16 or UTF-32. Every key below is required unless
it is called optional. Any other key, or a repeated one, is an error. A *number* is an integer, or a
string such as "-7" or "3/4". Integers can exceed 2^53, so they must be read exactly.

    format     "wmad-certificate"
    version    1 or 2. Version 2 only adds the optional keys of a job, and `split_identical`.
    instance   `objective`: "wmad" or "total"; `machines`: their count m; and `jobs`.
               Each job has the strings `job` and `group`, and the numbers `processing_time` p > 0,
               `release_date` r ≥ 0, `due_from` f, `due_date` d ≥ f, `earliness_weight` ≥ 0 and
               `tardiness_weight` ≥ 0. The numbers `hard_deadline` h and `fixed_start` s > −p are
               optional. Without a deadline, h is infinite.
    schedule   For each job, in `starts` a number, and in `machines` an integer from 0 to m − 1.
    value      A number: the schedule's cost.
    steps      A list of the steps below.

A job that ends at C costs α max(0, f − C) + β max(0, C − d). Under `total`, the *rates* α and β are
its two weights. Under `wmad` those must be equal, and are divided by the sum of the weights in its
group, which must be above 0. The schedule must start no job before r, end none after h, overlap no
two on a machine, and cost exactly `value`.

A job with a fixed start must start at s. The checker states that by raising r to s and lowering h
to s + p. If s < 0 the job is under way, and only its rest from time 0 on is kept: p becomes s + p.
That allows the same schedules, as the job holds its machine at time 0 in either form. After these
changes, jobs are *identical* if they have the same p, r, h, f, d, α and β.

The network
-----------

The checker derives all of this from the instance. P is the sum of all p.

    Tick         The largest number of which every p, r, f, d and finite h is a whole multiple.
    Grain        The largest number of which every α × tick and β × tick is a whole multiple; 1 if
                 all are 0.
    Origin       The least f or h, less P, or 0 if that is larger. From here on, times are in ticks
                 after the origin, and costs are in grains.
    Horizon      P after the greatest r, f or d, or P if that is larger.
    Breakpoints  The distinct r, f, d and h above 0 and below the horizon.
    Intervals    From 0 to the first breakpoint, from each to the next, and from the last to the
                 horizon.
    Cutoff       `value` in grains, rounded up, less 1.

In an interval from L to R, a job with r ≤ L is *released*. Its *slope* there is β if d ≤ L, −α if
f ≥ R, and otherwise 0. Jobs *rank* by rising d, then p, then place in `jobs`.

An *arc* runs one job from C − p to C. A *layer* holds the arcs of one job for each C in a range of
whole times: its completion window, or *window* for short, which is not the due window from f to d.
The *network* is a list of layers, with these for each interval in turn:

1. For each released job, a layer with the window L + p to R. They come in WSPT order (Smith's
   rule): by falling slope / p, and ties by rank. Before the first negative slope, or else last,
   comes the interval's *wait*.
2. If R is a breakpoint: for each released job, in the order of `jobs`, a layer with the window
   max(L + p, R + 1) to R + p − 1. These jobs straddle the breakpoint.

Each window of a job is then cut off after its h.

A *path* starts at any time and goes through the list once. At a layer it does nothing, or takes the
arc that starts at its present time. At a wait it may move on from a time to a later one, if both
are from L to R. A path may run a job twice, or not at all.

The steps
---------

A *node* of the branch-and-bound is the network with some windows shrunk or empty. The checker keeps
a stack of open nodes, which starts with the root: the whole network. Each step takes off the top
one. The certificate holds if the last step leaves the stack empty.

    {"split": j, "at": t}
        Branches, and puts back two nodes. On top, job j ends by t; below it, job j ends after t.
        j counts from 0, and t is a number in the instance's own time.
    {"split_identical": j, "at": t}
        The same, but the jobs that are identical to j go along. On top, those before j in `jobs`
        also end by t. Below, those after j in `jobs` also end after t.
    {"multipliers": [...], "unit": u, "closes": true}
        Puts back nothing. The bound must exceed the cutoff.
    {"multipliers": [...], "unit": u, "closes": false}
        Puts back the node, after reduced-cost fixing.

There is one integer for each job, and the job's Lagrangian multiplier λ is that integer × the
number u, in grains. An arc's *length* is its job's cost less its λ. With S the length of the node's
shortest path, the Lagrangian *bound* is Σλ + m S.

An arc is *too costly* if Σλ + (m − 1) S + the shortest path through it exceeds the cutoff.
*Reduced-cost fixing* measures all arcs in the node as it was, and then shrinks each window to run
from its first to its last arc that is not too costly. A wait keeps its window. A certificate never
states a window.

Why it is a proof
=================

Suppose that some schedule costs less than `value`. Lemmas 1 to 3 turn it into one that costs no
more, in which each machine follows a path, and identical jobs end in the order of `jobs`. That
schedule costs whole grains, and so at most the cutoff. Say that it *lies in* a node if all its
paths do. It lies in the root. After branching of either kind it lies in one of the two children. By
lemma 4, a step with multipliers neither closes its node nor removes any of its arcs. So the stack
can never become empty.

Lemma 1: whole ticks. For any schedule, one on whole ticks costs no more.

Take θ from 0 up to 1, and replace each end C by ⌊C + θ⌋. Feasibility consists of conditions
r + p ≤ C ≤ h and C′ ≥ C + p′ with whole r, h, p and p′, and the rounding keeps these. A job's cost
is linear between whole times, and the mean of ⌊C + θ⌋ over θ is C. So the mean cost over θ is the
old cost, and some θ gives no more.

Lemma 2: from the origin to the horizon. For any schedule on whole ticks, one within those times
costs no more.

Let F be the least f or h. While a machine has an idle tick that ends by F and has jobs before it,
move those jobs one tick later. They still end by F, so none costs more or misses its deadline.
Afterwards, a machine that starts before F is busy until F. So it starts no sooner than F − P, nor
before the instance's time 0.

Let D be the greatest r, f or d, or the origin if that is later. While a machine has an idle tick
that starts at D or later and has jobs after it, move those jobs one tick sooner. That misses no
deadline. They still start at D or later, where every job is released and past its due date, so none
costs more. Afterwards the machine ends by D + P.

Lemma 3: the order. In one of the cheapest such schedules, each machine follows a path, and no job
ends after an identical one that comes later in `jobs`.

Give the n jobs the values v = n, n − 1, ..., 1 by rank. There are finitely many schedules on whole
ticks from the origin to the horizon. Of the cheapest, take one with the least Σ v p C.

On one machine, take the jobs that lie wholly in an interval from L to R. Count each idle tick there
as a job with p = 1, slope 0 and v = 0, which has the place of the wait. These fill one stretch of
time. No r, f, d or h lies strictly between L and R, so each of the jobs may run anywhere from L to
R, and its cost there is linear with its slope s. If a runs just before b, their adjacent
interchange moves nothing else. It changes the cost by s_a p_b − s_b p_a, and Σ v p C by
(v_a − v_b) p_a p_b. Were b's layer before a's, that would lower the cost, or keep it and lower the
sum. So the stretch is in the order of the layers.

Every other job starts in some interval, before its R, and ends after R. It is released there for
the same reason, and has an arc in that interval's second part. So the machine's jobs and waits
follow the list of layers, each starting where the last one ended.

Of two identical jobs, the one that comes first in `jobs` has the higher v. If it ended later, then
exchanging their times and machines would keep the cost and lower the sum.

Lemma 4: the bound. A schedule that lies in a node costs at least the bound. If it costs at most the
cutoff, it uses no arc that is too costly.

It runs each job once, so its cost is Σλ + the lengths of its m paths. Each of these is at least S,
and the one that uses a given arc is at least the shortest path through that arc. This holds for
any λ.

Lemma 5: no overflow. The checker's integers are exact.

It multiplies costs by the denominator of u, so that all are whole. Let A bound an arc's cost, and
the times and rates that this is computed from. Let E be the sum of |λ| over the node's layers. A
path takes at most one arc of a layer, and the empty path has length 0, so every shortest path is
from −E to 0. The arrays hold only such lengths, and sums of one arc with the shortest paths before
and after it, which are from −E to A + E. They are compared with cutoff − Σλ − (m − 1) S. So no
number exceeds A + m E + |cutoff − Σλ|. The checker computes that first, in Python's unbounded
integers. If it is below 2^63 the arrays have 64 bits, and otherwise they hold Python's integers
too, which is slower.

The limit on work
=================

A check ends with no verdict after MAX_WORK units. Each step counts WORK_PER_LAYER for each layer of
its node and each job. A step with multipliers adds 1 for each time up to the horizon, and 1 for
each time of each window in each of its two passes. With Python's integers, each of those counts
WORK_PER_LONG_INTEGER.
"""

import sys

try:
    import json
    import math
    import re
    from collections.abc import Callable
    from fractions import Fraction
    from itertools import pairwise
    from pathlib import Path
    from typing import Any, NamedTuple

    import numpy as np
except Exception as error:
    if __name__ != "__main__":
        raise
    # Python would exit with 1, which here means that the certificate is refused.
    print(f"error: the checker needs Python 3.11 or later and NumPy: {error}", file=sys.stderr)
    sys.exit(2)

FORMAT, VERSIONS = "wmad-certificate", (1, 2)
OPTIONAL_KEYS = ("hard_deadline", "fixed_start")  # of a job, from version 2

# These limits only keep the time and the memory of a check within reason.
MAX_BYTES = 50_000_000
MAX_JOBS = 1_000
MAX_JOBS_TIMES_BREAKPOINTS = 100_000
MAX_HORIZON = 5_000_000
MAX_ARCS = 50_000_000
MAX_DIGITS = 100
MAX_OPEN_NODES = 5_000
MAX_WORK = 100_000_000_000
WORK_PER_LAYER, WORK_PER_LONG_INTEGER = 2_000, 20
OUT_OF_MEMORY = "there is too little memory to check the certificate"


class UnreadableError(Exception):
    """The file is damaged, or exceeds a limit."""


class RefusedError(Exception):
    """The file is well formed, but does not prove its claim."""


class Job(NamedTuple):
    """A job's numbers are fractions in a `Problem`, and whole ticks and grains in a `Network`."""

    length: Any
    release: Any
    opens: Any
    due: Any
    early_rate: Any
    tardy_rate: Any
    deadline: Any = None


class Problem(NamedTuple):
    jobs: list[Job]
    machines: int
    done: list[Fraction]  # how long each job has run before time 0


class Layer(NamedTuple):
    """A layer's arcs run a job to any end from `first` to `last`. With no job, they wait there."""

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


class Work:
    """This counts the work of a check, and holds it to the limit. `poll` may raise to end it."""

    def __init__(self, poll: Callable[[], None] = lambda: None) -> None:
        self.done, self.poll = 0, poll

    def add(self, amount: int) -> None:
        self.done += amount
        expect(self.done <= MAX_WORK, f"the check exceeds the limit of {MAX_WORK:,} units of work")
        self.poll()


# Reading


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise UnreadableError(fault)


def load(path: str | Path) -> Any:
    try:
        if path == "-":
            return parse(sys.stdin.buffer.read(MAX_BYTES + 1))
        with Path(path).open("rb") as file:
            return parse(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise UnreadableError(f"the file cannot be read: {error.strerror or error}") from None


def parse(data: bytes) -> Any:
    """Read JSON in UTF-8, UTF-16 or UTF-32."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    expect(len(data) <= MAX_BYTES, f"the file exceeds the limit of {MAX_BYTES:,} bytes")
    try:
        return json.loads(data, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"the file cannot be read as JSON: {error}") from None


def fields(record: Any, what: str, keys: str) -> list[Any]:
    """Return the values of these keys. Any other key is a fault, as it might change the problem."""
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


def read_problem(instance: Any, version: int = VERSIONS[-1]) -> Problem:
    objective, machines, rows = fields(instance, "the instance", "objective machines jobs")
    expect(objective in ("wmad", "total"), "the objective must be wmad or total")
    expect(whole(machines, "the number of machines") >= 1, "there must be a machine")
    expect(isinstance(rows, list) and rows, "there must be a list of jobs")
    expect(len(rows) <= MAX_JOBS, f"there are more than {MAX_JOBS:,} jobs")
    keys = "processing_time release_date due_from due_date earliness_weight tardiness_weight"
    jobs, done, weight_of = [], [], dict[str, Fraction]()
    for row in rows:
        limits = [key for key in OPTIONAL_KEYS if version >= 2 and type(row) is dict and key in row]
        name, group, *values = fields(row, "a job", " ".join(["job group", keys, *limits]))
        expect(type(name) is str and type(group) is str, "a job's name and group must be text")
        job = Job(*map(number, values, keys.split()))
        if "hard_deadline" in limits:
            job = job._replace(deadline=number(row["hard_deadline"], "hard_deadline"))
        expect(job.length > 0, "a processing time must be above 0")
        expect(job.opens <= job.due, "due_from must not be after the due date")
        is_signed = min(job.release, job.early_rate, job.tardy_rate) < 0
        expect(not is_signed, "weights and release dates must not be below 0")
        weight_of[group] = weight_of.get(group, 0) + job.early_rate
        start = number(row["fixed_start"], "fixed_start") if "fixed_start" in limits else None
        jobs.append(job if start is None else fixed_at(job, start))
        done.append(job.length - jobs[-1].length)
    if objective == "wmad":
        expect(all(job.early_rate == job.tardy_rate for job in jobs), "wmad needs equal weights")
        expect(all(weight_of.values()), "wmad needs a weight above 0 in each group")
        for index, (job, row) in enumerate(zip(jobs, rows, strict=True)):
            rate = job.early_rate / weight_of[row["group"]]
            jobs[index] = job._replace(early_rate=rate, tardy_rate=rate)
    return Problem(jobs, machines, done)


def fixed_at(job: Job, start: Fraction) -> Job:
    """State a fixed start as a release date and a deadline, and drop any part before time 0."""
    end = start + job.length
    expect(end > 0, "a job with a fixed start must end after time 0")
    deadline = end if job.deadline is None else min(job.deadline, end)
    release = max(job.release, start)
    return job._replace(length=min(job.length, end), release=release, deadline=deadline)


# The schedule


def cost_at(job: Job, end: Any) -> Any:
    return job.early_rate * max(0, job.opens - end) + job.tardy_rate * max(0, end - job.due)


def schedule_cost(problem: Problem, schedule: Any) -> Fraction:
    starts, machines = fields(schedule, "the schedule", "starts machines")
    one_for_each(starts, "start", problem.jobs)
    one_for_each(machines, "machine", problem.jobs)
    starts = [number(start, "a start") + problem.done[index] for index, start in enumerate(starts)]
    cost, free_from = Fraction(0), dict[int, Fraction]()
    for index in sorted(range(len(starts)), key=starts.__getitem__):
        job, start = problem.jobs[index], starts[index]
        machine = whole(machines[index], "a job's machine")
        if not 0 <= machine < problem.machines:
            raise RefusedError(f"jobs[{index}] is on a machine that does not exist")
        if start < max(job.release, free_from.get(machine, 0)):
            raise RefusedError(f"jobs[{index}] starts before it is released or its machine is free")
        if job.deadline is not None and start + job.length > job.deadline:
            raise RefusedError(f"jobs[{index}] misses its deadline or its fixed start")
        free_from[machine] = start + job.length
        cost += cost_at(job, start + job.length)
    return cost


# The network


def common_unit(values: list[Fraction], what: str) -> Fraction:
    """Return the largest number of which all the values are whole multiples, or 1 if all are 0."""
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
        expect(denominator < 10**MAX_DIGITS, f"the {what} need more than {MAX_DIGITS} digits")
    return Fraction(numerator or 1, denominator)


def build_network(problem: Problem) -> Network:
    """Build the network, on whole ticks (lemma 1) from the origin to the horizon (lemma 2)."""
    given = problem.jobs
    times = [time for job in given for time in (job.length, job.release, job.opens, job.due)]
    deadlines = [job.deadline for job in given if job.deadline is not None]
    tick = common_unit(times + deadlines, "times")
    costs = [rate * tick for job in given for rate in (job.early_rate, job.tardy_rate)]
    grain = common_unit(costs, "costs")
    work = sum(job.length for job in given)
    origin = max(Fraction(0), min([job.opens for job in given] + deadlines) - work)
    jobs = []
    for job in given:
        dates = (int((date - origin) / tick) for date in (job.release, job.opens, job.due))
        rates = (int(rate * tick / grain) for rate in (job.early_rate, job.tardy_rate))
        deadline = None if job.deadline is None else int((job.deadline - origin) / tick)
        jobs.append(Job._make([int(job.length / tick), *dates, *rates, deadline]))

    marks = {date for job in jobs for date in (job.release, job.opens, job.due)}
    horizon = max(0, *marks) + int(work / tick)
    marks |= {job.deadline for job in jobs if job.deadline is not None}
    breakpoints = sorted(mark for mark in marks if 0 < mark < horizon)
    size, limit = f"{len(jobs):,} jobs × {len(breakpoints):,} dates", MAX_JOBS_TIMES_BREAKPOINTS
    expect(len(jobs) * len(breakpoints) <= limit, f"{size} exceed the limit of {limit:,}")
    size = f"{len(jobs):,} jobs × {horizon:,} ticks of time"
    expect(len(jobs) * horizon <= MAX_ARCS, f"{size} exceed the limit of {MAX_ARCS:,}")
    expect(horizon <= MAX_HORIZON, f"{horizon:,} ticks of time exceed the limit of {MAX_HORIZON:,}")
    layers = []
    for left, right in pairwise([0, *breakpoints, horizon]):
        layers += interval_layers(jobs, left, right)
        if right < horizon:
            layers += straddling_layers(jobs, left, right)
    for place, layer in enumerate(layers):
        if layer.job is not None and jobs[layer.job].deadline is not None:
            layers[place] = layer._replace(last=min(layer.last, jobs[layer.job].deadline))
    return Network(jobs, problem.machines, origin, tick, grain, horizon, with_arcs(layers))


def with_arcs(layers: list[Layer]) -> list[Layer]:
    return [layer for layer in layers if layer.first <= layer.last]


def interval_layers(jobs: list[Job], left: int, right: int) -> list[Layer]:
    """Return the layers from `left` to `right`, with the wait, in the WSPT order of lemma 3."""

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


def straddling_layers(jobs: list[Job], left: int, breakpoint: int) -> list[Layer]:
    """Return the layers of jobs that start from `left` on, and straddle the breakpoint."""
    return [
        Layer(index, max(left + job.length, breakpoint + 1), breakpoint - 1 + job.length)
        for index, job in enumerate(jobs)
        if job.release <= left
    ]


# The steps. A node is a list of layers, and stands for the schedules whose paths lie in them.


def identical_to(network: Network, job: int) -> list[int]:
    return [index for index, other in enumerate(network.jobs) if other == network.jobs[job]]


def split(
    node: list[Layer], job: int, time: int, identical: list[int]
) -> tuple[list[Layer], list[Layer]]:
    """Return two children: in one the job ends by this time, and in the other it ends later.

    Identical jobs end in the order of their numbers (lemma 3), so those that are given go along.
    """
    sooner = {job, *(other for other in identical if other < job)}
    later = {job, *(other for other in identical if other > job)}
    by = [each._replace(last=min(each.last, time)) if each.job in sooner else each for each in node]
    after = [
        each._replace(first=max(each.first, time + 1)) if each.job in later else each
        for each in node
    ]
    return with_arcs(by), with_arcs(after)


def fix_by_reduced_cost(
    network: Network,
    node: list[Layer],
    cutoff: int,
    multipliers: list[int],
    unit: Fraction,
    work: Work,
) -> list[Layer]:
    """Return the layers left within the cutoff (lemma 4), or none if the bound exceeds it."""
    # From here on, costs are counted in grains / unit.denominator, so that all are whole.
    scale, lambdas = unit.denominator, [each * unit.numerator for each in multipliers]
    spare = cutoff * scale - sum(lambdas)
    times = np.arange(network.horizon + 1, dtype=safe_type(network, node, scale, lambdas, spare))
    work_per_time = WORK_PER_LONG_INTEGER if times.dtype == object else 1
    work.add(len(times) * work_per_time)

    def arcs(index: int, first: int, last: int) -> tuple[slice, slice, Any]:
        """Return the starts, the ends and the lengths of a layer's arcs."""
        job, ends = network.jobs[index], slice(first, last + 1)
        early = np.maximum(0, job.opens - times[ends]) * (job.early_rate * scale)
        tardy = np.maximum(0, times[ends] - job.due) * (job.tardy_rate * scale)
        starts = slice(first - job.length, last + 1 - job.length)
        return starts, ends, early + tardy - lambdas[index]

    # onward[t] is the shortest path from time t through the layers seen so far. It may be empty.
    # `beyond` keeps, for each layer of a job, the shortest paths on from the ends of its arcs.
    onward, beyond = np.zeros_like(times), []
    for index, first, last in reversed(node):
        work.add((last + 1 - first) * work_per_time)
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
    reach, remaining = np.zeros_like(times), []
    for index, first, last in node:
        work.add((last + 1 - first) * work_per_time)
        if index is None:
            reach[first : last + 1] = np.minimum.accumulate(reach[first : last + 1])
            remaining.append(Layer(None, first, last))
        else:
            starts, ends, lengths = arcs(index, first, last)
            arriving = reach[starts] + lengths
            reach[ends] = np.minimum(reach[ends], arriving)
            kept = np.flatnonzero(arriving + beyond.pop() <= longest)
            if len(kept):
                remaining.append(Layer(index, first + int(kept[0]), first + int(kept[-1])))
    return remaining


def safe_type(
    network: Network, node: list[Layer], scale: int, lambdas: list[int], spare: int
) -> Any:
    """Choose 64-bit integers if no number in a step can overflow them (lemma 5), else Python's."""
    magnitude = sum(abs(lambdas[layer.job]) for layer in node if layer.job is not None)
    largest = scale * costliest_arc(network) + network.machines * magnitude + abs(spare)
    expect(largest < 10**MAX_DIGITS, f"the costs need more than {MAX_DIGITS} digits")
    return np.int64 if largest < 2**63 else object


def costliest_arc(network: Network) -> int:
    """Return a bound on any arc's cost, and on the times and rates that it is computed from."""
    rate = max(job.early_rate + job.tardy_rate for job in network.jobs)
    date = max(abs(job.opens) + abs(job.due) for job in network.jobs)
    return int((rate + 1) * (date + network.horizon))


def replay(network: Network, cutoff: int, steps: Any, version: int, work: Work) -> None:
    """Apply each step to the last open node. If none is left, no schedule is within the cutoff."""
    expect(isinstance(steps, list), "the steps must be a list")
    nodes = [network.layers]
    for count, step in enumerate(steps, start=1):
        if not nodes:
            raise RefusedError(f"step {count} has no open node to work on")
        work.add(WORK_PER_LAYER * (len(nodes[-1]) + len(network.jobs)))
        if isinstance(step, dict) and "at" in step:
            kind = "split_identical" if version >= 2 and "split_identical" in step else "split"
            job, time = fields(step, f"step {count}", f"{kind} at")
            is_job = 0 <= whole(job, f"step {count}: the job") < len(network.jobs)
            expect(is_job, f"step {count} branches on a job that does not exist")
            ticks = (number(time, f"step {count}: the time") - network.origin) // network.tick
            identical = identical_to(network, job) if kind == "split_identical" else []
            by, after = split(nodes.pop(), job, ticks, identical)
            nodes += [after, by]
            expect(len(nodes) <= MAX_OPEN_NODES, f"more than {MAX_OPEN_NODES:,} nodes are open")
        else:
            values, unit, closes = fields(step, f"step {count}", "multipliers unit closes")
            one_for_each(values, f"multiplier in step {count}", network.jobs)
            expect(type(closes) is bool, f"step {count}: closes must be true or false")
            multipliers = [whole(value, f"step {count}: a multiplier") for value in values]
            unit = number(unit, f"step {count}: the unit")
            node = nodes.pop()
            left = fix_by_reduced_cost(network, node, cutoff, multipliers, unit, work)
            if closes and left:
                raise RefusedError(f"the bound of step {count} falls short of the value")
            if not closes:
                nodes.append(left or [layer for layer in node if layer.job is None])
    if nodes:
        raise RefusedError(f"the steps end with {len(nodes)} of their nodes still open")


def read_claim(certificate: Any) -> tuple[Problem, Fraction]:
    """Return the certificate's instance, and the value that it claims to be optimal."""
    is_ours = isinstance(certificate, dict) and certificate.get("format") == FORMAT
    expect(is_ours, "this is not a wmad certificate")
    version = whole(certificate.get("version"), "the version")
    expect(version in VERSIONS, f"the format has version {version}; this checker reads 1 and 2")
    fields(certificate, "a certificate", "format version instance value schedule steps")
    problem = read_problem(certificate["instance"], version)
    return problem, number(certificate["value"], "the value")


def check(certificate: Any, poll: Callable[[], None] = lambda: None) -> Fraction:
    """Return the optimum of the certificate's instance, if the certificate proves it."""
    problem, value = read_claim(certificate)
    network = build_network(problem)
    if schedule_cost(problem, certificate["schedule"]) != value:
        raise RefusedError(f"the schedule does not cost {value}, as is claimed")
    # On whole ticks a schedule costs whole grains, so a cheaper one costs at most this.
    cutoff = math.ceil(value / network.grain) - 1
    replay(network, cutoff, certificate["steps"], certificate["version"], Work(poll))
    return value


def main(arguments: list[str]) -> int:
    try:
        expect(len(arguments) == 1, "give one file: python checker.py proof.json")
        certificate = load(arguments[0])
        value, count = check(certificate), len(certificate["steps"])
        print(f"optimal: {value}, by a certificate of {count} step{'s' * (count > 1)}", flush=True)
    except RefusedError as error:
        print(f"refused: {error}", file=sys.stderr)
        return 1
    except UnreadableError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        return 2
    except Exception as error:  # no failure of the checker's own may pass for a refusal
        print(f"error: the checker failed: {error!r}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
