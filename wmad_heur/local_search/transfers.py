"""Moves between machines and within them, priced by the curves of a rota that is up to date."""

import numpy as np

from wmad.solving.compiled import inlined, subroutine
from wmad.solving.jobs import Jobs, cost_at
from wmad_heur.local_search.curves import end_range, joined_cost
from wmad_heur.local_search.jobs import NOISE, RandomState, draw
from wmad_heur.local_search.rota import AFTER, BEFORE, MACHINE, NOWHERE, Rota, link, may_run


@inlined
def take_out(rota: Rota, job: int) -> None:
    link(rota, rota.links[BEFORE, job], rota.links[AFTER, job])
    rota.links[MACHINE, job] = NOWHERE


@subroutine
def put_back(jobs: Jobs, rota: Rota, job: int, state: RandomState, blinks: int) -> float:
    """Put a job where it adds least, and say how much. `blinks` places in 100 are overlooked."""
    links, nodes = rota.links, len(rota.end)
    least, best = np.inf, NOWHERE
    node = draw(state, nodes)  # so that ties fall at random
    for _ in range(nodes):
        node = node + 1 if node + 1 < nodes else 0
        machine, after = links[MACHINE, node], links[AFTER, node]
        soonest, latest = end_range(jobs, rota.curves, node, job, after)
        own_cost = cost_at(jobs, job, max(soonest, min(latest, jobs.due_date[job])))
        bound = own_cost + rota.pressure[node] * jobs.processing_time[job]
        if bound < least and machine != NOWHERE and may_run(rota, job, machine):
            added = joined_cost(jobs, rota.curves, node, job, after) - rota.cost[machine]
            if added < least and (best == NOWHERE or draw(state, 100) >= blinks):
                least, best = added, node
    _insert(rota, best, job)
    return least


@inlined
def _insert(rota: Rota, node: int, job: int) -> None:
    following = rota.links[AFTER, node]
    link(rota, node, job)
    link(rota, job, following)


@subroutine
def exchange(jobs: Jobs, rota: Rota, job: int) -> int:
    """Swap a job with the best one that runs near it on another machine, if that gains.

    The jobs behind the two may go with them. Gives the other job, or NOWHERE.
    """
    links, curves = rota.links, rota.curves
    machine, before, after = links[MACHINE, job], links[BEFORE, job], links[AFTER, job]
    start = rota.end[job] - jobs.processing_time[job]
    most, best, with_tails = 0.0, NOWHERE, False
    for other in range(len(rota.order)):
        distance = abs(rota.end[other] - jobs.processing_time[other] - start)
        there = links[MACHINE, other]
        if distance > rota.reach or there == machine:
            continue
        if not (may_run(rota, job, there) and may_run(rota, other, machine)):
            continue
        other_before, other_after = links[BEFORE, other], links[AFTER, other]
        for tails in (False, True):
            behind_job, behind_other = (after, other_after) if tails else (other_after, after)
            gain = (rota.cost[machine] + rota.cost[there]) * (1 - NOISE)
            for head, middle, tail in (
                (before, other, behind_other),
                (other_before, job, behind_job),
            ):
                gain -= joined_cost(jobs, curves, head, middle, tail)
            if gain > most and (not tails or may_swap_tails(rota, job, other)):
                most, best, with_tails = gain, other, tails
    if best != NOWHERE:
        swap(rota, job, best, with_tails)
    return best


@subroutine
def may_swap_tails(rota: Rota, job: int, other: int) -> bool:
    for node, host in ((job, other), (other, job)):
        while node < len(rota.order):
            if not may_run(rota, node, rota.links[MACHINE, host]):
                return False
            node = rota.links[AFTER, node]
    return True


@subroutine
def swap(rota: Rota, job: int, other: int, with_tails: bool) -> None:
    """The jobs are on different machines."""
    links, count = rota.links, len(rota.order)
    moves = (
        (
            links[BEFORE, job],
            other,
            count + links[MACHINE, job] if with_tails else links[AFTER, job],
        ),
        (
            links[BEFORE, other],
            job,
            count + links[MACHINE, other] if with_tails else links[AFTER, other],
        ),
    )
    for before, node, after in moves:
        link(rota, before, node)
        while with_tails and links[AFTER, node] < count:
            link(rota, node, links[AFTER, node])
            node = links[AFTER, node]
        link(rota, node, after)
