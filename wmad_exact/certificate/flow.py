"""Smooths the Lagrangian bound of the checker's network, so that BFGS can maximise it.

Where two paths to a time differ by less than the *smoothing*, they share the flow. The bound then
has a gradient, and the flow is a fractional schedule that shows where to branch. These floats are
not trusted: they only suggest steps to the checker.
"""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, inlined, kernel
from wmad_exact.certificate.checker import Job, Layer, Network, Problem, build_network

WAIT = -1  # in place of a job
LEAST_FLOW = 1e-9


class Arcs(NamedTuple):
    """These are the arcs of a branch-and-bound node, layer after layer. A wait's take one tick."""

    job: Integers  # by layer, as are the next three
    length: Integers
    first_end: Integers
    offset: Integers  # of the layer's first arc; one more entry closes the last layer
    cost: Floats  # by arc
    flow: Floats  # by arc: what `smooth_bound` sent along it
    labels: Floats  # work space, by time
    machines: int


class SmoothedBound(NamedTuple):
    bound: float
    gradient: Floats


def arcs_of(network: Network, node: list[Layer]) -> Arcs:
    runs = [layer for layer in node if layer.job is not None]
    earliest, latest = min(run.first for run in runs), max(run.last for run in runs)
    rows = []
    for index, first, last in [*node, Layer(None, earliest, latest)]:  # paths may end anywhere
        if index is None:
            first, last = max(first, earliest) + 1, min(last, latest)
            rows.append((WAIT, 1, first, max(0, last + 1 - first)))
        else:
            rows.append((index, network.jobs[index].length, first, last + 1 - first))
    jobs, lengths, first_ends, counts = np.array(rows, np.int64).T.copy()
    offset = np.cumsum(np.append(0, counts), dtype=np.int64)

    numbers = np.array([*network.jobs, Job(1, 0, 0, 0, 0, 0)], float)  # the last row is for WAIT
    _, _, opens, due, early_rate, tardy_rate, _ = numbers[jobs].T
    by_arc = partial(np.repeat, repeats=counts)
    ends = np.arange(offset[-1], dtype=float) + by_arc(first_ends - offset[:-1])
    cost = (by_arc(opens) - ends).clip(0) * by_arc(early_rate)
    cost += (ends - by_arc(due)).clip(0) * by_arc(tardy_rate)
    flow, labels = np.empty_like(cost), np.empty(latest + 1)
    return Arcs(jobs, lengths, first_ends, offset, cost, flow, labels, network.machines)


def smooth_bound(arcs: Arcs, multipliers: Floats, smoothing: float) -> SmoothedBound:
    """Return the smoothed bound and its gradient, and set `arcs.flow`."""
    gradient = np.ones_like(multipliers)
    arcs.labels[:] = 0
    _find_shares(arcs, multipliers, float(smoothing))
    bound = float(multipliers.sum() + arcs.machines * arcs.labels[-1])
    arcs.labels[:] = 0
    arcs.labels[-1] = arcs.machines
    _send_flow(arcs, gradient)
    return SmoothedBound(bound, gradient)


def load() -> None:
    """Compile the kernels, or read them from the cache."""
    job = Job(*map(Fraction, (1, 0, 1, 1, 1, 1)))
    network = build_network(Problem([job], machines=1, done=[Fraction(0)]))
    smooth_bound(arcs_of(network, network.layers), np.zeros(1), 1)


@kernel
def _find_shares(arcs: Arcs, multipliers: Floats, smoothing: float) -> None:
    """Label each time with its shortest path, and each arc with its share of what arrives."""
    for layer, job in enumerate(arcs.job):
        own, end = slice(arcs.offset[layer], arcs.offset[layer + 1]), arcs.first_end[layer]
        costs, shares = arcs.cost[own], arcs.flow[own]
        starts, ends = arcs.labels[end - arcs.length[layer] :], arcs.labels[end:]
        if job == WAIT:
            for arc in range(len(costs)):
                ends[arc], shares[arc] = _soft_minimum(starts[arc], ends[arc], smoothing)
            continue
        for arc in range(len(costs)):  # all before any label changes, or the job could run twice
            shares[arc] = starts[arc] + costs[arc] - multipliers[job]
        for arc in range(len(costs)):
            ends[arc], shares[arc] = _soft_minimum(shares[arc], ends[arc], smoothing)


@kernel
def _send_flow(arcs: Arcs, gradient: Floats) -> None:
    """Go back from the last time. A label is now the flow that passes its time."""
    for layer in range(len(arcs.job) - 1, -1, -1):
        flows, end = arcs.flow[arcs.offset[layer] : arcs.offset[layer + 1]], arcs.first_end[layer]
        starts, ends = arcs.labels[end - arcs.length[layer] :], arcs.labels[end:]
        if arcs.job[layer] == WAIT:
            for arc in range(len(flows) - 1, -1, -1):
                flows[arc] *= ends[arc] if ends[arc] > LEAST_FLOW else 0
                ends[arc] -= flows[arc]
                starts[arc] += flows[arc]
            continue
        for arc in range(len(flows)):
            flows[arc] *= ends[arc] if ends[arc] > LEAST_FLOW else 0
            ends[arc] -= flows[arc]
        total = 0.0
        for arc in range(len(flows)):
            starts[arc] += flows[arc]
            total += flows[arc]
        gradient[arcs.job[layer]] -= total


@inlined
def _soft_minimum(taking: float, skipping: float, smoothing: float) -> tuple[float, float]:
    """Return the soft minimum, and the share of the flow that takes the arc."""
    per_smoothing = 1 / smoothing
    nearness = max(0.0, smoothing - abs(taking - skipping))
    share = min(1.0, max(0.0, 0.5 + 0.5 * (skipping - taking) * per_smoothing))
    return min(taking, skipping) - 0.25 * nearness * nearness * per_smoothing, share
