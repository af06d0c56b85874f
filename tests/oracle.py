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


# The wider model: set-ups, times by machine, deadlines and fixed starts


def optimum_of_wider(instance):
    """For up to about 9 jobs, with whole times. None if there is no schedule."""
    names = [str(number + 1) for number in range(instance.machines)]
    machines = sorted({name for job in instance.jobs for name in job.allowed_machines}) or names
    scale = lcm(*(rate.denominator for job in rated_jobs(instance) for rate in job[1:3]))
    best = [0] + [inf] * (2 ** len(instance.jobs) - 1)
    for machine in machines:
        costs = costs_on_machine(instance, machine, scale)
        best = [
            min(best[done ^ own] + costs[own] for own in subsets_of(done))
            for done in range(len(costs))
        ]
    return None if best[-1] == inf else Fraction(best[-1], scale)


def setup_between(instance, machine, before, job):
    """From the rules as the manual states them. `before` is None for a machine's first job."""
    if before is None and job.fixed_start is not None and job.fixed_start <= 0:
        return 0
    table = instance.setups[machine] if isinstance(instance.setups, dict) else instance.setups
    if table is None:
        is_alike = before and job.setup_class is not None and before.setup_class == job.setup_class
        return 0 if is_alike else job.setup_time
    row = table.times[table.classes.index(before.setup_class or before.name)] if before else None
    return (row or table.start)[table.classes.index(job.setup_class or job.name)]


def costs_on_machine(instance, machine, scale):
    """Each set's optimum on this machine, from its least cost by last job and by time."""
    jobs, never = instance.jobs, 2**60
    here = [n for n, job in enumerate(jobs) if machine in (job.allowed_machines or [machine])]
    length = {n: jobs[n].machine_times.get(machine, jobs[n].processing_time) for n in here}
    setup = {
        (before, n): setup_between(
            instance, machine, None if before is None else jobs[before], jobs[n]
        )
        for n in here
        for before in (None, *here)
        if before != n
    }
    last_date = max(max(0, job.due_date, job.release_date, job.fixed_start or 0) for job in jobs)
    ends = np.arange(last_date + sum(length.values()) + len(here) * max(setup.values()) + 1)
    own_cost = {}
    for n in here:
        job, (_, alpha, beta, *_), starts = jobs[n], rated_jobs(instance)[n], ends - length[n]
        early, tardy = (job.due_from - ends).clip(0), (ends - job.due_date).clip(0)
        may_end = starts >= 0 if job.fixed_start is None else starts == job.fixed_start
        if job.release_date:
            may_end &= starts >= job.release_date
        if job.hard_deadline is not None:
            may_end &= ends <= job.hard_deadline
        cost = int(alpha * scale) * early + int(beta * scale) * tardy
        own_cost[n] = np.where(may_end, cost, never)

    by_time, costs = {}, [0] + [inf] * (2 ** len(jobs) - 1)
    for subset in sorted(subsets_of(sum(1 << n for n in here)))[1:]:
        for last in (n for n in here if subset >> n & 1):
            rest, before_it = subset ^ 1 << last, np.full(len(ends), never)
            if not rest:
                before_it[setup[None, last] and setup[None, last] + length[last] :] = 0
            for before in (n for n in here if rest >> n & 1):
                gap = setup[before, last] + length[last]
                before_it[gap:] = np.minimum(before_it[gap:], by_time[rest, before][:-gap])
            total = np.minimum(never, before_it + own_cost[last])
            by_time[subset, last] = np.minimum.accumulate(total)
            if total.min() < never:
                costs[subset] = min(costs[subset], int(total.min()))
    return costs
