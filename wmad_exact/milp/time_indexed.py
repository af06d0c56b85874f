"""States the time-indexed model, with a binary for each job, completion time and machine type.

This is the formulation of Sousa and Wolsey (1992), written as a flow. The machines of one type form
a pool that flows through time, each either running a job or standing idle. On parallel machines its
bound is far stronger than the disjunctive model's, but it grows with finer times. With set-ups, the
flow also carries the class that each machine is set up for.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

import pulp

from wmad.solution import Solution
from wmad.solving.scaled import Scaled
from wmad_exact.milp.model import Expression, NamedRows, Symmetry

MOST_BINARIES = 300_000
GROWTH_PER_JOB = 4  # of the disjunctive model's search, which is the quicker with few jobs

_Run = tuple[int, int, int]  # a job, its end and its pool


def suits(best: Solution) -> bool:
    """Say whether this model is likely to be quicker than the disjunctive one."""
    most = min(MOST_BINARIES, GROWTH_PER_JOB ** len(best.scaled))
    has_smith_order = best.scaled.obeys_smiths_rule and len(best.scaled.machines) == 1
    return not has_smith_order and arc_count(best) <= most


def arc_count(best: Solution) -> int:
    """Return the number of binaries, plus about the number of arcs for set-ups."""
    scaled, count = best.scaled, 0
    for jobs, machines in Symmetry(scaled).types:
        widest: dict[int, int] = defaultdict(int)
        for job, kind in _kinds(scaled, jobs).items():
            window = _end_times(best, job, machines[0])
            width = max(0, window.stop - window.start)  # `len` takes no long integers
            widest[kind] = max(widest[kind], width)
            count += width
        if scaled.has_setups:
            count += len(widest) * sum(widest.values())
    return count


def _kinds(scaled: Scaled, jobs: Sequence[int]) -> dict[int, int]:
    """Map each job to the first of those that need and cause just the same set-ups."""
    first: dict[object, int] = {}
    return {
        job: first.setdefault(
            (scaled.setup_class[job], scaled.own_setup[job], scaled.is_under_way(job)), job
        )
        for job in jobs
    }


def _end_times(best: Solution, job: int, machine: int) -> range:
    """Return the job's completion window: where it alone costs no more than the incumbent."""
    scaled = best.scaled
    first, last = scaled.earliest_start(job) + scaled.time_on(job, machine), scaled.horizon
    if (latest := scaled.latest_end(job, machine)) is not None:
        last = min(last, latest)
    if rate := scaled.earliness_rate[job]:
        first = max(first, scaled.due_from[job] - best.cost // rate)
    if rate := scaled.tardiness_rate[job]:
        last = min(last, scaled.due_date[job] + best.cost // rate)
    return range(first, last + 1)


class TimeIndexed:
    def __init__(self, problem: pulp.LpProblem, best: Solution, cost_factor: Fraction) -> None:
        self._problem, self._scaled = problem, best.scaled
        self._types = Symmetry(best.scaled).types
        self._pools = [machines for _, machines in self._types]
        self._runs = {
            (job, end, pool): problem.add_variable(f"z_{job}_{end}_{pool}", 0, 1, pulp.LpInteger)
            for pool, (jobs, machines) in enumerate(self._types)
            for job in jobs
            for end in _end_times(best, job, machines[0])
        }
        self.objective = pulp.lpSum(
            float(self._cost(job, end) * cost_factor) * z for (job, end, _), z in self._runs.items()
        )
        self.largest_term = float(best.cost * cost_factor)
        self.choices = list(self._runs.values())
        self.implied: list[Expression] = []

    def _cost(self, job: int, end: int) -> int:
        scaled = self._scaled
        earliness, tardiness = scaled.due_from[job] - end, end - scaled.due_date[job]
        return max(
            0, earliness * scaled.earliness_rate[job], tardiness * scaled.tardiness_rate[job]
        )

    def rows(self) -> NamedRows:
        runs_of: dict[int, list[Expression]] = {job: [] for jobs, _ in self._types for job in jobs}
        for (job, _, _), z in self._runs.items():
            runs_of[job].append(z)
        for job, runs in runs_of.items():
            if not runs:  # HiGHS would call a model with no variables empty, and not infeasible
                runs.append(self._problem.add_variable(f"nowhere_{job}", 0, 0, pulp.LpInteger))
            yield pulp.lpSum(runs) == 1, f"once_{job}"
        for pool in range(len(self._pools)):
            yield from self._flow_with_setups(pool) if self._scaled.has_setups else self._flow(pool)

    def _start(self, job: int, end: int, pool: int) -> int:
        return end - self._scaled.time_on(job, self._pools[pool][0])

    def _flow(self, pool: int) -> NamedRows:
        """Conserve flow: at each time, as many machines start a job or a wait as have ended one."""
        arriving: dict[int, list[Expression]] = defaultdict(list)
        leaving: dict[int, list[Expression]] = defaultdict(list)
        for (job, end, own_pool), z in self._runs.items():
            if own_pool == pool:
                leaving[self._start(job, end, pool)].append(z)
                arriving[end].append(z)
        times, machines = sorted({*arriving, *leaving}), len(self._pools[pool])
        for time, next_time in pairwise(times):
            idle = self._arc(f"idle_{time}", pool)
            leaving[time].append(idle)
            arriving[next_time].append(idle)
        arriving[min(times, default=0)].append(machines)
        for time in times[:-1]:
            yield pulp.lpSum(arriving[time]) == pulp.lpSum(leaving[time]), f"flow_{time}_{pool}"

    def _flow_with_setups(self, pool: int) -> NamedRows:
        """Let each machine go from a job's end through one set-up and a wait to a job's start.

        A set-up leaves only from the end of a job, so two in a row cannot replace a longer one.
        """
        jobs, machines = self._types[pool]
        kind_of = _kinds(self._scaled, jobs)
        members = Counter(kind_of.values())
        # The nodes, as a kind and a time. The machines begin at one that has no kind.
        ended: dict[tuple[int | None, int], list[Expression]] = defaultdict(list)
        leaving: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        arriving: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        ended[None, 0].append(len(machines))
        for (job, end, own_pool), z in self._runs.items():
            if own_pool == pool:
                leaving[kind_of[job], self._start(job, end, pool)].append(z)
                ended[kind_of[job], end].append(z)
        starts: dict[int, list[int]] = defaultdict(list)
        for kind, time in sorted(leaving):
            starts[kind].append(time)

        for (previous, end), runs in ended.items():
            setups = []
            for kind, times in starts.items():
                place = bisect_left(
                    times, end + self._scaled.setup_time(previous, kind, machines[0])
                )
                if place < len(times) and (kind != previous or members[kind] > 1):
                    setups.append(self._arc(f"setup_{previous}_{kind}_{end}", pool))
                    arriving[kind, times[place]].append(setups[-1])
            if setups:
                yield pulp.lpSum(setups) <= pulp.lpSum(runs), f"ended_{previous}_{end}_{pool}"
        for kind, times in starts.items():
            for time, next_time in pairwise(times):
                idle = self._arc(f"idle_{kind}_{time}", pool)
                leaving[kind, time].append(idle)
                arriving[kind, next_time].append(idle)
        for (kind, time), arcs in leaving.items():
            yield pulp.lpSum(arriving[kind, time]) == pulp.lpSum(arcs), f"flow_{kind}_{time}_{pool}"

    def _arc(self, name: str, pool: int) -> Expression:
        return self._problem.add_variable(f"{name}_{pool}", 0, len(self._pools[pool]))

    def binaries_of(self, solution: Solution) -> dict[str, int]:
        pool_of = {machine: pool for pool, each in enumerate(self._pools) for machine in each}
        chosen = {
            (job, solution.ends[job], pool_of[machine])
            for machine, order in enumerate(solution.orders)
            for job in order
        }
        return {z.name: int(run in chosen) for run, z in self._runs.items()}

    def orders_in(self, is_set: Callable[[Expression], bool]) -> list[list[int]]:
        """Take the jobs by start, and give each to the machine of its pool that is free first."""
        chosen = [run for run, z in self._runs.items() if is_set(z)]
        if self._scaled.has_setups:
            return self._chains(chosen)
        orders: list[list[int]] = [[] for _ in self._scaled.machines]
        free_from = [0] * len(orders)
        for _, job, end, pool in sorted((self._start(*run), *run) for run in chosen):
            machine = min(self._pools[pool], key=free_from.__getitem__)
            orders[machine].append(job)
            free_from[machine] = end
        return orders

    def _chains(self, chosen: list[_Run]) -> list[list[int]]:
        """Match each run with one that it can follow, or with a machine's start.

        The flow between the runs may be fractional, but it shows that such a matching exists.
        """
        next_after: dict[_Run | int, _Run] = {}  # a number stands for that machine's start

        def match(run: _Run, seen: set[_Run | int]) -> bool:
            """Find an augmenting path from this run."""
            job, _, pool = run
            machines = self._pools[pool]
            options: list[tuple[_Run | int, int | None, int]] = [(m, None, 0) for m in machines]
            options += [(other, other[0], other[1]) for other in chosen if other[2] == pool]
            for option, previous, end in options:
                ready = end + self._scaled.setup_time(previous, job, machines[0])
                if option not in seen and ready <= self._start(*run):
                    seen.add(option)
                    if option not in next_after or match(next_after[option], seen):
                        next_after[option] = run
                        return True
            return False

        if not all(match(run, set()) for run in chosen):
            raise AssertionError("HiGHS gave a flow that no machines can follow")
        orders: list[list[int]] = [[] for _ in self._scaled.machines]
        for machine, order in enumerate(orders):
            link = next_after.get(machine)
            while link:
                order.append(link[0])
                link = next_after.get(link)
        return orders
