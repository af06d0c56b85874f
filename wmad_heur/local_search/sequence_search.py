"""Improves a schedule of one machine by iterated local search over sequences.

It is for instances whose slots hold only a few jobs each. The method is that of Lourenço, Martin
and Stützle (2003), and accepts a worse local optimum as simulated annealing does (Kirkpatrick,
Gelatt and Vecchi, 1983).

The descent inserts a job at another place, or swaps two jobs. The jobs in between slide as one, and
all others stay. So a move's gain is certain, and is found without timing the order again.

One kind of kick makes a few random moves. The other is a step of dynasearch (Congram, Potts and van
de Velde, 2002), which finds the best set of independent insertions by dynamic programming. What is
ours is to shift the jobs in time first, which turns that neighbourhood into a kick.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Indices, Integers, kernel, subroutine
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.scaled import Scaled
from wmad.solving.timer import Timer
from wmad_heur.local_search.common import (
    NOISE,
    RandomState,
    draw,
    float_jobs,
    new_random_state,
    time_compiled,
)

_JOB_KICKS_PER_POLL = 30_000
_FIRST_TEMPERATURE = 0.8  # as a share of a job's mean cost; it falls linearly to 0

_REACH = 30  # the most places that a job moves in one step of descent

_MOST_KICK_MOVES, _MOST_DRAWS = 4, 12
_NEAR, _FAR = 6, 60  # the most places of a short move and of a long one
_KICKS_PER_DYNASEARCH = 3
_DYNASEARCH_REACH = 60  # in places


class _TimedOrder(NamedTuple):
    """A timed order has feasible completion times, which need not be optimal."""

    order: Indices
    end: Floats  # by place
    cost: Floats  # one element


class _Move(NamedTuple):
    """A move inserts a job at the target, or swaps it with the job there."""

    change: float
    target: int  # a place
    is_swap: bool


class _SequenceSearchState(NamedTuple):
    """This is the whole state of a search, so that it can pause between any two kicks."""

    current: _TimedOrder
    accepted: _TimedOrder  # the local optimum from which kicks start
    best: _TimedOrder
    is_active: Integers  # by job: the opposite of its don't-look bit
    random_state: RandomState
    dual_price: Floats  # work space for the timing, like the rest
    heap: Indices
    hinges: Floats
    slopes: Floats


class SequenceSearch:
    """A sequence search can be run again and again, from any order."""

    def __init__(self, scaled: Scaled, seed: int) -> None:
        count = len(scaled)
        current, accepted, best = (
            _TimedOrder(np.zeros(count, np.uint32), np.zeros(count), np.full(1, np.inf))
            for _ in range(3)
        )
        self._jobs = float_jobs(scaled)
        self._search = _SequenceSearchState(
            current,
            accepted,
            best,
            is_active=np.zeros(count, np.int64),
            random_state=new_random_state(seed),
            dual_price=np.zeros(count + 1),
            heap=np.zeros(2 * count, np.uint32),
            hinges=np.zeros(2 * count),
            slopes=np.zeros(2 * count),
        )

    def run(self, timer: Timer, start: Sequence[int] | Integers, kicks: int) -> list[int]:
        """Search from this order as the temperature falls, and return the best order found."""
        self._search.current.order[:] = start
        self._search.accepted.cost[0] = self._search.best.cost[0] = np.inf
        self._search.is_active[:] = 1
        per_poll = 1 + _JOB_KICKS_PER_POLL // len(start)
        for done in range(0, kicks, per_poll):
            _advance(self._jobs, self._search, done, min(kicks, done + per_poll), kicks)
            if timer.expired():
                break
        return list(self._search.best.order.tolist())


@kernel
def _advance(jobs: Jobs, search: _SequenceSearchState, first: int, stop: int, kicks: int) -> None:
    current, accepted, best = search.current, search.accepted, search.best
    for kick in range(first, stop):
        _retime(jobs, search)
        if _descend(jobs, current, search.is_active):
            _retime(jobs, search)
        if current.cost[0] < best.cost[0]:
            _copy_order(current, best)
        tolerance = _FIRST_TEMPERATURE * best.cost[0] / len(current.order) * (1 - kick / kicks)
        tolerance *= -np.log((1 + draw(search.random_state, 1024)) / 1024)
        if current.cost[0] <= accepted.cost[0] + tolerance:
            _copy_order(current, accepted)
        else:
            _copy_order(accepted, current)
        if draw(search.random_state, _KICKS_PER_DYNASEARCH):
            _kick_at_random(jobs, search)
        else:
            _kick_by_dynasearch(jobs, search)


@subroutine
def _retime(jobs: Jobs, search: _SequenceSearchState) -> None:
    timed = search.current
    timed.cost[0] = time_compiled(
        jobs, timed.order, timed.end, search.dual_price, search.heap, search.hinges, search.slopes
    )


@subroutine
def _copy_order(source: _TimedOrder, target: _TimedOrder) -> None:
    for place, job in enumerate(source.order):
        target.order[place], target.end[place] = job, source.end[place]
    target.cost[0] = source.cost[0]


# The descent


@subroutine
def _descend(jobs: Jobs, timed: _TimedOrder, is_active: Integers) -> bool:
    """Make the best move of each active job until none is active, and say whether that gained."""
    cost_before, is_done = timed.cost[0], False
    no_move = _Move(-NOISE * (cost_before + 1), -1, False)
    while not is_done:
        is_done = True
        for place in range(len(timed.order)):
            if is_active[timed.order[place]]:
                is_active[timed.order[place]] = 0
                move = no_move
                for direction in range(-1, 2, 2):
                    move = _best_move(jobs, timed, place, direction, move)
                if move.target >= 0:
                    _make_move(jobs, timed, place, move)
                    _activate_around(timed.order, place, is_active)
                    _activate_around(timed.order, move.target, is_active)
                    is_done = False
    return bool(timed.cost[0] < cost_before)


@subroutine
def _best_move(jobs: Jobs, timed: _TimedOrder, place: int, direction: int, best: _Move) -> _Move:
    """Return the best of `best` and the moves of one job toward the end (+1) or the start (−1)."""
    job = timed.order[place]
    length, present = jobs.processing_time[job], cost_at(jobs, job, timed.end[place])
    # For the jobs passed so far: the cost of sliding them into the job's room, the slope of their
    # cost, and how much earlier their release dates let them run.
    sliding = slope = 0.0
    leeway = timed.end[-1]
    stop = (
        min(len(timed.order), place + _REACH + 1) if direction > 0 else max(-1, place - _REACH - 1)
    )
    for target in range(place + direction, stop, direction):
        other, end = timed.order[target], timed.end[target]
        other_length, other_present = jobs.processing_time[other], cost_at(jobs, other, end)
        new_end = end if direction > 0 else end - other_length + length
        if new_end - length < jobs.release_date[job]:
            break
        own_change = cost_at(jobs, job, new_end) - present

        shift = direction * (other_length - length)
        other_end = timed.end[place] + (shift if direction > 0 else 0.0)
        swap = own_change + cost_at(jobs, other, other_end) - other_present
        is_released = other_end - other_length >= jobs.release_date[other] and -shift <= leeway
        if swap + shift * slope < best.change and is_released:  # costs are convex
            for between in range(place + direction, target, direction):
                passed, passed_end = timed.order[between], timed.end[between]
                swap += cost_at(jobs, passed, passed_end + shift)
                swap -= cost_at(jobs, passed, passed_end)
            if swap < best.change:
                best = _Move(swap, target, True)

        sliding += cost_at(jobs, other, end - direction * length) - other_present
        leeway = min(leeway, end - other_length - jobs.release_date[other])
        if own_change + sliding < best.change and direction * length <= leeway:
            best = _Move(own_change + sliding, target, False)
        slope += jobs.tardiness_rate[other] * (end > jobs.due_date[other])
        slope -= jobs.earliness_rate[other] * (end < jobs.due_from[other])
    return best


@subroutine
def _make_move(jobs: Jobs, timed: _TimedOrder, place: int, move: _Move) -> None:
    order, end, target = timed.order, timed.end, move.target
    job, other = order[place], order[target]
    direction = 1 if target > place else -1
    length, other_length = jobs.processing_time[job], jobs.processing_time[other]
    new_end = end[target] if direction > 0 else end[target] - other_length + length
    if move.is_swap:
        for between in range(min(place, target), max(place, target)):
            end[between] += direction * (other_length - length)
        order[place] = other
    else:
        for between in range(place, target, direction):
            order[between] = order[between + direction]
            end[between] = end[between + direction] - direction * length
    order[target], end[target] = job, new_end
    timed.cost[0] += move.change


@subroutine
def _activate_around(order: Indices, place: int, is_active: Integers) -> None:
    for near in range(max(0, place - 1), min(len(order), place + 2)):
        is_active[order[near]] = 1


# The kicks


@subroutine
def _kick_at_random(jobs: Jobs, search: _SequenceSearchState) -> None:
    """Insert or swap a few jobs that run near one place.

    Short moves are made blindly: the descent misses those that gain only once the order is timed
    again. Long ones are the most promising of a few draws, by the dual prices.
    """
    order, state = search.current.order, search.random_state
    count, centre, is_short = len(order), draw(state, len(order)), draw(state, 3) == 0
    for _ in range(1 + draw(state, _MOST_KICK_MOVES)):
        place = _near(state, centre, _NEAR, count)
        target, is_swap, least = _near(state, place, _NEAR, count), draw(state, 2), np.inf
        for _ in range(0 if is_short else 1 + draw(state, _MOST_DRAWS)):
            source = _near(state, centre, _NEAR, count)
            goal = _near(state, source, _FAR, count)
            change = _priced_change(jobs, search, source, goal)
            change += _priced_change(jobs, search, goal, source) if is_swap else 0.0
            if change < least and abs(source - goal) > 2:
                place, target, least = source, goal, change
        job, direction = order[place], 1 if target > place else -1
        if is_swap:
            order[place] = order[target]
        else:
            for between in range(place, target, direction):
                order[between] = order[between + direction]
        order[target] = job
        _activate_around(order, place, search.is_active)
        _activate_around(order, target, search.is_active)


@subroutine
def _near(state: RandomState, place: int, reach: int, count: int) -> int:
    lowest = max(0, place - reach)
    return int(lowest + draw(state, min(count, place + reach + 1) - lowest))


@subroutine
def _priced_change(jobs: Jobs, search: _SequenceSearchState, place: int, target: int) -> float:
    """Estimate, by the dual prices, what it would add to move a job to the target place."""
    job, end = search.current.order[place], search.current.end
    length = jobs.processing_time[job]
    if end[target] - length < jobs.release_date[job]:
        return np.inf
    own_change = cost_at(jobs, job, end[target]) - cost_at(jobs, job, end[place])
    return float(own_change + length * (search.dual_price[target] - search.dual_price[place]))


@subroutine
def _kick_by_dynasearch(jobs: Jobs, search: _SequenceSearchState) -> None:
    """Shift a stretch of the schedule by some job's length, and reorder it by dynasearch.

    An insertion across a run of jobs puts that run back about where it was. So work moves a long
    way while most jobs keep their times. No single insertion would gain, so no descent finds them.
    """
    count, state = len(search.current.order), search.random_state
    centre = draw(state, count)
    # The stretch often reaches an end of the schedule, where there is always room to shift.
    first = max(0, centre - draw(state, 2 * _FAR))
    stop = min(count, centre + 1 + draw(state, 2 * _FAR))
    shift = jobs.processing_time[draw(state, count)] * (2 * draw(state, 2) - 1)
    _dynasearch(
        jobs, search.current, first, stop, shift, search.slopes, search.heap, search.is_active
    )


@subroutine
def _dynasearch(
    jobs: Jobs,
    timed: _TimedOrder,
    first: int,
    stop: int,
    shift: float,
    least: Floats,
    landing: Indices,
    is_active: Integers,
) -> None:
    """Make the best set of insertions that do not overlap, from `first` to before `stop`.

    Jobs move in the direction of the shift, and steps count from the end of the stretch that the
    shift leads to. `least` and `landing` are work space. For each step they hold the least cost of
    the steps before it, and where its job is then inserted.
    """
    order, end = timed.order, timed.end
    origin, direction = (first, 1) if shift < 0 else (stop - 1, -1)
    least[0] = 0
    for step in range(stop - first):
        job = order[origin + direction * step]
        length, passed = jobs.processing_time[job], 0.0
        least[step + 1], landing[step] = np.inf, step
        for target in range(step, max(-1, step - _DYNASEARCH_REACH), -1):
            place = origin + direction * target
            other = order[place]
            if target < step:
                passed += _penalised_cost(jobs, other, end[place] + shift + direction * length)
            new_end = end[place] + shift + (length - jobs.processing_time[other]) * (direction > 0)
            total = least[target] + passed + _penalised_cost(jobs, job, new_end)
            if total < least[step + 1]:
                least[step + 1], landing[step] = total, target

    step = stop - first - 1
    while step >= 0:
        place, target = origin + direction * step, origin + direction * landing[step]
        job = order[place]
        if place != target:
            for between in range(place, target, -direction):
                order[between] = order[between - direction]
            order[target] = job
            is_active[job] = is_active[order[place]] = 1
        step = landing[step] - 1


@subroutine
def _penalised_cost(jobs: Jobs, job: int, end: float) -> float:
    """Return the job's cost, with a rough penalty for a start before its release date."""
    too_soon = max(0.0, jobs.release_date[job] + jobs.processing_time[job] - end)
    rates = jobs.earliness_rate[job] + jobs.tardiness_rate[job]
    return float(cost_at(jobs, job, end) + 8 * rates * too_soon)
