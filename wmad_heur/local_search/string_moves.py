"""Descends by moving strings of jobs on one machine, which is the move that suits set-ups.

A *string* is some consecutive jobs. Moving one keeps the set-ups inside it. These are the block
insertions and swaps of Subramanian and Farias (2017), who rule out most of them by the change in
set-up time. We also use dual prices, which bound a move's cost in a few steps.
"""

from wmad.solving.compiled import Integers, inlined, signed, subroutine, unsigned
from wmad.solving.job_arrays import Jobs
from wmad.solving.shop_arrays import setup_time, time_on
from wmad_heur.local_search.common import NOISE
from wmad_heur.local_search.machine_moves import AFTER, LinkedOrders, link, penalised_cost, retime

_LONGEST_MOVED = 12  # jobs in a string
_REACH = 60  # in places

# The rows of the work space, which has a column for each place. Place 0 is the machine's start.
_START, _END, _IDLE, _PRICE = range(4)  # the idle time and the dual price are those before it


@subroutine
def descend(jobs: Jobs, linked: LinkedOrders, machine: int, settled: Integers) -> None:
    """Move strings while that gains, but only those next to a change.

    `settled` has, for each job, a predecessor with which no such move is thought to gain.
    """
    size, place = _list_places(linked, machine), 1
    while place <= size:
        job, before = linked.by_place[place], linked.by_place[place - 1]
        if settled[job] != before:
            settled[job] = before
            if _improve_at(jobs, linked, machine, size, place):
                retime(jobs, linked)
                size, place = _list_places(linked, machine), 0
        place += 1


@inlined
def _improve_at(jobs: Jobs, linked: LinkedOrders, machine: int, size: int, place: int) -> bool:
    """Make the best move of a string that begins at this place or ends before it, if that gains."""
    least, best = -NOISE * linked.cost[machine], (0, 0, 0, 0)
    broken = _setup_at(linked, machine, place - 1, place)
    for other in range(max(1, place - _REACH), min(size + 1, place + _REACH) + 1):
        # A long string moves only if its new set-up is no longer than one that it replaces.
        replaced = max(broken, _setup_at(linked, machine, other - 1, other))
        ahead = _LONGEST_MOVED if _setup_at(linked, machine, other - 1, place) <= replaced else 1
        behind = _LONGEST_MOVED if _setup_at(linked, machine, place - 1, other) <= replaced else 1
        for bound in range(max(1, place - behind), min(size + 1, place + ahead) + 1):
            # In place of the empty string, the one job is swapped with the other.
            swapped = signed(bound == place)
            first, stop = min(bound, place), max(bound, place) + swapped
            if stop < other <= size + 1 - swapped:
                cuts = first, stop, other if swapped else stop, other + swapped
            elif other + swapped < first:
                cuts = other, other + 1 if swapped else first, first, stop
            else:
                continue
            if _least_loss(linked, machine, cuts) < least:
                loss = _loss(jobs, linked, machine, size, cuts)
                if loss < least:
                    least, best = loss, cuts
    if best[0]:
        _exchange(linked, best)
    return best[0] > 0


@inlined
def _setup_at(linked: LinkedOrders, machine: int, before: int, after: int) -> float:
    """Return the set-up between the jobs at two places."""
    job_at = linked.by_place
    return float(
        setup_time(linked.shop, job_at[unsigned(before)], job_at[unsigned(after)], machine)
    )


@inlined
def _list_places(linked: LinkedOrders, machine: int) -> int:
    """Fill the work space, and return the number of jobs."""
    shop, at, ring = linked.shop, linked.scratch, len(linked.order) + machine
    linked.by_place[0], at[_END, 0], place, last = ring, 0.0, 1, ring
    while True:
        job = linked.by_place[place] = linked.links[AFTER, last]
        at[_PRICE, place] = linked.dual_price[last]
        if job == ring:
            at[_START, place], at[_IDLE, place] = at[_END, place - 1], 0.0
            return place - 1
        at[_END, place] = linked.end[job]
        at[_START, place] = linked.end[job] - time_on(shop, job, machine)
        ready = at[_END, place - 1] + setup_time(shop, last, job, machine)
        at[_IDLE, place] = at[_START, place] - ready
        place, last = place + 1, job


# A move is four places i < j ≤ k < l. The strings from i to j and from k to l change places, each
# without its last place. The idle time stays where it is.


@inlined
def _least_loss(linked: LinkedOrders, machine: int, cuts: tuple[int, int, int, int]) -> float:
    """Return the loss if each job's cost were linear, with its slope in the optimal timing."""
    at, (i, j, k, tail) = linked.scratch, cuts
    price_j, price_k, price_tail = (
        at[_PRICE, unsigned(j)],
        at[_PRICE, unsigned(k)],
        at[_PRICE, unsigned(tail)],
    )
    shift = _shift_after(linked, machine, i - 1, 0.0, k) + at[_IDLE, unsigned(i)]
    loss, last = shift * (price_k - price_tail), tail - 1
    if j < k:
        shift = _shift_after(linked, machine, last, shift, j) + at[_IDLE, unsigned(j)]
        loss, last = loss + shift * (price_j - price_k), k - 1
    shift = _shift_after(linked, machine, last, shift, i) + at[_IDLE, unsigned(k)]
    loss += shift * (at[_PRICE, unsigned(i)] - price_j)
    return float(loss + price_tail * _shift_after(linked, machine, j - 1, shift, tail))


@inlined
def _shift_after(linked: LinkedOrders, machine: int, last: int, shift: float, place: int) -> float:
    """Return how far a job moves if it comes right after `last`, which has moved by `shift`."""
    at, setup = linked.scratch, _setup_at(linked, machine, last, place)
    return float(at[_END, unsigned(last)] + shift + setup - at[_START, unsigned(place)])


@subroutine
def _loss(
    jobs: Jobs, linked: LinkedOrders, machine: int, size: int, cuts: tuple[int, int, int, int]
) -> float:
    """Return the loss under one feasible timing. The optimal timing may lose less."""
    at, (i, j, k, tail) = linked.scratch, cuts
    last, shift, loss = i - 1, 0.0, 0.0
    for first, stop, gap in ((k, tail, i), (j, k, j), (i, j, k)):
        if first < stop:
            shift = _shift_after(linked, machine, last, shift, first) + at[_IDLE, gap]
            for place in range(first, stop):
                shift = max(shift, jobs.release_date[linked.by_place[place]] - at[_START, place])
                loss += _loss_at(jobs, linked, machine, place, shift)
            last = stop - 1
    shift = _shift_after(linked, machine, last, shift, tail)
    is_delayed, tail_loss = shift > 0, 0.0
    for place in range(tail, size + 1):
        shift = max(shift, jobs.release_date[linked.by_place[place]] - at[_START, place])
        if (shift <= 0) if is_delayed else (at[_IDLE, place] > 0):
            break
        tail_loss += _loss_at(jobs, linked, machine, place, shift)
        shift -= at[_IDLE, place + 1]
    return loss + (tail_loss if is_delayed else min(0.0, tail_loss))


@inlined
def _loss_at(jobs: Jobs, linked: LinkedOrders, machine: int, place: int, shift: float) -> float:
    job, end = linked.by_place[unsigned(place)], linked.scratch[_END, unsigned(place)]
    return penalised_cost(jobs, linked, job, machine, end + shift) - penalised_cost(
        jobs, linked, job, machine, end
    )


@inlined
def _exchange(linked: LinkedOrders, cuts: tuple[int, int, int, int]) -> None:
    i, j, k, tail = cuts
    last = i - 1
    for first, stop in ((k, tail), (j, k), (i, j), (tail, tail + 1)):
        if first < stop:
            link(linked, linked.by_place[last], linked.by_place[first])
            last = stop - 1
