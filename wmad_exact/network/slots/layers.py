"""Lays the slots out in time order, as one layer of arcs for each job in each slot."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmad.rational import ratio_keys
from wmad.solving.scaled import Scaled

# A layer's arcs run its job to any end time from `first` to `last`: its window.
LAYER = np.dtype([(field, np.int64) for field in ("job", "slot", "first", "last")])
Layers = NDArray[np.void]
IDLE = -1  # in place of a job: each arc waits one unit of time
GATE = -2  # in place of a job: there are no arcs, and paths outside the window stop
LONG_RUN = 8

BYTES_PER_ARC = BYTES_PER_TIME = 8
BYTES_PER_LAYER = 1024  # with room for its copies in the open nodes


def memory_needed(scaled: Scaled, enough: float) -> int:
    """The bytes that the network takes. Counting stops as soon as it passes `enough`."""
    needed = BYTES_PER_TIME * scaled.horizon
    needed += BYTES_PER_LAYER * len(scaled) * (2 * len(scaled.cuts) + 1)
    if needed <= enough:
        for layers in _layers_in_order(scaled):
            needed += BYTES_PER_ARC * count_arcs(live(layers))
            if needed > enough:
                break
    return needed


def build_layers(scaled: Scaled, incumbent_cost: int) -> Layers:
    """The layers, without the arcs that alone cost more than the incumbent."""
    layers = np.concatenate(list(_layers_in_order(scaled)))
    runs_job = layers["job"] >= 0
    jobs = layers["job"][runs_job]

    def reach(rates: list[int]) -> NDArray[np.int64]:
        horizon = scaled.horizon
        by_job = [min(horizon, incumbent_cost // rate) if rate else horizon for rate in rates]
        return np.array(by_job, np.int64).take(jobs)

    due_from, due_date = np.array([scaled.due_from, scaled.due_date])[:, jobs]
    first, last = layers["first"], layers["last"]
    first[runs_job] = np.maximum(first[runs_job], due_from - reach(scaled.earliness_rate))
    last[runs_job] = np.minimum(last[runs_job], due_date + reach(scaled.tardiness_rate))
    return live(layers)


def live(layers: Layers) -> Layers:
    return layers.compress(layers["first"] <= layers["last"])


def count_arcs(layers: Layers) -> int:
    widths = layers["last"] - layers["first"] + 1
    return int(widths.sum(where=layers["job"] != GATE, dtype=np.float64))


def _layers_in_order(scaled: Scaled) -> Iterator[Layers]:
    """Slots are numbered as in the local search.

    In some optimum each interval has its early jobs packed to the right and the others to the left,
    so a job is no further from that edge than a crossing job and the layers between reach. Idle
    time before the first cut and after the last needs no layer: paths may start and end anywhere
    there.
    """
    length, first_interval = np.array(scaled.processing_time), np.array(scaled.first_interval)
    tardy_ratio, early_ratio = (
        np.array([hash(key) for key in ratio_keys(rates, scaled.processing_time)])
        for rates in (scaled.tardiness_rate, scaled.earliness_rate)
    )
    overhang = length.max() - 1
    for interval, (left, right) in enumerate(pairwise([0, *scaled.cuts, scaled.horizon])):
        slot = 2 * interval
        tardy, on_time, early = (np.array(stack, np.int64) for stack in scaled.stacks(interval))
        gate = _layers([GATE], slot, left, right)
        if len(packed := np.concatenate([tardy, on_time])):
            latest = left + overhang + length[packed].cumsum()
            stack = _layers(packed, slot, left + length[packed], np.minimum(right, latest))
            yield _with_gates(stack, np.concatenate([tardy_ratio[tardy], 0 * on_time]), gate)
        if interval == len(scaled.cuts):
            return
        if interval > 0:
            yield _layers([IDLE], slot, left + 1, right)
        if len(early) or interval == 0:
            earliest = right - overhang - length[early].sum() + length[early].cumsum()
            stack = _layers(early, slot, np.maximum(left + length[early], earliest), right)
            yield _with_gates(stack, early_ratio[early], gate) if len(early) else gate
        released = np.flatnonzero(first_interval <= interval)
        first = np.maximum(right + 1, left + length[released])
        yield _layers(released, slot + 1, first, right + length[released] - 1)


def _with_gates(stack: Layers, ratios: NDArray[np.int64], gate: Layers) -> Layers:
    """Put a gate at each end of a stack, and between any two long runs of one ratio each."""
    edges = np.flatnonzero(np.concatenate([[True], ratios[1:] != ratios[:-1], [True]]))
    is_long = np.diff(edges) >= LONG_RUN
    return np.insert(
        stack, edges[np.concatenate([[True], is_long[1:] & is_long[:-1], [True]])], gate
    )


def _layers(jobs: ArrayLike, slot: int, first: ArrayLike, last: ArrayLike) -> Layers:
    layers = np.empty(np.shape(jobs), LAYER)
    layers["job"], layers["slot"], layers["first"], layers["last"] = jobs, slot, first, last
    return layers
