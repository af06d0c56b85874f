"""Chooses where to split a case. Any choice is valid, and a good one keeps the steps few."""

import numpy as np

from wmad_exact.certificate.checker import Layer, Network
from wmad_exact.certificate.flow import WAIT, Arcs

LEAST_FLOW = 1e-4


def most_spread(network: Network, arcs: Arcs) -> tuple[int, int] | None:
    """The job and the time that best part the flow: by how evenly, and by how far apart in cost."""
    used = np.flatnonzero(arcs.flow > LEAST_FLOW)
    layers = np.searchsorted(arcs.offset, used, side="right") - 1
    jobs, all_ends = arcs.job[layers], arcs.first_end[layers] + used - arcs.offset[layers]
    best, best_score = None, 0.0
    for index in np.flatnonzero(np.bincount(jobs[jobs != WAIT]) > 1):
        job, own = network.jobs[index], jobs == index
        ends, flow, cost = all_ends[own], arcs.flow[used[own]], arcs.cost[used[own]]
        signed_cost = np.where(ends < job.opens, -cost, cost)
        flow /= flow.sum()
        # With a share q by some time, this is q (1 − q) × the difference of the two mean costs.
        scores = np.cumsum(flow * (flow @ signed_cost - signed_cost))[:-1]
        place = int(scores.argmax())
        if scores[place] > best_score:
            best, best_score = (int(index), int(ends[place] + ends[place + 1]) // 2), scores[place]
    return best


def ranges_of_ends(case: list[Layer]) -> dict[int, tuple[int, int]]:
    """The first and the last end of each job that has any."""
    ranges: dict[int, tuple[int, int]] = {}
    for job, first, last in case:  # a job's layers come in time order
        if job is not None:
            ranges[job] = ranges.get(job, (first, last))[0], last
    return ranges


def widest(case: list[Layer]) -> tuple[int, int]:
    ranges = ranges_of_ends(case)
    job = max(ranges, key=lambda job: ranges[job][1] - ranges[job][0])
    return job, sum(ranges[job]) // 2
