"""Independent answers. Nothing here imports wmad or relies on Smith's rule."""

from fractions import Fraction
from itertools import accumulate, permutations
from math import lcm

import numpy as np


def rated_jobs(instance):
    """(p, α, β, d) for each job, straight from the definition of the objective."""
    jobs = []
    for job in instance.jobs:
        divisor = Fraction(1)
        if instance.objective_name == "wmad":
            divisor *= sum(j.earliness_weight for j in instance.jobs if j.group == job.group)
        rates = job.earliness_weight / divisor, job.tardiness_weight / divisor
        jobs.append((job.processing_time, *rates, job.due_date))
    return jobs


def cost_of_order(jobs):
    """In some best timing, the idle time before each job is 0 or puts some job on time."""
    packed_ends = list(accumulate(job[0] for job in jobs))
    idles = sorted({0} | {max(0, job[3] - end) for job, end in zip(jobs, packed_ends, strict=True)})
    best = [0] * len(idles)
    for (_, alpha, beta, due), end in zip(jobs, packed_ends, strict=True):
        costs = (max(alpha * (due - end - idle), beta * (end + idle - due)) for idle in idles)
        best = list(accumulate(map(sum, zip(best, costs, strict=True)), min))
    return best[-1]


def optimum_by_permutations(instance):
    """For up to about six jobs, with any numbers."""
    return min(map(cost_of_order, permutations(rated_jobs(instance))))


def optimum_by_subsets(instance):
    """For up to about 13 jobs, with whole times: the least cost of each set by each time."""
    jobs = rated_jobs(instance)
    scale = lcm(*(rate.denominator for job in jobs for rate in job[1:3]))
    times = np.arange(max(job[3] for job in jobs) + sum(job[0] for job in jobs) + 1)
    costs = [
        np.maximum(int(alpha * scale) * (due - times), int(beta * scale) * (times - due))
        for _, alpha, beta, due in jobs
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
