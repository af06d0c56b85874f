"""Independent answers. Nothing here imports wmad or relies on Smith's rule."""

from fractions import Fraction
from itertools import accumulate, permutations
from math import inf, lcm

import numpy as np


def rated_jobs(instance):
    """(p, α, β, d, due_from, release) for each job, from the definition of the objective."""
    jobs = []
    for job in instance.jobs:
        divisor = Fraction(1)
        if instance.objective_name == "wmad":
            divisor *= sum(j.earliness_weight for j in instance.jobs if j.group == job.group)
        rates = job.earliness_weight / divisor, job.tardiness_weight / divisor
        jobs.append((job.processing_time, *rates, job.due_date, job.due_from, job.release_date))
    return jobs


def cost_of_order(jobs):
    """In some best timing, the idle time up to each job puts some job at a date of its own."""
    packed_ends = list(accumulate(job[0] for job in jobs))
    idles = {0}
    for (length, _, _, due, opens, release), end in zip(jobs, packed_ends, strict=True):
        idles |= {max(0, time - end) for time in (due, opens, release + length)}
    idles = sorted(idles)
    best = [0] * len(idles)
    for (length, alpha, beta, due, opens, release), end in zip(jobs, packed_ends, strict=True):
        totals = (
            before + max(0, alpha * (opens - end - idle), beta * (end + idle - due))
            if end + idle - length >= release
            else inf
            for before, idle in zip(best, idles, strict=True)
        )
        best = list(accumulate(totals, min))
    return best[-1]


def optimum_by_permutations(instance):
    """For up to about six jobs, with any numbers."""
    return min(map(cost_of_order, permutations(rated_jobs(instance))))


def optimum_by_subsets(instance):
    """For up to about 13 jobs, with whole times: the least cost of each set by each time."""
    jobs = rated_jobs(instance)
    scale = lcm(*(rate.denominator for job in jobs for rate in job[1:3]))
    times = np.arange(max(max(job[3:]) for job in jobs) + sum(job[0] for job in jobs) + 1)
    costs = [
        np.maximum(int(alpha * scale) * (opens - times), int(beta * scale) * (times - due)).clip(0)
        + 2**61 * (times - length < release)
        for length, alpha, beta, due, opens, release in jobs
    ]
    best = np.full((2 ** len(jobs), len(times)), 2**61)
    best[0] = 0
    for subset in range(1, len(best)):
        for last, (length, *_) in enumerate(jobs):
            if subset >> last & 1:
                ending = best[subset ^ 1 << last, :-length] + costs[last][length:]
                np.minimum(best[subset, length:], ending, out=best[subset, length:])
        np.minimum.accumulate(best[subset], out=best[subset])
    return Fraction(int(best[-1, -1]), scale)
