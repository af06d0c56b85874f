"""The families of constraints that the disjunctive model has only on several machines."""

from itertools import combinations, pairwise, permutations, product
from math import comb

from pulp import lpSum

from wmad_exact.milp.constraints import Rows
from wmad_exact.milp.variables import Variables

MOST_SMALL_CROWDS = 300  # of one due date; more slow each node by more than they gain


def assignment(v: Variables) -> Rows:
    """Σ_m x_jm = 1"""
    for j in v.jobs:
        yield lpSum(v.runs_on[j, m] for m in v.symmetry.machines_of[j]) == 1


def machine_numbers(v: Variables) -> Rows:
    """Of two alike machines, the second runs j only if the first runs a job that ranks before j."""
    for jobs, machines in v.symmetry.alike.items():
        for (first, second), (rank, j) in product(pairwise(machines), enumerate(jobs)):
            if (j, second) in v.runs_on:
                yield v.runs_on[j, second] <= lpSum(
                    v.runs_on.get((i, first), 0) for i in jobs[:rank]
                )


def same_machine(v: Variables) -> Rows:
    """y_ij + y_ji is 1 for two jobs on one machine, and otherwise 0."""
    for i, j in combinations(v.jobs, 2):
        for m in v.symmetry.machines_of[i]:
            own, other = v.runs_on[i, m], v.runs_on.get((j, m), 0)
            if (j, m) in v.runs_on:
                yield v.together(i, j) >= own + other - 1
            yield v.together(i, j) <= 1 - own + other
        yield v.together(i, j) <= 1


def one_across(v: Variables) -> Rows:
    """Two jobs on one machine do not both cross D_k."""
    for (i, j), k in product(combinations(v.jobs, 2), v.dates):
        yield v.crosses(i, k) + v.crosses(j, k) + v.together(i, j) <= 2


def work_before(v: Variables) -> Rows:
    """C_j ≥ p_j + Σ_i p_i y_ij"""
    for j in v.jobs:
        work = lpSum(v.length[i] * v.before(i, j) for i in v.jobs if i != j)
        yield v.end[j] >= v.length[j] + work


def crowds(v: Variables) -> Rows:
    """Where more jobs than machines are on one side of their due date, some are in others' way.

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


FAMILIES = (assignment, machine_numbers, same_machine, one_across, work_before, crowds)
