"""The search on several machines: take a few jobs out, put them back, and swap them."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, kernel, subroutine
from wmad.solving.deadline import Deadline
from wmad.solving.jobs import Jobs
from wmad.solving.scaled import Scaled
from wmad_heur.local_search.jobs import NOISE, RandomState, draw, float_jobs, new_random_state
from wmad_heur.local_search.rota import (
    AFTER,
    MACHINE,
    NOWHERE,
    Rota,
    links_of,
    new_rota,
    orders_of,
    retime,
)
from wmad_heur.local_search.transfers import exchange, may_swap_tails, put_back, swap, take_out

JOB_ROUNDS_PER_POLL = 50_000
HOME, BEST = range(2)
HEAT, COOLING, KICKS_PER_JOB_FOR_HEAT, PROMISE = 0.3, 0.03, 50, 0.3
MOST_JOBS_OUT, BLINKS, RATIO_KICKS, TAIL_KICKS, NEAR = 6, 3, 3, 5, 8


class Annealing(NamedTuple):
    """With the rota, the whole state of a search, so that it can pause between any two rounds."""

    links: Integers  # of HOME, from which rounds start, and of BEST
    cost: Floats  # of each
    chosen: Integers  # the jobs of this round
    by_ratio: Integers  # the jobs in Smith's order
    usual_cost: float  # of delaying a job by a job's length
    random_state: RandomState


class Balancer:
    """A search that can be run from any orders, one for each machine of a part."""

    def __init__(self, scaled: Scaled, seed: int) -> None:
        self._scaled, self._jobs = scaled, float_jobs(scaled)
        self._rota = new_rota(scaled, self._jobs)
        rates = np.maximum(self._jobs.earliness_rate, self._jobs.tardiness_rate)
        self._annealing = Annealing(
            links=np.zeros((2, *self._rota.links.shape), np.int64),
            cost=np.zeros(2),
            chosen=np.zeros(64, np.int64),
            by_ratio=np.array(scaled.tardy_order, np.int64),
            usual_cost=float(rates.mean() * self._jobs.processing_time.mean()),
            random_state=new_random_state(seed),
        )

    def run(
        self,
        deadline: Deadline,
        orders: Sequence[Sequence[int]],
        kicks: int,
        steps: int = sys.maxsize,
    ) -> list[list[int]]:
        """Descend, by at most `steps` tries of a job, then kick. Gives the best orders found."""
        count, annealing = len(self._scaled), self._annealing
        annealing.links[:] = self._rota.links[:] = links_of(orders, count)
        annealing.cost[:], self._rota.is_stale[:] = np.inf, 1
        while steps > 0:
            cost_before = annealing.cost[BEST]
            self._make_rounds(deadline, min(steps, count), is_descent=True)
            steps = steps - count if annealing.cost[BEST] < cost_before * (1 - NOISE) else 0
        self._make_rounds(deadline, kicks, is_descent=False)
        return orders_of(annealing.links[BEST], count)

    def _make_rounds(self, deadline: Deadline, rounds: int, is_descent: bool) -> None:
        per_poll = 1 + JOB_ROUNDS_PER_POLL // len(self._rota.end)
        for first in range(0, rounds, per_poll):
            if deadline.passed() or self._annealing.cost[BEST] == 0:
                break
            stop = min(rounds, first + per_poll)
            _advance(self._jobs, self._rota, self._annealing, first, stop, rounds, is_descent)

    def from_ends(self, ends: Sequence[float] | Floats) -> list[list[int]]:
        """Orders from a wished end for each job: by start, each takes the machine first free.

        The ends of a schedule give one that costs no more, if every job may use every machine.
        """
        scaled = self._scaled
        starts = [end - length for end, length in zip(ends, scaled.processing_time, strict=True)]
        orders: list[list[int]] = [[] for _ in scaled.machines]
        free_from: list[float] = [0] * len(orders)
        for job in sorted(range(len(scaled)), key=starts.__getitem__):
            machine = min(scaled.allowed[job], key=free_from.__getitem__)
            orders[machine].append(job)
            start = max(free_from[machine], starts[job], scaled.release_date[job])
            free_from[machine] = start + scaled.processing_time[job]
        return orders


@kernel
def _advance(
    jobs: Jobs,
    rota: Rota,
    annealing: Annealing,
    first: int,
    stop: int,
    rounds: int,
    is_descent: bool,
) -> None:
    """In a descent, round j takes out job j alone, and no worse result is accepted."""
    chosen, state, count = annealing.chosen, annealing.random_state, len(rota.order)
    if annealing.cost[HOME] == np.inf:
        annealing.cost[HOME] = annealing.cost[BEST] = retime(jobs, rota)
    for number in range(first, stop):
        limit = annealing.cost[HOME]
        if is_descent:
            size, chosen[0] = 1, number
            take_out(rota, number)
        else:
            size = _kick(jobs, rota, annealing)
            heat = HEAT * min(annealing.usual_cost, annealing.cost[BEST] / count)
            heat *= min(1.0, rounds / (KICKS_PER_JOB_FOR_HEAT * count)) * COOLING ** (
                number / rounds
            )
            limit -= heat * np.log((1 + draw(state, 1024)) / 1024)
        for entry in range(size):
            retime(jobs, rota)
            put_back(jobs, rota, chosen[entry], state, 0 if is_descent else BLINKS)
        cost = retime(jobs, rota)
        for entry in range(
            size if is_descent or cost < limit + PROMISE * annealing.usual_cost else 0
        ):
            if exchange(jobs, rota, chosen[entry]) != NOWHERE:
                cost = retime(jobs, rota)
        _keep_or_undo(rota, annealing, cost, limit)


@subroutine
def _keep_or_undo(rota: Rota, annealing: Annealing, cost: float, limit: float) -> None:
    if cost < annealing.cost[BEST]:
        annealing.cost[BEST] = cost
        _copy_links(rota.links, annealing.links[BEST])
    if cost <= limit:
        annealing.cost[HOME] = cost
        _copy_links(rota.links, annealing.links[HOME])
    else:
        _copy_links(annealing.links[HOME], rota.links)
    for machine in range(len(rota.cost)):
        rota.is_stale[machine] = rota.is_touched[machine] and not cost <= limit
        rota.is_touched[machine] = 0


@subroutine
def _copy_links(source: Integers, target: Integers) -> None:
    for row in range(3):
        for node in range(source.shape[1]):
            target[row, node] = source[row, node]


@subroutine
def _kick(jobs: Jobs, rota: Rota, annealing: Annealing) -> int:
    """Take out a few jobs that run near one time or are of like ratio. Says how many."""
    state, count = annealing.random_state, len(rota.order)
    rank = draw(state, count)
    centre = annealing.by_ratio[rank]
    if draw(state, 100) < TAIL_KICKS:
        other = _near_in_time(rota, state, centre, count // 2)
        if rota.links[MACHINE, centre] != rota.links[MACHINE, other] and may_swap_tails(
            rota, centre, other
        ):
            swap(rota, centre, other, True)
    size, style = 0, draw(state, 10)
    job = centre
    draws = 1 + (count >> (1 + draw(state, 5)))
    for _ in range(2 + draw(state, MOST_JOBS_OUT)):
        if job < count and rota.links[MACHINE, job] != NOWHERE:
            take_out(rota, job)
            place = draw(state, size + 1)
            annealing.chosen[size] = annealing.chosen[place]
            annealing.chosen[place] = job
            size += 1
        if style < RATIO_KICKS:
            job = annealing.by_ratio[(rank + draw(state, 2 * NEAR + 1) - NEAR) % count]
        elif job < count and draw(state, 3) == 0:
            job = rota.links[AFTER, job]
        else:
            job = _near_in_time(rota, state, centre, draws)
    return size


@subroutine
def _near_in_time(rota: Rota, state: RandomState, centre: int, draws: int) -> int:
    """Of some jobs drawn at random, the one that ends nearest to this one."""
    least, nearest = np.inf, centre
    for _ in range(draws):
        job = draw(state, len(rota.order))
        distance = abs(rota.end[job] - rota.end[centre])
        if distance < least and job != centre and rota.links[MACHINE, job] != NOWHERE:
            least, nearest = distance, job
    return nearest
