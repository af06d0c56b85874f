"""Finds moves that save set-up time. They move campaigns: runs of jobs of one class."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import nsmallest

from wmad.solving.timing import Timing

_NEAREST = 8  # of the places that would save time, to which a string of jobs is tried


def campaign_moves(
    job: int, timings: Sequence[Timing], homes: Mapping[int, int]
) -> Iterator[dict[int, list[int]]]:
    """Yield new orders by machine, which move the campaign that the job begins, if it does."""
    here = next(timing for timing in timings if job in timing.order)
    part, order = here.scaled, here.order
    first = stop = order.index(job)
    if first and part.setup_class[order[first - 1]] == part.setup_class[job]:
        return
    while stop < len(order) and part.setup_class[order[stop]] == part.setup_class[job]:
        stop += 1
    string, rest = order[first:stop], order[:first] + order[stop:]
    saved, places = _added_setup(here, rest, first, string), []
    for there in timings:
        if there is not here and not all(
            part.may_run(each, there.machine) and homes.get(each) != here.machine for each in string
        ):
            continue
        others = rest if there is here else there.order
        ends = [0, *(here.ends[:first] + here.ends[stop:] if there is here else there.ends)]
        for at in range(len(others) + 1):
            if _added_setup(there, others, at, string) < saved:
                places.append((abs(ends[at] - here.ends[first]), there.machine, at))
    for _, machine, at in nsmallest(_NEAREST, places):
        others = rest if machine == here.machine else timings[machine].order
        yield {here.machine: rest, machine: others[:at] + string + others[at:]}


def _added_setup(timing: Timing, order: list[int], at: int, string: list[int]) -> int:
    """Return the set-up time that a string of one class adds to an order, on that machine."""
    setup, machine = timing.scaled.setup_time, timing.machine
    before = order[at - 1] if at else None
    added = setup(before, string[0], machine)
    if at < len(order):
        added += setup(string[-1], order[at], machine) - setup(before, order[at], machine)
    return added
