"""Holds an order for each machine, and prices and makes moves between them.

Each order is a circular, doubly linked list. The nodes are the jobs and then the machines, and a
machine's node closes the ring of its jobs.

Every move leaves a machine with a head, one job and a tail. A head is the first jobs of some
machine, and a tail is the last. Each head has a cost curve: what it costs if it must end by a given
time. Each tail has one too, in which time runs backward and is negated. Two curves price a move
under its optimal timing, as in Kramer and Subramanian (2019). What is ours is to keep a curve only
near the present timing. A price may then be too high, but takes only a few steps however many jobs
there are.

Passing a latest end is allowed here, but costs a *penalty* for each unit of time.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Floats, Indices, Integers, inlined, signed, subroutine, unsigned
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.scaled import Scaled
from wmad.solving.shop_arrays import ShopArrays, as_shop, latest_end, setup_time, time_on
from wmad_heur.local_search.common import NOISE, RandomState, draw, excess_bits, time_compiled

BEFORE, AFTER, MACHINE = range(3)  # the rows of `links`
NOWHERE = -1  # the machine of a job that is removed

_HEAD, _TAIL = range(2)  # curve 2j + _HEAD is of the jobs up to j; 2j + _TAIL, of those from j on
_REACH = (
    1.25  # of a curve around the present timing, in lengths of the longest job with its set-ups
)
_MOST_HINGES = 24


class _HeadTailCurves(NamedTuple):
    """Each curve is convex and falling: a floor plus a few `slope × max(0, hinge − time)`."""

    hinge: Floats  # by curve, rising
    slope: Floats  # by curve and hinge
    size: Integers  # by curve, like the rest
    steepness: Floats  # the sum of its slopes
    floor: Floats
    earliest: Floats  # the time before which it is infinite


class LinkedOrders(NamedTuple):
    """These arrays hold each machine's order, with its timing and its cost curves."""

    shop: ShopArrays
    penalty: float
    links: Integers  # by row and node
    end: Floats  # by node
    dual_price: Floats  # by node: the cost of one more unit of work just after it
    cost: Floats  # by machine, like the next three
    is_stale: Integers  # whether it has changed since it was timed
    has_stale_curves: Integers
    is_touched: Integers  # whether it has changed in this round
    curves: _HeadTailCurves
    reach: float
    allowed_row: Integers  # by job: its row in the next table
    is_allowed: NDArray[np.bool_]  # by row and machine
    order: Indices  # work space for the timing, like the rest
    in_order: Jobs
    places: Indices
    by_place: Integers
    heap: Indices
    scratch: Floats


def new_linked_orders(scaled: Scaled, jobs: Jobs, penalty: float = 0.0) -> LinkedOrders:
    count, machines = len(scaled), len(scaled.machines)
    choices = list(map(scaled.machines_for, range(count)))
    rows = {allowed: row for row, allowed in enumerate(dict.fromkeys(choices))}
    is_allowed = np.zeros((len(rows), machines), np.bool_)
    for allowed, row in rows.items():
        is_allowed[row, list(allowed)] = True
    shop = as_shop(scaled, np.float64, np.inf, excess_bits(scaled.horizon))
    longest_setup = shop.tables.max() + shop.own_setup.max()
    return LinkedOrders(
        shop=shop,
        penalty=penalty,
        links=np.zeros((3, count + machines), np.int64),
        end=np.zeros(count + machines),
        dual_price=np.zeros(count + machines),
        cost=np.zeros(machines),
        is_stale=np.zeros(machines, np.int64),
        has_stale_curves=np.zeros(machines, np.int64),
        is_touched=np.zeros(machines, np.int64),
        curves=_new_curves(count + machines),
        reach=_REACH * float(shop.length.max() + 2 * longest_setup),
        allowed_row=np.array([rows[allowed] for allowed in choices], np.int64),
        is_allowed=is_allowed,
        order=np.zeros(count, np.uint32),
        in_order=Jobs(*np.zeros((len(jobs), 2 * count))),
        places=np.arange(2 * count, dtype=np.uint32),
        by_place=np.zeros(count + 2, np.int64),
        heap=np.zeros(4 * count, np.uint32),
        scratch=np.zeros((4, 4 * count)),
    )


def _new_curves(nodes: int) -> _HeadTailCurves:
    """Return a head curve and a tail curve for each node, as yet of no jobs."""
    count = 2 * nodes
    return _HeadTailCurves(
        hinge=np.zeros((count, _MOST_HINGES)),
        slope=np.zeros((count, _MOST_HINGES)),
        size=np.zeros(count, np.int64),
        steepness=np.zeros(count),
        floor=np.zeros(count),
        earliest=np.tile([0.0, -np.inf], nodes),
    )


def links_of(orders: Sequence[Sequence[int]], count: int) -> list[list[int]]:
    links = [[0] * (count + len(orders)) for _ in range(3)]
    for machine, order in enumerate(orders):
        for node, following in pairwise([count + machine, *order, count + machine]):
            links[BEFORE][following], links[AFTER][node] = node, following
            links[MACHINE][node] = machine
    return links


def orders_of(links: Integers, count: int) -> list[list[int]]:
    after, orders = links[AFTER].tolist(), []
    for job in after[count:]:
        order = []
        while job < count:
            order.append(job)
            job = after[job]
        orders.append(order)
    return orders


# Timing


@subroutine
def retime(jobs: Jobs, linked: LinkedOrders) -> float:
    """Bring the times up to date, and return the cost."""
    total = 0.0
    for machine in range(len(linked.cost)):
        if linked.is_stale[machine]:
            linked.is_stale[machine], linked.has_stale_curves[machine] = 0, 1
            _time_machine(jobs, linked, machine)
        total += linked.cost[machine]
    return total


@inlined
def _time_machine(jobs: Jobs, linked: LinkedOrders, machine: int) -> None:
    shop, ring, size = linked.shop, len(linked.order) + machine, signed(0)
    job = linked.links[AFTER, ring]
    while job != ring:
        linked.order[size] = job
        job, size = linked.links[AFTER, job], size + 1
    timed, order = jobs, linked.order[:size]
    if not shop.obeys_smiths_rule:
        timed, order = linked.in_order, linked.places[: _list_in_order(jobs, linked, machine, size)]
    ends, dual_prices = linked.scratch[0], linked.scratch[1]
    linked.cost[machine] = time_compiled(
        timed, order, ends, dual_prices, linked.heap, linked.scratch[2], linked.scratch[3]
    )
    linked.dual_price[ring], end, place = dual_prices[0], 0.0, 0
    for job in linked.order[:size]:
        # Jobs run as early as costs nothing, or the room before them could be out of reach.
        at = order[place]
        soonest = max(end, timed.release_date[at]) + timed.processing_time[at]
        wished = min(ends[place], jobs.due_from[job]) if jobs.earliness_rate[job] else 0.0
        end = linked.end[job] = max(soonest, wished)
        place += (
            1 if shop.obeys_smiths_rule or latest_end(shop, signed(job), machine) == np.inf else 2
        )
        linked.dual_price[job] = dual_prices[place]


@subroutine
def _list_in_order(jobs: Jobs, linked: LinkedOrders, machine: int, size: int) -> int:
    """List a machine's jobs with their set-ups as a part of their lengths, and return how many.

    A latest end is listed as one more job, of length 0, that pays the penalty for being tardy.
    """
    shop, listed, place = linked.shop, linked.in_order, 0
    for job in linked.order[:size]:
        setup = setup_time(shop, linked.links[BEFORE, job], signed(job), machine)
        listed.processing_time[place] = setup + time_on(shop, signed(job), machine)
        listed.release_date[place] = jobs.release_date[job] - setup
        listed.due_from[place], listed.due_date[place] = jobs.due_from[job], jobs.due_date[job]
        listed.earliness_rate[place] = jobs.earliness_rate[job]
        listed.tardiness_rate[place] = jobs.tardiness_rate[job]
        place += 1
        latest = latest_end(shop, signed(job), machine)
        if latest < np.inf:
            listed.processing_time[place] = listed.release_date[place] = 0
            listed.due_from[place] = listed.due_date[place] = latest
            listed.earliness_rate[place], listed.tardiness_rate[place] = 0, linked.penalty
            place += 1
    return place


@inlined
def penalised_cost(jobs: Jobs, linked: LinkedOrders, job: int, machine: int, end: float) -> float:
    """Return what the job costs if it ends then, with its penalty."""
    cost: float = cost_at(jobs, job, end)
    if not linked.shop.obeys_smiths_rule:
        cost += linked.penalty * max(0.0, end - latest_end(linked.shop, job, machine))
    return cost


# Moves. Those that compare prices need times that are up to date.


@inlined
def remove(linked: LinkedOrders, job: int) -> None:
    link(linked, linked.links[BEFORE, job], linked.links[AFTER, job])
    linked.links[MACHINE, job] = NOWHERE


@subroutine
def insert_cheapest(
    jobs: Jobs, linked: LinkedOrders, job: int, state: RandomState, blinks: int
) -> float:
    """Insert a job where it adds least, and return what it adds.

    `blinks` is the percentage of places that are overlooked at random.
    """
    _update_curves(jobs, linked)
    links, shop, nodes = linked.links, linked.shop, len(linked.end)
    least, best = np.inf, NOWHERE  # the last place of a machine always has a finite price
    node = draw(state, nodes)  # so that ties fall at random
    for _ in range(nodes):
        node = node + 1 if node + 1 < nodes else 0
        at = unsigned(node)
        machine, after = links[MACHINE, at], links[AFTER, at]
        if machine == NOWHERE:
            continue
        length = time_on(shop, job, machine)
        lead, lag = setup_time(shop, node, job, machine), setup_time(shop, job, after, machine)
        work = lead + length + lag - setup_time(shop, node, after, machine)
        # This bound rules out most places. It assumes that no job moves by over twice that work.
        leeway = 2 * max(work, length)
        soonest, latest = linked.end[at] + (lead + length - leeway), np.inf
        if after < len(linked.order):
            latest = linked.end[after] - time_on(shop, after, machine) - lag + leeway
        own_cost = cost_at(jobs, job, max(soonest, min(latest, jobs.due_date[job])))
        bound = own_cost + linked.dual_price[at] * work
        if (bound < least or best == NOWHERE) and _may_run(linked, job, machine):
            added = _joined_cost(jobs, linked, node, job, after) - linked.cost[machine]
            if added < least and (best == NOWHERE or draw(state, 100) >= blinks):
                least, best = added, node
    _insert(linked, best, job)
    return least


@subroutine
def exchange(jobs: Jobs, linked: LinkedOrders, job: int) -> bool:
    """Swap a job with the best one of another machine if that gains, and say whether it did."""
    _update_curves(jobs, linked)
    links = linked.links
    machine, most, best = links[MACHINE, job], 0.0, signed(NOWHERE)
    for other in range(len(linked.order)):
        there = links[MACHINE, other]
        # Jobs that overlap may gain from new times, which the estimate does not see.
        length = max(jobs.processing_time[job], jobs.processing_time[other])
        is_near = abs(linked.end[other] - linked.end[job]) < length
        if there == machine or not (is_near or swap_estimate(jobs, linked, job, other) < 0):
            continue
        if may_swap(linked, job, other):
            gain = _gain(jobs, linked, job, other, links[AFTER, other], links[AFTER, job])
            if gain > most:
                most, best = gain, other
    if best != NOWHERE:
        swap(linked, job, best)
    return best != NOWHERE


@subroutine
def exchange_tails(jobs: Jobs, linked: LinkedOrders, machine: int, there: int) -> bool:
    """Swap the best tails of two machines if that gains, and say whether it did.

    This is the 2-opt* move of vehicle routing. Only tails that start at about one time are tried.
    """
    links, shop, count = linked.links, linked.shop, len(linked.order)
    if shop.row[machine] != shop.row[there] or shop.table[machine] != shop.table[there]:
        return False  # a tail's curve holds only on machines that are alike
    _update_curves(jobs, linked)
    job, other = links[AFTER, count + machine], links[AFTER, count + there]
    most, best, best_other = 0.0, signed(NOWHERE), signed(NOWHERE)
    while job < count and other < count:
        before, other_before = links[BEFORE, job], links[BEFORE, other]
        # A swap is worth pricing only if the tail with the higher dual price would start sooner.
        head_start = linked.end[other_before] - linked.end[before]
        if head_start * (linked.dual_price[other_before] - linked.dual_price[before]) > 0:
            gain = _gain(jobs, linked, job, other, links[AFTER, job], links[AFTER, other])
            if gain > most and may_swap_tails(linked, job, other):
                most, best, best_other = gain, job, other
        if linked.end[job] < linked.end[other]:
            job = links[AFTER, job]
        else:
            other = links[AFTER, other]
    if best != NOWHERE:
        swap_tails(linked, best, best_other)
    return best != NOWHERE


@inlined
def swap_estimate(jobs: Jobs, linked: LinkedOrders, job: int, other: int) -> float:
    """Estimate, by the dual prices, what it would add if each job started when the other does."""
    shop, links, change = linked.shop, linked.links, 0.0
    for mover, host in ((job, other), (other, job)):
        machine, before, after = links[MACHINE, host], links[BEFORE, host], links[AFTER, host]
        length = time_on(shop, mover, machine)
        lead = setup_time(shop, before, mover, machine) - setup_time(shop, before, host, machine)
        lag = setup_time(shop, mover, after, machine) - setup_time(shop, host, after, machine)
        surplus = lead + length - time_on(shop, host, machine)
        end = max(linked.end[host] + surplus, jobs.release_date[mover] + length)
        delay = end + lag - linked.end[host]
        change += (
            penalised_cost(jobs, linked, mover, machine, end) + linked.dual_price[host] * delay
        )
        change -= penalised_cost(jobs, linked, mover, links[MACHINE, mover], linked.end[mover])
    return change


@inlined
def _gain(
    jobs: Jobs, linked: LinkedOrders, job: int, other: int, after_job: int, after_other: int
) -> float:
    """Return the gain of swapping jobs of two machines, if these nodes then follow them."""
    links = linked.links
    gain = (linked.cost[links[MACHINE, job]] + linked.cost[links[MACHINE, other]]) * (1 - NOISE)
    for mover, host, after in ((job, other, after_job), (other, job, after_other)):
        gain -= _joined_cost(jobs, linked, links[BEFORE, host], mover, after)
    return float(gain)


@inlined
def may_swap(linked: LinkedOrders, job: int, other: int) -> bool:
    links = linked.links
    is_apart = other != job and other != links[BEFORE, job] and other != links[AFTER, job]
    here, there = links[MACHINE, job], links[MACHINE, other]
    return bool(is_apart and _may_run(linked, job, there) and _may_run(linked, other, here))


@subroutine
def may_swap_tails(linked: LinkedOrders, job: int, other: int) -> bool:
    for node, host in ((job, other), (other, job)):
        while node < len(linked.order):
            if not _may_run(linked, node, linked.links[MACHINE, host]):
                return False
            node = linked.links[AFTER, node]
    return True


@inlined
def _may_run(linked: LinkedOrders, job: int, machine: int) -> bool:
    return bool(linked.is_allowed[linked.allowed_row[job], machine])


@subroutine
def swap(linked: LinkedOrders, job: int, other: int) -> None:
    links = linked.links
    before, other_before = links[BEFORE, job], links[BEFORE, other]
    remove(linked, job)
    remove(linked, other)
    _insert(linked, before, other)
    _insert(linked, other_before, job)


@subroutine
def swap_tails(linked: LinkedOrders, job: int, other: int) -> None:
    """Swap jobs of two machines, with all that follow them."""
    links, count = linked.links, len(linked.order)
    for last, node in ((links[BEFORE, job], other), (links[BEFORE, other], job)):
        while node < count:
            link(linked, last, node)
            last, node = node, links[AFTER, node]
        link(linked, last, count + links[MACHINE, last])


@inlined
def _insert(linked: LinkedOrders, node: int, job: int) -> None:
    following = linked.links[AFTER, node]
    link(linked, node, job)
    link(linked, job, following)


@inlined
def link(linked: LinkedOrders, node: int, following: int) -> None:
    """Make a node follow another, on that one's machine."""
    machine = linked.links[MACHINE, following] = linked.links[MACHINE, node]
    linked.links[AFTER, node], linked.links[BEFORE, following] = following, node
    linked.is_stale[machine] = linked.is_touched[machine] = 1


# Cost curves


@subroutine
def _update_curves(jobs: Jobs, linked: LinkedOrders) -> None:
    for machine in range(len(linked.cost)):
        if linked.has_stale_curves[machine]:
            linked.has_stale_curves[machine] = 0
            ring = len(linked.order) + machine
            for side, onward in ((_HEAD, AFTER), (_TAIL, BEFORE)):
                last, job, paid = ring, linked.links[onward, ring], 0.0
                while job != ring:
                    paid += penalised_cost(jobs, linked, job, machine, linked.end[job])
                    _extend_curve(jobs, linked, side, last, job, paid)
                    last, job = job, linked.links[onward, job]


@inlined
def _extend_curve(
    jobs: Jobs, linked: LinkedOrders, side: int, last: int, job: int, paid: float
) -> None:
    """Find a job's curve from that of its neighbour `last`. All its jobs now cost `paid`."""
    shop, curves, reach, machine = (
        linked.shop,
        linked.curves,
        linked.reach,
        linked.links[MACHINE, job],
    )
    source, curve = unsigned(2 * last + side), unsigned(2 * job + side)
    length, release, end = time_on(shop, job, machine), jobs.release_date[job], linked.end[job]
    limit = latest_end(shop, job, machine)
    penalty = linked.penalty if limit < np.inf else 0.0
    if side == _HEAD:
        shift = length + setup_time(shop, last, job, machine)
        time, lowest, highest = end, release + length, np.inf
        opens, closes = jobs.due_from[job], jobs.due_date[job]
        falling, rising = jobs.earliness_rate[job], jobs.tardiness_rate[job]
    else:
        shift = length + setup_time(shop, job, last, machine)
        time, lowest, highest = length - end, -np.inf, -release
        opens, closes, limit = (
            length - jobs.due_date[job],
            length - jobs.due_from[job],
            length - limit,
        )
        falling, rising = jobs.tardiness_rate[job], jobs.earliness_rate[job]
    earliest = curves.earliest[curve] = max(curves.earliest[source] + shift, lowest, time - reach)
    highest = min(highest, time + reach)

    size, beyond = signed(0), 0.0
    for old in range(curves.size[source]):
        hinge, slope = curves.hinge[source, old] + shift, curves.slope[source, old]
        if hinge >= highest:
            beyond += slope
        elif hinge > earliest:
            curves.hinge[curve, unsigned(size)], curves.slope[curve, unsigned(size)] = hinge, slope
            size += 1
    for hinge, slope in ((opens, falling), (closes, rising), (limit, penalty), (highest, beyond)):
        if hinge > earliest and slope > 0:
            size = _add_hinge(curves, curve, size, min(highest, hinge), slope)
    # As in the timing, the job's rising cost cancels the slopes of the last hinges.
    rising += penalty if side == _HEAD else 0.0
    while size > 0 and curves.slope[curve, size - 1] <= rising:
        size -= 1
        rising -= curves.slope[curve, size]
    if size > 0:
        curves.slope[curve, size - 1] -= rising

    steepness, floor = 0.0, paid
    for kept in range(size):
        steepness += curves.slope[curve, kept]
        floor -= curves.slope[curve, kept] * max(0.0, curves.hinge[curve, kept] - time)
    curves.size[curve], curves.steepness[curve], curves.floor[curve] = size, steepness, floor


@inlined
def _add_hinge(curves: _HeadTailCurves, curve: int, size: int, hinge: float, slope: float) -> int:
    """Add a hinge, and return the new size. In a full curve, a neighbour takes the slope."""
    place = size
    while place > 0 and curves.hinge[curve, unsigned(place - 1)] > hinge:
        place -= 1
    below = unsigned(max(0, place - 1))
    if size == _MOST_HINGES or (place > 0 and curves.hinge[curve, below] == hinge):
        curves.slope[curve, below] += slope
        return size
    while place <= size:
        at = unsigned(place)
        hinge, curves.hinge[curve, at] = curves.hinge[curve, at], hinge
        slope, curves.slope[curve, at] = curves.slope[curve, at], slope
        place += 1
    return size + 1


@inlined
def _joined_cost(jobs: Jobs, linked: LinkedOrders, before: int, job: int, after: int) -> float:
    """Return the least cost of the head up to `before`, this job, and the tail from `after`."""
    shop, curves, machine = linked.shop, linked.curves, linked.links[MACHINE, before]
    head, tail = unsigned(2 * before + _HEAD), unsigned(2 * after + _TAIL)
    opens, closes, limit = jobs.due_from[job], jobs.due_date[job], latest_end(shop, job, machine)
    length = time_on(shop, job, machine)
    lead = setup_time(shop, before, job, machine) + length  # from the head's end to the job's
    lag = setup_time(shop, job, after, machine)
    end = max(curves.earliest[head] + lead, jobs.release_date[job] + length)
    latest = -curves.earliest[tail] - lag
    if end > latest:
        return np.inf
    # Delay the job, hinge by hinge, for as long as that gains.
    gain = curves.steepness[head] + jobs.earliness_rate[job]
    in_head, in_tail = 0, curves.size[tail] - 1
    while gain > 0:
        of_head = curves.hinge[head, in_head] + lead if in_head < curves.size[head] else np.inf
        of_tail = -curves.hinge[tail, in_tail] - lag if in_tail >= 0 else np.inf
        hinge = min(of_head, of_tail, opens, closes, limit)
        if hinge == np.inf:
            break
        end = max(end, hinge)
        if hinge == of_head:
            gain -= curves.slope[head, in_head]
            in_head += 1
        elif hinge == of_tail:
            gain -= curves.slope[tail, in_tail]
            in_tail -= 1
        elif hinge == opens:
            gain, opens = gain - jobs.earliness_rate[job], np.inf
        elif hinge == closes:
            gain, closes = gain - jobs.tardiness_rate[job], np.inf
        else:
            gain, limit = gain - linked.penalty, np.inf
    end = min(end, latest)
    others = _above_floor(curves, head, end - lead) + _above_floor(curves, tail, -end - lag)
    own_cost = penalised_cost(jobs, linked, job, machine, end)
    return float(curves.floor[head] + curves.floor[tail] + others + own_cost)


@inlined
def _above_floor(curves: _HeadTailCurves, curve: int, time: float) -> float:
    total = 0.0
    for at in range(curves.size[curve]):
        total += curves.slope[curve, at] * max(0.0, curves.hinge[curve, at] - time)
    return total
