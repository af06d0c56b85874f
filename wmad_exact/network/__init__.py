"""Proves optima by Lagrangian relaxation of "each job runs once", on one of three networks.

What one machine does is a path through time. Each job has a Lagrangian multiplier, which is
subtracted from the cost of running it. For any multipliers, their sum plus each machine's shortest
path is a lower bound: the Lagrangian bound. Reduced-cost fixing then removes each arc that lies
only on paths whose bound exceeds the *cutoff*, the highest cost that is still sought.

The decision `diagram` takes any part. One machine has two more networks. `sublimation` suits many
breakpoints or classes, but needs a node for each unit of time. `slots` suits few breakpoints and
any unit of time, but no set-ups or latest ends. Where one network stalls, the others get a turn.
Importing this package loads no numba.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

from wmad.rational import ratio_keys
from wmad.solving.scaled import Scaled
from wmad_exact.network import diagram, slots, sublimation
from wmad_exact.proof import Allowance, Proof

# Which network goes first, and which get a turn at all
FEW_BREAKPOINTS = 5  # up to this many, the slot network goes first
JOBS_PER_BREAKPOINT = 25  # and from this many too
FEWEST_JOBS_PER_BREAKPOINT = 5  # for the slot network to get a turn where sublimation fits
JOBS_PER_RATIO = 4  # on average, for the diagram to get a turn

# The length of a turn, in nodes of the slot network's branch-and-bound
FIRST_NODES, TURN_GROWTH = 400, 4
FEWEST_NODES = 100  # before the diagram's first turn
NODES_PER_BRANCHING = 4  # of the diagram
WORK_PER_NODE_AND_JOB = 3_000  # the arcs that sublimation covers in the same time
SUBLIMATION_FACTOR = 8  # how much longer its turns are where it goes first

# The same, for one machine with set-ups or latest ends
JOBS_PER_CLASS = 4  # on average, for a diagram of any size to get a turn
SMALL_DIAGRAM = 1_000_000  # nodes
FIRST_BRANCHINGS, ARCS_PER_WORK = 10, 5  # sublimation then covers as many arcs for the tree's work
LEAST_ARCS = 200_000_000


def why_too_large(part: Scaled, budget: float) -> str | None:
    """Return the reason why no network can hold the part in this many bytes, or None."""
    if not part.has_slots:
        if diagram.fits(part, budget):
            return None
        kind = "on several machines" if len(part.machines) > 1 else "with set-ups or deadlines"
        return (
            f"{len(part):,} jobs {kind} are too many for the network, which takes "
            f"{diagram.MOST_JOBS:,} at most, and fewer with little memory"
        )
    if slots.fits(part, budget) or sublimation.fits(part, budget):
        return None
    return (
        f"{len(part):,} jobs on {len(part.breakpoints):,} dates are too many for the network, "
        "whose size grows with jobs × dates"
    )


def prove(proof: Proof, allowance: Allowance) -> None:
    turns: Iterable[Callable[[], None]]
    if proof.scaled.has_slots:
        turns = _turns(proof, allowance)
    else:
        diagram.find_first_schedule(proof, allowance)
        turns = _wider_turns(proof, allowance) if proof.solution.is_feasible else ()
    for take_turn in turns:
        if proof.is_complete or allowance.timer.expired():
            return
        take_turn()


def _wider_turns(proof: Proof, allowance: Allowance) -> Iterator[Callable[[], None]]:
    """Yield the turns on a part that needs the diagram. With one machine, sublimation has some."""
    part = proof.scaled
    if len(part.machines) > 1 or not sublimation.fits(part, allowance.bytes):
        yield partial(diagram.prove, proof, allowance)
        return
    has_few_classes = JOBS_PER_CLASS * len(set(part.setup_class)) <= len(part)
    most_nodes = math.inf if has_few_classes else SMALL_DIAGRAM
    tree = None if proof.is_complete else diagram.new_tree(proof, allowance, most_nodes)
    branchings, least_arcs = FIRST_BRANCHINGS, LEAST_ARCS
    while tree:
        yield partial(tree.run, branchings)
        yield partial(
            sublimation.prove, proof, allowance, max(least_arcs, ARCS_PER_WORK * tree.work)
        )
        branchings, least_arcs = TURN_GROWTH * branchings, TURN_GROWTH * least_arcs
    yield partial(sublimation.prove, proof, allowance)


def _turns(proof: Proof, allowance: Allowance) -> Iterator[Callable[[], None]]:
    """Yield the networks' turns on one machine with no set-ups or latest ends.

    Turns are measured in work and not in seconds, so that a seed fixes the schedule.
    """
    part, has_few_breakpoints = proof.scaled, _has_few_breakpoints(proof.scaled)
    slots_tree = cache(partial(slots.new_tree, proof, allowance))
    diagram_tree = cache(partial(diagram.new_tree, proof, allowance))

    def run_slots(most_nodes: float) -> None:
        if tree := slots_tree():
            tree.run(most_nodes)

    def run_diagram(most_branchings: float) -> None:
        if tree := diagram_tree():
            tree.run(most_branchings)

    if not sublimation.fits(part, allowance.bytes):
        for times in () if has_few_breakpoints else sublimation.grids(part, allowance.bytes):
            yield partial(sublimation.bound_on_grid, proof, allowance, times)
        yield partial(run_slots, math.inf)
        return
    has_enough_jobs = len(part) >= FEWEST_JOBS_PER_BREAKPOINT * len(part.breakpoints)
    suits_slots = has_few_breakpoints or has_enough_jobs
    if not (suits_slots and slots.fits(part, allowance.bytes)):
        yield partial(sublimation.prove, proof, allowance, math.inf)
    nodes = max(FIRST_NODES, len(part) ** 2 // 2) if has_few_breakpoints else FIRST_NODES
    suits_diagram = (
        has_few_breakpoints and _has_many_ties(part) and diagram.is_small(part, allowance.bytes)
    )
    if suits_diagram:
        yield partial(run_slots, _nodes_like_a_diagram(part))
    while True:
        if suits_diagram:
            yield partial(run_diagram, nodes // NODES_PER_BRANCHING)
        factor = 1 if has_few_breakpoints else SUBLIMATION_FACTOR
        work = nodes * len(part) * WORK_PER_NODE_AND_JOB * factor
        both = partial(run_slots, nodes), partial(sublimation.prove, proof, allowance, work)
        yield from both if has_few_breakpoints else reversed(both)
        nodes *= TURN_GROWTH


def _has_few_breakpoints(part: Scaled) -> bool:
    return len(part.breakpoints) <= max(FEW_BREAKPOINTS, len(part) // JOBS_PER_BREAKPOINT)


def _has_many_ties(part: Scaled) -> bool:
    """Say whether many jobs tie in their WSPT ratio, as with w = p.

    Such ties stall the slot network, while the diagram's dominance rules break them.
    """
    ratios = set(ratio_keys(part.tardiness_rate, part.processing_time))
    return JOBS_PER_RATIO * len(ratios) <= len(part)


def _nodes_like_a_diagram(part: Scaled) -> int:
    """Return how many nodes the slot network searches in the time that a diagram needs to start."""
    return max(FEWEST_NODES, part.horizon * (len(part) + 200) // 15_000)
