"""States the disjunctive model, whose size does not depend on the unit of time.

The families `deviations` and `no_overlap` are the textbook's big-M model, after Manne (1960). The
other families strengthen it. Each family's name is also that of its rows in an exported model.

Where set-ups or the machine make a job's length vary, the strengthening families see only its core:
the least processing time, just before its end. Cores never overlap on a machine, so those families
stay valid. Only `smith_order` rests on moving jobs, and is left out where Smith's rule fails.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, pairwise, permutations, product
from math import comb

import pulp
from pulp import LpConstraint, lpSum

from wmad.solution import Solution
from wmad.solving.scaled import Scaled
from wmad_exact.milp.model import Expression, NamedRows, Symmetry

LONGEST_HORIZON = 10_000  # in the model's unit
MOST_JOBS_FOR_TRIANGLES = 30  # of one due date; their number is cubic, and no proof comes there
MOST_SMALL_CROWDS = 300  # of one due date; more slow each node by more than they gain

Rows = Iterator[LpConstraint]


class Variables:
    """These are the model's variables, for one independent part of an instance.

    Jobs are i and j, breakpoints k, and machines m. One unit of scaled time is `tick` in the model.
    Names carry each job's row in the instance, from 1, and never the user's own text.
    """

    def __init__(self, problem: pulp.LpProblem, scaled: Scaled, tick: Fraction) -> None:
        self.scaled = scaled
        self.jobs, self.dates = range(len(scaled)), range(len(scaled.breakpoints))
        self.machine_count, self.symmetry = len(scaled.machines), Symmetry(scaled)
        self.tick = tick
        self.length = [float(time * tick) for time in scaled.processing_time]  # of the core
        self.breakpoints = [float(time * tick) for time in scaled.breakpoints]
        self.horizon = float(scaled.horizon * tick)
        rows = [position + 1 for position in scaled.positions]

        def continuous(name: str, low: float, high: float) -> Expression:
            return problem.add_variable(name, low, high)

        def binary(name: str) -> Expression:
            return problem.add_variable(name, 0, 1, pulp.LpInteger)

        def by_date(name: str, j: int, k: int) -> str:
            return f"{name}_{rows[j]}_date{k + 1}"

        jobs, slots, horizon = self.jobs, list(product(self.jobs, self.dates)), self.horizon
        earliest = [
            float((scaled.release_date[j] + scaled.processing_time[j]) * tick) for j in jobs
        ]
        self.end = [continuous(f"C_{rows[j]}", earliest[j], horizon) for j in jobs]
        self.earliness = [continuous(f"E_{row}", 0, horizon) for row in rows]
        self.tardiness = [continuous(f"T_{row}", 0, horizon) for row in rows]
        self.ends_by = {(j, k): binary(by_date("e", j, k)) for j, k in slots}
        self.starts_after = {(j, k): binary(by_date("t", j, k)) for j, k in slots}
        self.share_after = {(j, k): continuous(by_date("q", j, k), 0, 1) for j, k in slots}
        pairs = list(permutations(jobs, 2))
        # On one machine y_ji is 1 − y_ij, and there is nothing to assign.
        ordered = combinations(jobs, 2) if self.machine_count == 1 else pairs
        self.order = {(i, j): binary(f"y_{rows[i]}_{rows[j]}") for i, j in ordered}
        self.runs_on = {
            (j, m): binary(f"x_{rows[j]}_machine{scaled.machines[m] + 1}")
            for j in (jobs if self.machine_count > 1 else ())
            for m in self.symmetry.machines_of[j]
        }
        # The share of job i that runs between j and j's due window, when j is tardy or early.
        self.delays = {(i, j): continuous(f"u_{rows[i]}_{rows[j]}", 0, 1) for i, j in pairs}
        self.hastens = {(i, j): continuous(f"v_{rows[i]}_{rows[j]}", 0, 1) for i, j in pairs}
        # Job j directly follows job i on machine m, or is its first job if i is None.
        self.follows = {
            (i, j, m): binary(
                f"s_{'start' if i is None else rows[i]}_{rows[j]}_machine{scaled.machines[m] + 1}"
            )
            for j in (jobs if scaled.has_setups else ())
            for m in self.symmetry.machines_of[j]
            for i in (None, *jobs)
            if i is None or (i != j and m in self.symmetry.machines_of[i])
        }
        self.duration = [self.by_machine(j, scaled.time_on) for j in jobs]
        setups: list[list[Expression]] = [[] for _ in jobs]
        for (previous, j, m), s in self.follows.items():
            setups[j].append(float(scaled.setup_time(previous, j, m) * tick) * s)
        # A set-up may as well be done at the last moment, so that it and its job are one stretch.
        self.stretch = [self.duration[j] + (lpSum(setups[j]) if setups[j] else 0) for j in jobs]

    def by_machine(self, j: int, time: Callable[[int, int], int]) -> Expression:
        """Return what equals `time(j, m)` in the model's unit, where m is the job's machine."""
        times = {m: float(time(j, m) * self.tick) for m in self.symmetry.machines_of[j]}
        if len(set(times.values())) == 1:
            return max(times.values())
        return lpSum(value * self.runs_on[j, m] for m, value in times.items())

    def before(self, i: int, j: int) -> Expression:
        """Return what is 1 if job i runs before job j, on the same machine."""
        return self.order[i, j] if (i, j) in self.order else 1 - self.order[j, i]

    def not_after(self, i: int, j: int) -> Expression:
        """Return what is 1 if job i runs before job j, or on another machine."""
        return self.before(i, j) if self.machine_count == 1 else 1 - self.before(j, i)

    def together(self, i: int, j: int) -> Expression:
        """Return what is 1 if the jobs run on the same machine."""
        return self.before(i, j) + self.before(j, i)

    def straddles(self, j: int, k: int) -> Expression:
        return 1 - self.ends_by[j, k] - self.starts_after[j, k]

    def due_exactly_at(self, k: int) -> list[int]:
        """Return the jobs that have this breakpoint as their due date, and no due window."""
        return [j for j in self.jobs if self.scaled.from_index[j] == self.scaled.due_index[j] == k]

    def inside(self, j: int, interval: int) -> Expression:
        """Return what is 1 if the job runs wholly in the interval, and at most 0 if not."""
        if interval == 0:
            return self.ends_by[j, 0]
        if interval == len(self.dates):
            return self.starts_after[j, interval - 1]
        return self.starts_after[j, interval - 1] + self.ends_by[j, interval] - 1


class Disjunctive:
    def __init__(self, problem: pulp.LpProblem, best: Solution, cost_factor: Fraction) -> None:
        scaled = best.scaled
        tick = Fraction(1, 2 ** (scaled.horizon // LONGEST_HORIZON).bit_length())
        self._variables = v = Variables(problem, scaled, tick)
        # Deviations are whole at an optimum, so a rate above the incumbent's cost is never paid.
        earliness = [min(rate, best.cost) for rate in scaled.earliness_rate]
        tardiness = [min(rate, best.cost) for rate in scaled.tardiness_rate]
        self.objective = objective(v, earliness, tardiness, cost_factor / tick)
        self.largest_term = float(max(*earliness, *tardiness) * scaled.horizon * cost_factor)
        if scaled.obeys_smiths_rule:  # where Smith's rule makes the order follow from the slots
            self.choices = [*v.ends_by.values(), *v.starts_after.values(), *v.runs_on.values()]
            self.implied = list(v.order.values())
        else:
            self.choices = [*v.order.values(), *v.runs_on.values()]
            self.implied = []

    def rows(self) -> NamedRows:
        return named_rows(self._variables)

    def binaries_of(self, solution: Solution) -> dict[str, int]:
        v, end = self._variables, solution.ends
        orders = v.symmetry.renumbered(solution.orders)
        machine = {j: m for m, order in enumerate(orders) for j in order}
        values = {x.name: int(machine[j] == m) for (j, m), x in v.runs_on.items()}
        for (i, j), y in v.order.items():
            values[y.name] = int(machine[i] == machine[j] and end[i] < end[j])
        previous = {j: i for order in orders for i, j in pairwise([None, *order])}
        for (before, j, m), s in v.follows.items():
            values[s.name] = int(machine[j] == m and previous[j] == before)
        for j, (k, breakpoint) in product(v.jobs, enumerate(v.scaled.breakpoints)):
            start = end[j] - v.scaled.processing_time[j]
            values[v.ends_by[j, k].name] = int(end[j] <= breakpoint)
            values[v.starts_after[j, k].name] = int(start >= breakpoint)
        return values

    def orders_in(self, is_set: Callable[[Expression], bool]) -> list[list[int]]:
        v = self._variables
        jobs_before = [0] * len(v.jobs)
        for (i, j), y in v.order.items():
            if is_set(y):
                jobs_before[j] += 1
            elif v.machine_count == 1:
                jobs_before[i] += 1
        machine = {j: m for (j, m), x in v.runs_on.items() if is_set(x)}
        orders: list[list[int]] = [[] for _ in range(v.machine_count)]
        for j in sorted(v.jobs, key=jobs_before.__getitem__):
            orders[machine.get(j, 0)].append(j)
        return orders


def named_rows(variables: Variables) -> NamedRows:
    first_row = variables.scaled.positions[0] + 1  # tells the parts of one instance apart
    families = [*FAMILIES, *(MACHINE_FAMILIES if variables.machine_count > 1 else [same_side])]
    if not variables.scaled.obeys_smiths_rule:
        families.remove(smith_order)
        families += SHOP_FAMILIES
    for family in families:
        for number, row in enumerate(family(variables), start=1):
            yield row, f"{family.__name__}_{first_row}_{number}"


def objective(
    variables: Variables, earliness: Sequence[int], tardiness: Sequence[int], factor: Fraction
) -> Expression:
    """Return Σ α_j E_j + β_j T_j, for these rates times `factor`."""
    rates, deviations = [*earliness, *tardiness], [*variables.earliness, *variables.tardiness]
    terms = zip(rates, deviations, strict=True)
    return pulp.lpSum(float(rate * factor) * deviation for rate, deviation in terms)


# The families of constraints


def deviations(v: Variables) -> Rows:
    """Require C_j + E_j − T_j to lie in the due window, and so to be d_j if that is one point."""
    for j in v.jobs:
        opens, closes = v.breakpoints[v.scaled.from_index[j]], v.breakpoints[v.scaled.due_index[j]]
        if v.scaled.from_index[j] == v.scaled.due_index[j]:
            yield v.end[j] + v.earliness[j] - v.tardiness[j] == closes
        else:
            yield v.end[j] + v.earliness[j] >= opens
            yield v.end[j] - v.tardiness[j] <= closes


def no_overlap(v: Variables) -> Rows:
    """Require C_i + p_j ≤ C_j + M (1 − y_ij), with the set-up in p_j, and M as the horizon."""
    for i, j in permutations(v.jobs, 2):
        yield v.end[i] + v.stretch[j] <= v.end[j] + v.horizon * v.not_after(j, i)


def sides(v: Variables) -> Rows:
    """Let e_jk rise with k and t_jk fall, and at most one job for each machine straddle D_k."""
    for j, (k, next_k) in product(v.jobs, pairwise(v.dates)):
        yield v.ends_by[j, k] <= v.ends_by[j, next_k]
        yield v.starts_after[j, k] >= v.starts_after[j, next_k]
    for k in v.dates:
        on_one_side = lpSum(v.ends_by[j, k] + v.starts_after[j, k] for j in v.jobs)
        yield on_one_side >= len(v.jobs) - v.machine_count


def releases(v: Variables) -> Rows:
    """Require t_jk = 1 where D_k is the job's release date."""
    for j, interval in enumerate(v.scaled.first_interval):
        if interval > 0:
            yield v.starts_after[j, interval - 1] >= 1


def shares(v: Variables) -> Rows:
    """Require t_jk ≤ q_jk ≤ 1 − e_jk, falling in k, and C_j = D_k + p_j q_jk if j straddles D_k."""
    for j, k in product(v.jobs, v.dates):
        share, breakpoint, length = v.share_after[j, k], v.breakpoints[k], v.length[j]
        yield v.starts_after[j, k] <= share
        yield share <= 1 - v.ends_by[j, k]
        straddling_end = breakpoint + length * share
        yield v.end[j] >= straddling_end - breakpoint * v.ends_by[j, k]
        yield v.end[j] <= straddling_end + (v.horizon - breakpoint) * v.starts_after[j, k]
        if k > 0:
            yield share <= v.share_after[j, k - 1]


def capacity(v: Variables) -> Rows:
    """Require Σ_j p_j (q_j,k−1 − q_jk) ≤ D_k − D_k−1 for each machine, from time 0 on."""
    work_after = [lpSum(v.length[j] * v.share_after[j, k] for j in v.jobs) for k in v.dates]
    marks = zip([0, *v.breakpoints], [sum(v.length), *work_after], strict=True)
    for (left, after_left), (right, after_right) in pairwise(marks):
        yield after_left - after_right <= v.machine_count * (right - left)


def order_across_due_dates(v: Variables) -> Rows:
    """Require 1 − y_ji ≥ e_ik − e_jk and 1 − y_ji ≥ t_jk − t_ik."""
    for (i, j), k in product(permutations(v.jobs, 2), v.dates):
        yield v.not_after(i, j) >= v.ends_by[i, k] - v.ends_by[j, k]
        yield v.not_after(i, j) >= v.starts_after[j, k] - v.starts_after[i, k]


def smith_order(v: Variables) -> Rows:
    """Require 1 − y_ji ≥ in_i + in_j − 1, in each interval whose WSPT order has i before j."""
    for interval in range(len(v.dates) + 1):
        for i, j in combinations(chain(*v.scaled.blocks(interval)), 2):
            yield v.not_after(i, j) >= v.inside(i, interval) + v.inside(j, interval) - 1


def work_between(v: Variables) -> Rows:
    """Make a deviation at least the work between a job and its due window, from D_h to D_k.

    T_j ≥ p_j q_jk + Σ_i p_i u_ij with u_ij ≥ q_ik + y_ij − 1, and
    E_j ≥ Σ_i p_i v_ij with v_ij ≥ y_ji − q_ih.
    """
    for j in v.jobs:
        h, k = v.scaled.from_index[j], v.scaled.due_index[j]
        others = [i for i in v.jobs if i != j]
        for i in others:
            yield v.delays[i, j] >= v.share_after[i, k] - v.not_after(j, i)
            yield v.hastens[i, j] >= 1 - v.share_after[i, h] - v.not_after(i, j)
        own_part = v.length[j] * v.share_after[j, k]
        yield v.tardiness[j] >= own_part + lpSum(v.length[i] * v.delays[i, j] for i in others)
        yield v.earliness[j] >= lpSum(v.length[i] * v.hastens[i, j] for i in others)


def same_side(v: Variables) -> Rows:
    """Require two of any three jobs with one due date to be on one side, in each other's way.

    That is s_ij + s_ih + s_jh ≥ 1, where s_ij = u_ij + u_ji + v_ij + v_ji. It holds on one machine
    only. A job that straddles the due date counts toward each side by its share there. Jobs with a
    due window have a third side, and are left out.
    """

    def in_the_way(i: int, j: int) -> Expression:
        return v.delays[i, j] + v.delays[j, i] + v.hastens[i, j] + v.hastens[j, i]

    for k in v.dates:
        members = v.due_exactly_at(k)
        if len(members) <= MOST_JOBS_FOR_TRIANGLES:
            for trio in combinations(members, 3):
                yield lpSum(in_the_way(i, j) for i, j in combinations(trio, 2)) >= 1


FAMILIES = (
    deviations,
    no_overlap,
    sides,
    releases,
    shares,
    capacity,
    order_across_due_dates,
    smith_order,
    work_between,
)


# The families for parallel machines only


def assignment(v: Variables) -> Rows:
    """Require Σ_m x_jm = 1."""
    for j in v.jobs:
        yield lpSum(v.runs_on[j, m] for m in v.symmetry.machines_of[j]) == 1


def machine_numbers(v: Variables) -> Rows:
    """Let a machine run j only if the previous one of its type runs a job that ranks before j."""
    for jobs, machines in v.symmetry.types:
        for (first, second), (rank, j) in product(pairwise(machines), enumerate(jobs)):
            if (j, second) in v.runs_on:
                yield v.runs_on[j, second] <= lpSum(
                    v.runs_on.get((i, first), 0) for i in jobs[:rank]
                )


def same_machine(v: Variables) -> Rows:
    """Make y_ij + y_ji equal 1 for two jobs on one machine, and otherwise 0."""
    for i, j in combinations(v.jobs, 2):
        for m in v.symmetry.machines_of[i]:
            own, other = v.runs_on[i, m], v.runs_on.get((j, m), 0)
            if (j, m) in v.runs_on:
                yield v.together(i, j) >= own + other - 1
            yield v.together(i, j) <= 1 - own + other
        yield v.together(i, j) <= 1


def one_across(v: Variables) -> Rows:
    """Forbid two jobs on one machine to both straddle D_k."""
    for (i, j), k in product(combinations(v.jobs, 2), v.dates):
        yield v.straddles(i, k) + v.straddles(j, k) + v.together(i, j) <= 2


def work_before(v: Variables) -> Rows:
    """Require C_j ≥ p_j + Σ_i p_i y_ij."""
    for j in v.jobs:
        work = lpSum(v.length[i] * v.before(i, j) for i in v.jobs if i != j)
        yield v.end[j] >= v.stretch[j] + work


def crowds(v: Variables) -> Rows:
    """Put some jobs in others' way, where more jobs than machines are on one side of a due date.

    Of n such jobs on one machine, n (n − 1) / 2 pairs are. For any whole a, that is at least
    a n − a (a + 1) / 2, which can be summed over the machines.
    """
    for k in v.dates:
        members, smallest = v.due_exactly_at(k), v.machine_count + 1
        sets = [tuple(members)]
        if 1 < comb(len(members), smallest) <= MOST_SMALL_CROWDS:
            sets += combinations(members, smallest)
        for crowd in sets:
            tardy = lpSum(v.share_after[j, k] for j in crowd)
            delays = lpSum(v.delays[pair] for pair in permutations(crowd, 2))
            hastens = lpSum(v.hastens[pair] for pair in permutations(crowd, 2))
            for a in range(1, (len(crowd) - 1) // v.machine_count + 1):
                relief = v.machine_count * a * (a + 1) // 2
                yield delays >= a * tardy - relief
                yield hastens >= a * (len(crowd) - tardy) - relief


MACHINE_FAMILIES = (assignment, machine_numbers, same_machine, one_across, work_before, crowds)


# The families for set-ups, times by machine, deadlines and fixed starts


def earliest_ends(v: Variables) -> Rows:
    """Start no job before its release date or fixed start, and no set-up before time 0."""
    for j in v.jobs:
        yield v.end[j] >= float(v.scaled.earliest_start(j) * v.tick) + v.duration[j]
        if v.follows:
            yield v.end[j] >= v.stretch[j]


def latest_ends(v: Variables) -> Rows:
    """End each job by its deadline, and by the end that its fixed start gives it."""

    def latest_end(j: int, m: int) -> int:
        end = v.scaled.latest_end(j, m)
        return v.scaled.horizon if end is None else min(end, v.scaled.horizon)

    for j in filter(v.scaled.has_latest_end, v.jobs):
        yield v.end[j] <= v.by_machine(j, latest_end)


def succession(v: Variables) -> Rows:
    """Chain each machine's jobs from its start, by s_ijm, and require Σ_m s_ijm ≤ y_ij.

    Every job has one predecessor and at most one successor. As a chain only moves on in time, it
    has no cycle, and so it joins just the neighbours.
    """
    into, out_of, between = defaultdict(list), defaultdict(list), defaultdict(list)
    for (i, j, m), s in v.follows.items():
        into[j, m].append(s)
        out_of[i, m].append(s)
        between[i, j].append(s)
    for (j, m), arcs in into.items():
        yield lpSum(arcs) == v.runs_on.get((j, m), 1)
    for (i, m), arcs in out_of.items():
        yield lpSum(arcs) <= (1 if i is None else v.runs_on.get((i, m), 1))
    for (i, j), arcs in between.items():
        if i is not None:
            yield lpSum(arcs) <= v.before(i, j)


SHOP_FAMILIES = (earliest_ends, latest_ends, succession)
