"""Relaxes set-ups, so that a schedule stays feasible when jobs are dropped from it.

Dropping a job can lengthen the set-up between its neighbours, as no triangle inequality is assumed.
So each set-up becomes its shortest path by way of jobs that may be dropped, with their lengths.
"""

from collections.abc import Sequence
from dataclasses import replace

from wmad.shop import START, SetupTable
from wmad.solving.scaled import Scaled


def with_droppable(part: Scaled, jobs: Sequence[int]) -> Scaled:
    """Return the part with set-ups that let any of these jobs be dropped."""
    if not (jobs and part.has_setups):
        return part
    tables = []
    for machine, table in enumerate(part.setup_tables):
        on_it = [job for job in jobs if len(part.setup_tables) == 1 or part.may_run(job, machine)]
        tables.append(_shortest_paths(part, table, on_it))
    # Without a table, a dropped job can have paid for the set-up of its class.
    least = dict[int, int]()
    for job in jobs:
        time = part.processing_time[job] + part.own_setup[job] * (not part.is_under_way(job))
        least[part.setup_class[job]] = min(time, least.get(part.setup_class[job], time))
    pairs = zip(part.own_setup, part.setup_class, strict=True)
    own = [min(time, least.get(kind, time)) for time, kind in pairs]
    return replace(part, setup_tables=tuple(tables), own_setup=own)


def _shortest_paths(part: Scaled, table: SetupTable, jobs: Sequence[int]) -> SetupTable:
    """Run the algorithm of Floyd and Warshall, through the classes of these jobs."""
    import numpy as np

    longest = max(map(max, table))
    times = np.array(table, np.int64 if longest < 2**60 else object)
    shortest_of = dict[int, int]()
    for job in jobs:
        kind, length = part.setup_class[job], part.processing_time[job]
        if length < longest:
            shortest_of[kind] = min(length, shortest_of.get(kind, length))
            if part.is_under_way(job):  # and so needs no first set-up
                times[START] = np.minimum(times[START], length + times[kind])
    for kind, length in shortest_of.items():
        times = np.minimum(times, times[:, kind, None] + length + times[kind])
    paths: SetupTable = times.tolist()
    return paths
