"""Gives kernels the shop's answers: times by machine, set-ups and latest ends."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wmad.shop import START
from wmad.solving.compiled import Integers, inlined, unsigned
from wmad.solving.scaled import Scaled, divided


class ShopArrays(NamedTuple):
    """These arrays hold the answers of a `Scaled`, with one row for all machines that are alike."""

    row: Integers  # by machine
    length: NDArray[Any]  # by row and job
    latest_end: NDArray[Any]  # likewise
    tables: NDArray[Any]  # of set-ups
    table: Integers  # by machine: which of those it has
    place_in_table: Integers  # by job, like the rest
    setup_class: Integers
    own_setup: NDArray[Any]
    is_under_way: NDArray[np.bool_]
    has_setups: bool
    obeys_smiths_rule: bool


def as_shop(scaled: Scaled, dtype: DTypeLike, never: float, time_shift: int = 0) -> ShopArrays:
    """Convert the answers as `as_jobs` converts times. `never` is the latest end where none is."""
    jobs, machines = range(len(scaled)), range(len(scaled.machines))
    tables = [divided(table, 2**time_shift) for table in scaled.setup_tables]
    rows: dict[tuple[int, ...], int] = {}  # with the first machine that has each
    row_of = [0] * len(machines)
    for machine in machines if scaled.has_machine_times else [0]:
        lengths = tuple(scaled.time_on(job, machine) >> time_shift for job in jobs)
        rows.setdefault(lengths, machine)
        row_of[machine] = list(rows).index(lengths)
    latest_ends = [[scaled.latest_end(job, machine) for job in jobs] for machine in rows.values()]
    return ShopArrays(
        row=np.array(row_of, np.int64),
        length=np.array(list(rows), dtype),
        latest_end=np.array(
            [[never if end is None else end >> time_shift for end in row] for row in latest_ends],
            dtype,
        ),
        tables=np.array(tables or [[[0]]], dtype),
        table=np.array(machines if len(tables) > 1 else [0] * len(machines), np.int64),
        place_in_table=np.array(scaled.setup_class if tables else [0] * len(jobs), np.int64),
        setup_class=np.array(scaled.setup_class, np.int64),
        own_setup=np.array([setup >> time_shift for setup in scaled.own_setup], dtype),
        is_under_way=np.array(list(map(scaled.is_under_way, jobs)), np.bool_),
        has_setups=scaled.has_setups,
        obeys_smiths_rule=scaled.obeys_smiths_rule,
    )


@inlined
def time_on(shop: ShopArrays, job: int, machine: int) -> Any:
    return shop.length[unsigned(shop.row[unsigned(machine)]), unsigned(job)]


@inlined
def latest_end(shop: ShopArrays, job: int, machine: int) -> Any:
    return shop.latest_end[unsigned(shop.row[unsigned(machine)]), unsigned(job)]


@inlined
def setup_time(shop: ShopArrays, previous: int, job: int, machine: int) -> Any:
    """Return the set-up between two jobs. A number past the last job stands for no job."""
    count, before, at = len(shop.own_setup), unsigned(previous), unsigned(job)
    if not shop.has_setups or job >= count:
        return 0
    table, column = unsigned(shop.table[unsigned(machine)]), unsigned(shop.place_in_table[at])
    if previous >= count:
        return (
            0 if shop.is_under_way[at] else shop.own_setup[at] + shop.tables[table, START, column]
        )
    if shop.setup_class[before] == shop.setup_class[at]:
        return 0
    return shop.own_setup[at] + shop.tables[table, unsigned(shop.place_in_table[before]), column]
