"""Improves a schedule of one machine by iterated local search over slots.

Iterated local search (Lourenço, Martin and Stützle, 2003) descends to a local optimum, perturbs it
with a kick, and descends again. We accept a new local optimum if it is worse than the last by no
more than a random threshold. The encoding by slots and the estimates that choose the moves are
ours, and are in `slot_moves`.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, kernel, signed, subroutine
from wmad.solving.job_arrays import Jobs
from wmad.solving.scaled import Scaled
from wmad.solving.timer import Timer
from wmad_heur.local_search.common import NOISE, RandomState, draw, float_jobs
from wmad_heur.local_search.slot_moves import (
    EARLY,
    TARDY,
    Moves,
    Slots,
    SlotSchedule,
    copy_schedule,
    decode,
    new_moves,
    new_schedule,
    new_slots,
    price_moves,
)

_JOB_STEPS_PER_POLL = 30_000  # about a hundredth of a second
_TRIES = 4  # moves that are costed in full before a schedule counts as a local optimum
_ACCEPTANCE_THRESHOLD = 8  # a local optimum may be accepted if worse by up to this × cost / jobs²

_STEPS, _ITERATIONS, _BATCH = range(3)  # the counters


class _SlotSearchState(NamedTuple):
    """This is the whole state of a search, so that it can pause between any two steps."""

    current: SlotSchedule
    trial: SlotSchedule
    accepted: SlotSchedule  # the local optimum from which kicks start
    best: SlotSchedule
    counters: Integers  # steps made, descents finished, and moves to make at once


class SlotSearch:
    """A slot search can be resumed or restarted from new slots, and keeps its best schedule."""

    def __init__(self, scaled: Scaled, seed: int) -> None:
        self._jobs, self._slots = float_jobs(scaled), new_slots(scaled)
        self._moves = new_moves(scaled, seed)
        current, trial, accepted, best = (new_schedule(scaled) for _ in range(4))
        self._search = _SlotSearchState(
            current, trial, accepted, best, counters=np.zeros(3, np.int64)
        )

    @property
    def best_cost(self) -> float:
        """This cost is rounded, and good only for noticing that the best order changed."""
        return float(self._search.best.cost[0])

    @property
    def best_order(self) -> list[int]:
        """This order is empty until the first step."""
        return self._search.best.order.tolist() if self.best_cost < np.inf else []

    def start_from(self, slots: Sequence[int] | Integers) -> None:
        self._search.current.slot[:] = slots
        self._search.current.cost[0] = self._search.accepted.cost[0] = np.inf
        self._search.counters[_BATCH] = 1

    def run(self, timer: Timer, iterations: int = sys.maxsize, steps: int = sys.maxsize) -> None:
        """Go on for at most this many more descents, and this many more steps."""
        counters = self._search.counters
        counters[_STEPS] = counters[_ITERATIONS] = 0
        steps_per_poll = 1 + _JOB_STEPS_PER_POLL // len(self._jobs.due_date)
        while (
            counters[_STEPS] < steps and counters[_ITERATIONS] < iterations and not timer.expired()
        ):
            next_poll = min(steps, int(counters[_STEPS]) + steps_per_poll)
            _advance(self._jobs, self._slots, self._search, self._moves, next_poll, iterations)

    def job_values(self, slots: Sequence[int]) -> Floats:
        """Estimate what each job adds to the schedule of these slots, as a share of its cost.

        The estimate lies midway between the job's cost where it is and in its next best interval.
        """
        self.start_from(slots)
        self.run(Timer(), steps=1)  # prices the moves of that schedule
        regret = np.nan_to_num(self._moves.change.min(axis=1), posinf=0.0)
        return np.asarray((self._moves.saving + regret / 2) / (self.best_cost or 1.0))


@kernel
def _advance(
    jobs: Jobs, slots: Slots, search: _SlotSearchState, moves: Moves, steps: int, iterations: int
) -> None:
    """Search until the step or the iteration count reaches its limit.

    A `current` schedule of infinite cost holds new slots to descend from.
    """
    current, counters = search.current, search.counters
    while counters[_STEPS] < steps and counters[_ITERATIONS] < iterations:
        counters[_STEPS] += 1
        if current.cost[0] == np.inf:
            decode(jobs, slots, current)
        improved = _improve(jobs, slots, search, moves)
        if current.cost[0] < search.best.cost[0]:
            copy_schedule(current, search.best)
        if not improved:
            counters[_ITERATIONS] += 1
            tolerance = _ACCEPTANCE_THRESHOLD * search.best.cost[0] / len(current.order) ** 2
            tolerance *= draw(moves.random_state, 1024) / 1024
            if current.cost[0] <= search.accepted.cost[0] + tolerance:
                copy_schedule(current, search.accepted)
            else:
                copy_schedule(search.accepted, current)
            _kick(slots, current, moves.random_state)


@subroutine
def _improve(jobs: Jobs, slots: Slots, search: _SlotSearchState, moves: Moves) -> bool:
    """Make one step of descent, and say whether it gained.

    Estimates choose the moves, and the full cost decides. Far from a local optimum many moves gain
    at once, so their number doubles while they do.
    """
    current, trial = search.current, search.trial
    price_moves(jobs, slots, current, moves)
    batch, failures = search.counters[_BATCH], 0
    while failures < _TRIES:
        for job, slot in enumerate(current.slot):
            trial.slot[job] = slot
        if batch > 2:
            _make_batch(current, trial, moves, batch)
        else:
            job = signed(0)
            for other, estimate in enumerate(moves.estimate):
                if estimate < moves.estimate[job]:
                    job = other
            if moves.estimate[job] == np.inf:
                break
            _make_move(trial, moves, job)
            moves.estimate[job] = np.inf
            partner = moves.best[job, 1]
            if moves.best[partner, 1] == job:
                moves.estimate[partner] = np.inf
        decode(jobs, slots, trial)
        if trial.cost[0] < current.cost[0] * (1 - NOISE):
            copy_schedule(trial, current)
            search.counters[_BATCH] = min(2 * batch, len(current.order)) if failures == 0 else 1
            return True
        failures += batch <= 2
        batch = batch // 4 + 1 if batch > 2 else batch
    search.counters[_BATCH] = 1
    return False


@subroutine
def _make_move(trial: SlotSchedule, moves: Moves, job: int) -> None:
    trial.slot[job] = 2 * moves.best[job, 0]
    trial.slot[moves.best[job, 1]] = 2 * moves.best[job, 2]


@subroutine
def _make_batch(current: SlotSchedule, trial: SlotSchedule, moves: Moves, batch: int) -> None:
    """Make the best move in each of `batch` stretches of the order: distant ones seldom clash."""
    count = len(current.order)
    for stretch in range(batch):
        first, stop = stretch * count // batch, (stretch + 1) * count // batch
        job = current.order[first]
        for place in range(first, stop):
            if moves.estimate[current.order[place]] < moves.estimate[job]:
                job = current.order[place]
        partner = moves.best[job, 1]
        is_free = (
            trial.slot[job] == current.slot[job] and trial.slot[partner] == current.slot[partner]
        )
        if is_free and moves.estimate[job] < 0:
            _make_move(trial, moves, signed(job))


@subroutine
def _kick(slots: Slots, schedule: SlotSchedule, state: RandomState) -> None:
    """Perturb the schedule: send a few jobs of like ratio to other slots, at times to straddle."""
    count, last = len(schedule.order), len(slots.breakpoints)
    side, rank = EARLY if draw(state, 2) else TARDY, draw(state, count)
    for _ in range(2 + draw(state, 4)):
        job = slots.wspt_order[side, (rank + draw(state, 12)) % count]
        interval = min(last, slots.due_index[job] + draw(state, 4) - 1)
        if draw(state, 2):
            interval = schedule.slot[draw(state, count)] // 2
        interval = max(interval, slots.first_interval[job])
        straddles = interval < last and draw(state, 8) == 0
        schedule.slot[job] = 2 * interval + straddles
    schedule.cost[0] = np.inf
