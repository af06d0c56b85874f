"""Turns a user's schedule, or an instance's earlier plan, into orders to start from."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from wmad.errors import located
from wmad.instance import Instance, order_list_of, ticks_of
from wmad.rational import Number
from wmad.schedule import Schedule
from wmad.solution import Order, checked_orders

Initial = Schedule | Order | Iterable[Order] | None


class Start(NamedTuple):
    """Jobs are positions in `instance.jobs` here, and machines in `instance.machine_names`."""

    orders: list[list[int]] | None  # by machine
    homes: Mapping[int, int]  # the machine that a job should keep, where that costs nothing
    saves_setups: bool = False  # likewise, as a shop should get no needless changeover


def start_of(instance: Instance, initial: Initial) -> Start:
    """Return the start that the user gives, or else that of an earlier plan, if there is one."""
    is_a_shop = instance.has_setups and order_list_of(instance) is not None
    planned = _planned(instance)._replace(saves_setups=is_a_shop)
    if initial is None:
        return planned
    if isinstance(initial, Schedule):  # perhaps of another instance with these jobs
        initial = [[initial.instance.jobs[job] for job in order] for order in initial.orders]
    with located("the initial schedule"):
        return planned._replace(orders=checked_orders(instance, initial))


def _planned(instance: Instance) -> Start:
    """Return the earlier plan's orders, with each new job near its due date."""
    order_list = order_list_of(instance)
    if order_list is None or order_list.earlier is None:
        return Start(None, {})
    runs, shop = order_list.earlier.runs, ticks_of(instance)
    machine_of = {name: machine for machine, name in enumerate(instance.machine_names)}
    homes = {
        job: machine_of[run.machine]
        for job, run in enumerate(runs)
        if run and run.machine in machine_of and shop.may_run(job, machine_of[run.machine])
    }

    def start(position: int) -> Number:
        job, run = instance.jobs[position], runs[position]
        if job.fixed_start is not None:
            return job.fixed_start
        return max(job.release_date, run.start if run else job.due_date - job.processing_time)

    orders = [list[int]() for _ in machine_of]
    for job in sorted(range(len(runs)), key=start):
        emptiest = min(shop.machines_for(job), key=lambda machine: len(orders[machine]))
        orders[homes.get(job, emptiest)].append(job)
    return Start(orders, homes)
