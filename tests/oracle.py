"""Independent answers. Nothing here imports wmad or relies on Smith's rule."""

from fractions import Fraction
from functools import cache
from itertools import accumulate, permutations, product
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
    """For up to about 13 jobs, with whole times."""
    costs, scale = costs_of_subsets(rated_jobs(instance))
    return Fraction(costs[-1], scale)


def costs_of_subsets(jobs):
    """Each set's optimum on one machine, times a scale, from its least cost by each time."""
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
    return best[:, -1].tolist(), scale


def machines_of_jobs(instance):
    """The names of the machines, and for each job those that may run it."""
    named = {name for job in instance.jobs for name in job.allowed_machines}
    machines = sorted(named) or range(instance.machines)
    return machines, [job.allowed_machines or machines for job in instance.jobs]


def optimum_on_machines(instance):
    """For up to about 10 jobs, with whole times: each machine in turn takes some of the rest."""
    costs, scale = costs_of_subsets(rated_jobs(instance))
    machines, allowed = machines_of_jobs(instance)
    best = [0] + [inf] * (len(costs) - 1)  # by the set that the machines so far run
    for machine in machines:
        may_run = sum(1 << job for job, names in enumerate(allowed) if machine in names)
        best = [
            min(best[done ^ own] + costs[own] for own in subsets_of(done & may_run))
            for done in range(len(costs))
        ]
    return Fraction(best[-1], scale)


def subsets_of(bits):
    subset = bits
    while subset:
        yield subset
        subset = (subset - 1) & bits
    yield 0


def optimum_by_assignments(instance):
    """For up to about five jobs, with any numbers: every assignment, and every order in it."""
    jobs, (machines, allowed) = rated_jobs(instance), machines_of_jobs(instance)

    @cache
    def least_cost(own_jobs):
        return min(map(cost_of_order, permutations(own_jobs)))

    def cost_of(assignment):
        placed = list(zip(jobs, assignment, strict=True))
        return sum(least_cost(tuple(job for job, on in placed if on == m)) for m in machines)

    return min(map(cost_of, product(*allowed)))
