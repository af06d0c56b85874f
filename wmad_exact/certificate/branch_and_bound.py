"""Searches for a certificate's steps, by a depth-first branch-and-bound with strong branching.

BFGS suggests the Lagrangian multipliers, and each step is tried with the checker's own functions.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmad import InfeasibleError, Schedule
from wmad.rational import fraction_text
from wmad.solving.compiled import Floats, Integers
from wmad.solving.timer import Timer
from wmad_exact.bfgs import bfgs_step
from wmad_exact.certificate import checker
from wmad_exact.certificate.checker import Job, Layer, Network, cost_at
from wmad_exact.certificate.flow import Arcs, SmoothedBound, arcs_of, smooth_bound
from wmad_exact.certificate.records import Record, stored

# The dual ascent
FIRST_SMOOTHING = 0.01  # as a share of the mean cost of a job
SMOOTHING = 0.3  # after that, as a share of the gap over the square root of the number of jobs
PRECISION = 1e-11  # as a share of the value: what floats can still tell apart
FEWEST_STEPS, MOST_STEPS = 8, 30  # of BFGS, in one round
ARC_STEPS_PER_ROUND = 50_000_000  # a node with many arcs gets fewer steps, as fixing pays more
LEAST_GRADIENT, NEAR_TOP, FAR_FROM_TOP = 1e-3, 0.1, 0.3  # sizes of the gradient
LARGEST_MULTIPLIER = 1e3  # as a multiple of the goal
PROGRESS = 0.8  # a round has stalled if it leaves more than this share of the gap
MOST_STALLS = 5
WORTH_A_STEP, WORTH_A_LAST_STEP = 0.6, 0.9  # the share of its arcs that a fixing step may leave

# Branching
CHOICES, TRIAL_STEPS = 8, 20  # the candidates of strong branching, and the steps in each child
LEAST_GAIN = 1e-3  # as a share of the gap, so that the gain of the other child still counts
LEAST_FLOW = 1e-4
FEWEST_COPIES, JOBS_PER_COPY = 3, 10  # for identical jobs to be worth version 2 of the format

_Layers = list[Layer]  # a node of the branch-and-bound


class _DualPoint(NamedTuple):
    """This holds the state of BFGS, which a node hands on to its two children."""

    multipliers: Floats
    metric: Floats  # the inverse of the curvature, as far as it is known
    smoothing: float


def find_steps(network: Network, schedule: Schedule, timer: Timer) -> list[Record] | None:
    """Return steps that close every node, or None if the time runs out first.

    Raise `InfeasibleError` on meeting a cheaper schedule.
    """
    tree = _StepSearch(network, math.ceil(schedule.objective / network.grain), timer)
    ends = [(end - network.origin) // network.tick for end in schedule.ends]
    smoothing = FIRST_SMOOTHING * (tree.value + 1) / len(ends)
    nodes = [(network.layers, _first_dual(network, ends, schedule.orders, smoothing))]
    while nodes and not timer.expired():
        nodes += tree.expand(*nodes.pop())
    return None if nodes else tree.steps


class _StepSearch:
    """The search records its steps toward a proof that no schedule costs less than `value`."""

    def __init__(self, network: Network, value: int, timer: Timer) -> None:
        self.value = value  # in grains: a node is closed by a bound above value − 1
        self.steps: list[Record] = []
        self._network, self._timer = network, timer
        self._least_smoothing = max(1e-3, PRECISION * value)
        self._sets = _sets_to_branch_on(network)
        self._set_of = {job: identical for identical in self._sets for job in identical}

    def expand(self, node: _Layers, dual: _DualPoint) -> list[tuple[_Layers, _DualPoint]]:
        """Close the node, or fix arcs and branch. The node to work on next comes last."""
        least_gap, stalls, has_stalled = math.inf, 0, False
        while node and not self._close_if_plain(node):
            arcs = arcs_of(self._network, node)
            if has_stalled:
                return [(child, dual) for child in reversed(self._branch(node, arcs, dual))]
            if self._timer.expired():
                return [(node, dual)]
            dual, gap, may_gain = self._round(arcs, self._force_in_placed_jobs(arcs, dual))
            if gap >= PROGRESS * least_gap:
                stalls += 1
                has_stalled = stalls > MOST_STALLS or not may_gain
            least_gap = min(least_gap, gap)
            node = self._fix(node, dual, gap, WORTH_A_LAST_STEP if has_stalled else WORTH_A_STEP)
        return []

    def _round(self, arcs: Arcs, dual: _DualPoint) -> tuple[_DualPoint, float, bool]:
        """Run a round of BFGS. Also return the gap, and whether more rounds may pay."""
        steps = min(MOST_STEPS, max(FEWEST_STEPS, ARC_STEPS_PER_ROUND // len(arcs.cost)))
        dual = _climb(arcs, dual, self.value, steps, self._timer)
        sharp = smooth_bound(arcs, dual.multipliers, self._least_smoothing / 100)
        gap = max(0, self.value - sharp.bound)
        gradient = smooth_bound(arcs, dual.multipliers, dual.smoothing).gradient
        steepness = float(np.abs(gradient).max())
        # At the top, no bound exceeds the flow's cost. The distance to it is lost to smoothing.
        flow_cost = float(arcs.flow @ arcs.cost + dual.multipliers @ gradient)
        is_too_smooth = self.value - flow_cost < gap / 2

        smoothing = min(dual.smoothing, SMOOTHING * gap / math.sqrt(len(gradient)))
        if is_too_smooth and steepness < NEAR_TOP:
            smoothing = min(smoothing, dual.smoothing / 3)
        dual = dual._replace(smoothing=max(self._least_smoothing, smoothing))
        return dual, gap, is_too_smooth or steepness > FAR_FROM_TOP

    def _force_in_placed_jobs(self, arcs: Arcs, dual: _DualPoint) -> _DualPoint:
        """Raise the multipliers of jobs with one layer, which one machine cannot run twice."""
        if self._network.machines > 1:
            return dual
        is_placed = np.bincount(arcs.job[arcs.job >= 0]) == 1
        high = np.maximum(float(self.value), dual.multipliers)
        return dual._replace(multipliers=np.where(is_placed, high, dual.multipliers))

    def _fix(self, node: _Layers, dual: _DualPoint, gap: float, worth: float) -> _Layers:
        """Round the multipliers as the gap allows, and record the step if it fixes enough arcs."""
        margin = max(abs(gap - 1), 0.01)
        unit = Fraction(2) ** math.floor(math.log2(margin / (4 * len(dual.multipliers))))
        multipliers = [round(each) for each in (dual.multipliers / float(unit)).tolist()]
        cutoff = self.value - 1
        left = checker.fix_by_reduced_cost(
            self._network, node, cutoff, multipliers, unit, checker.Work()
        )
        if _count_arcs(left) > worth * _count_arcs(node):
            return node
        self.steps.append({"multipliers": multipliers, "unit": stored(unit), "closes": not left})
        return left

    def _branch(self, node: _Layers, arcs: Arcs, dual: _DualPoint) -> tuple[_Layers, _Layers]:
        network = self._network
        smooth_bound(arcs, dual.multipliers, dual.smoothing)
        choices = _most_spread(network, node, arcs, self._sets)[:CHOICES]
        job, time = self._best_on_trial(node, dual, choices) if choices else _widest(node)
        identical = self._set_of[job]
        kind = "split_identical" if len(identical) > 1 else "split"
        self.steps.append({kind: job, "at": stored(network.origin + time * network.tick)})
        return checker.split(node, job, time, identical)

    def _best_on_trial(
        self, node: _Layers, dual: _DualPoint, choices: list[tuple[int, int]]
    ) -> tuple[int, int]:
        """Choose by strong branching: a few steps in both children show what a choice gains."""
        before = self._bound_on_trial(node, dual)
        gap = max(self.value - before, 1)

        def score(choice: tuple[int, int]) -> float:
            if self._timer.expired():
                return 0
            children = checker.split(node, *choice, self._set_of[choice[0]])
            gains = ((self._bound_on_trial(child, dual) - before) / gap for child in children)
            return math.prod(min(1, max(LEAST_GAIN, gain)) for gain in gains)

        return max(choices, key=score)

    def _bound_on_trial(self, node: _Layers, dual: _DualPoint) -> float:
        arcs = arcs_of(self._network, node)
        top = _climb(arcs, dual, self.value, TRIAL_STEPS, self._timer)
        return smooth_bound(arcs, top.multipliers, top.smoothing).bound

    def _close_if_plain(self, node: _Layers) -> bool:
        """Close the node if some job has no end left, or each has one. Say whether it did."""
        network, ranges = self._network, _ranges_of_ends(node)
        jobs = range(len(network.jobs))
        if len(ranges) < len(jobs) or self.value == 0:
            multipliers = [0 if job in ranges else self.value for job in jobs]
        elif all(first == last for first, last in ranges.values()):
            multipliers = self._multipliers_for_ends([ranges[job][0] for job in jobs])
        else:
            return False
        self.steps.append({"multipliers": multipliers, "unit": 1, "closes": True})
        return True

    def _multipliers_for_ends(self, ends: list[int]) -> list[int]:
        """Return each job's own cost, and more for jobs that overlap, as a path runs only one."""
        network = self._network
        costs = list(map(checker.cost_at, network.jobs, ends))
        if sum(costs) >= self.value:
            return costs
        starts = [end - job.length for job, end in zip(network.jobs, ends, strict=True)]
        for time in starts:
            runs = [start <= time < end for start, end in zip(starts, ends, strict=True)]
            if sum(runs) > network.machines:
                return [cost + self.value * extra for cost, extra in zip(costs, runs, strict=True)]
        cheaper = fraction_text(sum(costs) * network.grain)
        raise InfeasibleError(f"the schedule is not optimal: another costs {cheaper}")


def _count_arcs(node: _Layers) -> int:
    return sum(last + 1 - first for job, first, last in node if job is not None)


# The dual ascent


def _first_dual(
    network: Network, ends: list[int], orders: Sequence[Sequence[int]], smoothing: float
) -> _DualPoint:
    """Start each job's multiplier at about what the job adds to the schedule's cost."""
    length, _, _, due, early, tardy, _ = np.array(network.jobs, float).T
    # Two jobs on one side of a due date cost each other the lesser of their two delays.
    early_delay, tardy_delay = (
        np.minimum(np.outer(rate, length), np.outer(length, rate)) for rate in (early, tardy)
    )
    is_related = due[:, None] == due
    metric = (early_delay + tardy_delay) * is_related
    metric += np.diag(metric.diagonal() + 1e-3 * metric.diagonal().mean() + 1e-3)

    added = np.array(
        [float(cost_at(job, end)) for job, end in zip(network.jobs, ends, strict=True)]
    )
    is_tardy = np.array(ends) > due
    for order in map(list, orders):
        for place, job in enumerate(order):
            behind, ahead = order[place + 1 :], order[:place]
            if is_tardy[job]:
                added[job] += length[job] * (tardy * is_tardy * is_related[job])[behind].sum()
            else:
                added[job] += length[job] * (early * ~is_tardy * is_related[job])[ahead].sum()
    return _DualPoint(added, metric / (4 * network.machines), smoothing)


def _climb(arcs: Arcs, start: _DualPoint, goal: float, steps: int, timer: Timer) -> _DualPoint:
    """Take steps of BFGS. Stop early at the maximum, or once the bound reaches the goal."""
    limit = LARGEST_MULTIPLIER * goal

    def evaluate(multipliers: Floats) -> SmoothedBound:
        return smooth_bound(arcs, multipliers.clip(-limit, limit), start.smoothing)

    point, metric = start.multipliers, start.metric.copy()
    here = evaluate(point)
    for _ in range(steps):
        if here.bound >= goal or np.abs(here.gradient).max() < LEAST_GRADIENT:
            break
        found = bfgs_step(evaluate, point, here, metric, goal, timer.expired)
        if found is None:
            break
        point, here = found[0].clip(-limit, limit), found[1]
    return _DualPoint(point, metric, start.smoothing)


# Branching. Any choice is valid, and a good one keeps the steps few.


def _sets_to_branch_on(network: Network) -> list[list[int]]:
    """Return the sets of identical jobs, or each job alone if few are copies of another."""
    numbers_of: dict[Job, list[int]] = {}
    for index, job in enumerate(network.jobs):
        numbers_of.setdefault(job, []).append(index)
    count = len(network.jobs)
    if count - len(numbers_of) < max(FEWEST_COPIES, count // JOBS_PER_COPY):
        return [[index] for index in range(count)]
    return list(numbers_of.values())


def _most_spread(
    network: Network, node: _Layers, arcs: Arcs, sets: list[list[int]]
) -> list[tuple[int, int]]:
    """Return jobs and times to branch on, by how evenly and how far in cost they part the flow."""
    scored = []
    for index, ends, flow, cost in _flows_of_jobs(node, arcs, sets):
        signed_cost = np.where(ends < network.jobs[index].opens, -cost, cost)
        # With a share q by some time, this is q (1 − q) × the difference of the two mean costs.
        scores = np.cumsum(flow * (flow @ signed_cost - signed_cost))[:-1]
        place = int(scores.argmax())
        if scores[place] > 0:
            scored.append((-scores[place], index, int(ends[place] + ends[place + 1]) // 2))
    return [(index, time) for _, index, time in sorted(scored)]


def _flows_of_jobs(
    node: _Layers, arcs: Arcs, sets: list[list[int]]
) -> Iterator[tuple[int, Integers, Floats, Floats]]:
    """Yield each job that has several ends, with those ends, their shares of flow and their costs.

    The jobs of a set pool their flow. The first of them gets the earliest part of it, and so on.
    """
    used = np.flatnonzero(arcs.flow > LEAST_FLOW)
    layers = np.searchsorted(arcs.offset, used, side="right") - 1
    jobs, all_ends = arcs.job[layers], arcs.first_end[layers] + used - arcs.offset[layers]
    ranges = _ranges_of_ends(node)
    for identical in sets:
        own = (jobs[:, None] == identical).any(axis=1)
        if own.sum() < 2:
            continue
        ends, one_arc, place = np.unique(all_ends[own], return_index=True, return_inverse=True)
        cost = arcs.cost[used[own]][one_arc]
        ended = np.cumsum(np.bincount(place, arcs.flow[used[own]]))
        ended *= len(identical) / ended[-1]
        for rank, index in enumerate(identical):
            flow = np.diff((ended - rank).clip(0, 1), prepend=0)
            # Branching outside the job's own window could give the same node back, without end.
            first, last = ranges[index]
            kept = (flow > LEAST_FLOW / 2) & (first <= ends) & (ends <= last)
            if kept.sum() > 1:
                yield index, ends[kept], flow[kept] / flow[kept].sum(), cost[kept]


def _ranges_of_ends(node: _Layers) -> dict[int, tuple[int, int]]:
    """Return the completion window of each job that has an arc left."""
    ranges: dict[int, tuple[int, int]] = {}
    for job, first, last in node:  # a job's layers come in time order
        if job is not None:
            ranges[job] = ranges.get(job, (first, last))[0], last
    return ranges


def _widest(node: _Layers) -> tuple[int, int]:
    ranges = _ranges_of_ends(node)
    job = max(ranges, key=lambda job: ranges[job][1] - ranges[job][0])
    return job, sum(ranges[job]) // 2
