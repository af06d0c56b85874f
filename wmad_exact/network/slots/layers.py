"""Lays out the slot network in time order, with one layer for each job in each slot.

A *layer* holds the arcs that run one job in one slot, with an arc for each time in its completion
window. A path takes at most one arc of each layer. A *checkpoint* is a layer with no arcs, which
only lets paths through within its window. Branching on time narrows that window.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmad.rational import ratio_keys
from wmad.solving.compiled import Floats, Integers
from wmad.solving.job_arrays import Jobs
from wmad.solving.scaled import Scaled
from wmad_exact.network.arithmetic import PATH_BITS, CostGrid, affordable_ends, integer_jobs

# A layer's arcs run its job to any time from `first` to `last`: its completion window.
LAYER = np.dtype([(field, np.int64) for field in ("job", "slot", "first", "last")])
Layers = NDArray[np.void]
IDLE = -1  # in place of a job: each arc waits one unit of time
CHECKPOINT = -2  # in place of a job: there are no arcs, and paths outside the window stop
LONG_RUN = 8  # of jobs with one WSPT ratio

TIME_BITS = 52  # so that a double holds each time exactly

TARDY, EARLY = range(2)


class Times(NamedTuple):
    """These are a part's times on a grid on which a double holds each of them exactly.

    One unit here is 2**shift of the part's, and nearly always the shift is 0. Otherwise lengths and
    breakpoints are rounded down, and due windows are widened. A schedule then still has a path with
    the same slots, at no higher cost: round each end down, and let the machine wait for the rest.
    """

    shift: int
    processing_time: list[int]  # may be 0
    first_end: list[int]  # a job that ends before this or after the next costs too much
    last_end: list[int]
    breakpoints: list[int]  # may coincide
    horizon: int

    @property
    def slack(self) -> int:
        """The slack is how far a job's end can fall short of its true end rounded down."""
        return min(1, self.shift)


class SearchData(NamedTuple):
    """These data guide the subgradient steps and the branching, and limit the multipliers."""

    processing_time: Integers
    slope: Floats  # by side, TARDY or EARLY, and job: its rate for one unit of `Times`
    own_delay: Floats  # both slopes × length, and never quite 0
    multiplier_limit: Integers
    due_index: Integers
    wspt_order: Integers  # by side

    def typical_cost(self) -> float:
        """Return the mean of rate × length, which is about what one job's slot is worth."""
        return float(self.own_delay.mean() / 2)


class Costs(NamedTuple):
    """These are a part's costs in the kernels' units. Each kernel gets just the fields it needs."""

    grid: CostGrid
    array_jobs: Jobs  # with whole rates, which are of use only on the part's own unit of time
    curve_jobs: Jobs  # with the slopes for rates
    breakpoints: Integers
    search_data: SearchData


def build_layers(scaled: Scaled, times: Times) -> Layers:
    """Return the layers, without the arcs that alone cost more than the incumbent."""
    layers = np.concatenate(list(_layers_in_order(scaled, times)), dtype=LAYER)
    runs_job = layers["job"] >= 0
    jobs, first, last = layers["job"][runs_job], layers["first"], layers["last"]
    first[runs_job] = np.maximum(first[runs_job], np.array(times.first_end)[jobs])
    last[runs_job] = np.minimum(last[runs_job], np.array(times.last_end)[jobs])
    return live(layers)


def live(layers: Layers) -> Layers:
    """Return the layers whose windows are not empty."""
    return layers.compress(layers["first"] <= layers["last"])


def count_arcs(layers: Layers) -> int:
    widths = layers["last"] - layers["first"] + 1
    return int(widths.sum(where=layers["job"] != CHECKPOINT, dtype=np.float64))


def count_slots(layers: Layers, job_count: int) -> NDArray[np.int64]:
    """Return the number of slots that are left to each job."""
    return np.bincount(layers["job"][layers["job"] >= 0], minlength=job_count)


def _layers_in_order(scaled: Scaled, times: Times) -> Iterator[Layers]:
    """Yield the layers in time order, with their slots numbered as in the local search.

    In some optimum each interval has its early jobs packed to the right, and the others to the
    left. So a job is no further from that edge than a straddling job and the layers between can
    reach. Idle time before the first breakpoint and after the last needs no layer, as paths may
    start and end anywhere there.
    """
    length, first_interval = np.array(times.processing_time), np.array(scaled.first_interval)
    tardy_ratio, early_ratio = (
        np.array([hash(key) for key in ratio_keys(rates, scaled.processing_time)])
        for rates in (scaled.tardiness_rate, scaled.earliness_rate)
    )
    least_overhang = 1 - times.slack  # of a straddling job, on either side of its breakpoint
    overhang = length.max() - least_overhang
    for interval, (left, right) in enumerate(pairwise([0, *times.breakpoints, times.horizon])):
        slot = 2 * interval
        tardy, on_time, early = (np.array(block, np.int64) for block in scaled.blocks(interval))
        checkpoint = _layers([CHECKPOINT], slot, left, right)
        if len(packed := np.concatenate([tardy, on_time])):
            latest = left + overhang + length[packed].cumsum()
            block = _layers(packed, slot, left + length[packed], np.minimum(right, latest))
            yield _with_checkpoints(
                block, np.concatenate([tardy_ratio[tardy], 0 * on_time]), checkpoint
            )
        if interval == len(scaled.breakpoints):
            return
        if interval > 0:
            yield _layers([IDLE], slot, left + 1, right)
        if len(early) or interval == 0:
            earliest = right - overhang - length[early].sum() + length[early].cumsum()
            block = _layers(early, slot, np.maximum(left + length[early], earliest), right)
            yield (
                _with_checkpoints(block, early_ratio[early], checkpoint)
                if len(early)
                else checkpoint
            )
        released = np.flatnonzero(first_interval <= interval)
        first = np.maximum(right + least_overhang, left + length[released])
        yield _layers(released, slot + 1, first, right + length[released] - least_overhang)


def _with_checkpoints(block: Layers, ratios: NDArray[np.int64], checkpoint: Layers) -> Layers:
    """Put a checkpoint at each end of a block, and between any two long runs of one ratio each."""
    if len(block) < 2 * LONG_RUN:  # as for most small instances, to which the rest would add much
        return np.concatenate([checkpoint, block, checkpoint], dtype=LAYER)
    edges = np.flatnonzero(np.concatenate([[True], ratios[1:] != ratios[:-1], [True]]))
    is_long = np.diff(edges) >= LONG_RUN
    has_checkpoint = np.concatenate([[True], is_long[1:] & is_long[:-1], [True]])
    return np.insert(block, edges[has_checkpoint], checkpoint)


def _layers(jobs: ArrayLike, slot: int, first: ArrayLike, last: ArrayLike) -> Layers:
    layers = np.empty(np.shape(jobs), LAYER)
    layers["job"], layers["slot"], layers["first"], layers["last"] = jobs, slot, first, last
    return layers


# The numbers that the kernels can hold


def fit_times(scaled: Scaled, incumbent_cost: int) -> Times:
    shift = max(0, scaled.horizon.bit_length() - TIME_BITS)
    slack = min(1, shift)
    first_end, last_end = affordable_ends(scaled, incumbent_cost)
    return Times(
        shift,
        processing_time=[length >> shift for length in scaled.processing_time],
        first_end=[(time >> shift) - slack for time in first_end],
        last_end=[time >> shift for time in last_end],
        breakpoints=[time >> shift for time in scaled.breakpoints],
        horizon=scaled.horizon >> shift,
    )


def fit_costs(scaled: Scaled, times: Times, incumbent_cost: int) -> Costs:
    """Fit the costs to the finest grid on which no sum along a path can overflow 64 bits.

    No arc costs more than the incumbent. So a job with a rate above the incumbent's cost has only
    arcs on which that rate is not paid.
    """
    rates = [
        [min(rate, incumbent_cost) for rate in side]
        for side in (scaled.tardiness_rate, scaled.earliness_rate)
    ]
    steepest = list(map(max, *rates))
    all_rates = sum(steepest)
    # A job adds at most its own worst cost, and its length of delay to all the others.
    limits = [
        4 * min(incumbent_cost, rate * scaled.horizon + length * all_rates)
        for rate, length in zip(steepest, scaled.processing_time, strict=True)
    ]
    slots = 2 * len(scaled.breakpoints) + 1
    largest_value = 2 * slots * sum(limits) + incumbent_cost
    grid = CostGrid(PATH_BITS - largest_value.bit_length())

    up, down = max(0, times.shift + grid.shift), 1 << max(0, -times.shift - grid.shift)
    slope = np.array([[(rate << up) / down for rate in side] for side in rates])
    jobs = integer_jobs(scaled, grid, incumbent_cost, times.shift)
    jobs.due_from[:] -= 2 * times.slack  # so that no job pays for the rounding of its end
    jobs.due_date[:] += times.slack
    curve_jobs = jobs._replace(earliness_rate=slope[EARLY], tardiness_rate=slope[TARDY])
    search_data = SearchData(
        jobs.processing_time,
        slope,
        own_delay=slope.sum(axis=0) * jobs.processing_time + 1,
        multiplier_limit=np.array(list(map(grid.from_cost, limits)), np.int64),
        due_index=np.array(scaled.due_index, np.int64),
        wspt_order=np.array([scaled.tardy_order, scaled.early_order], np.int64),
    )
    return Costs(grid, jobs, curve_jobs, np.array(times.breakpoints, np.int64), search_data)
