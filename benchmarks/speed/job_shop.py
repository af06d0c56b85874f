"""Runs CP-SAT through PyJobShop, the peer with set-ups and deadlines, on the terms of `peers`."""

from typing import Any

from wmad.solving.scaled import Scaled


def job_shop_orders(scaled: Scaled, time_limit: float) -> tuple[list[list[int]], bool]:
    """Return each machine's order in the best schedule found, and whether the solver finished."""
    from pyjobshop import SolveStatus

    result = _model(scaled).solve("ortools", time_limit, display=False, num_workers=1)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return [], result.status == SolveStatus.INFEASIBLE
    tasks = result.best.tasks
    orders: list[list[int]] = [[] for _ in scaled.machines]
    for job in sorted(range(len(scaled)), key=lambda job: tasks[job].start):
        orders[tasks[job].resources[0]].append(job)
    return orders, result.status == SolveStatus.OPTIMAL


def _model(scaled: Scaled) -> Any:
    """Make a job with one task for each of ours.

    As in wmad, a machine may be idle, and a set-up lies between neighbours and before any release.
    But a job has only one weight, which counts for tardiness, or for earliness too.
    """
    from pyjobshop import Model

    has_earliness = any(scaled.earliness_rate)
    if has_earliness and scaled.earliness_rate != scaled.tardiness_rate:
        raise ValueError("PyJobShop has one weight for a job's earliness and tardiness")
    if scaled.due_from != scaled.due_date or set(scaled.fixed_start) != {None}:
        raise ValueError("this model has no due windows or fixed starts")
    model, tasks = Model(), []
    machines = [model.add_machine() for _ in scaled.machines]
    for job in range(len(scaled)):
        dates = scaled.release_date[job], scaled.last_end(job), scaled.due_date[job]
        tasks.append(model.add_task(model.add_job(scaled.tardiness_rate[job], *dates)))
        for machine in scaled.machines_for(job):
            model.add_mode(tasks[job], machines[machine], scaled.time_on(job, machine))
    for number, machine in enumerate(machines):
        _add_setups(model, scaled, tasks, number, machine)
    model.set_objective(weight_total_tardiness=1, weight_total_earliness=int(has_earliness))
    return model


def _add_setups(model: Any, scaled: Scaled, tasks: list[Any], number: int, machine: Any) -> None:
    jobs = [job for job in range(len(scaled)) if scaled.may_run(job, number)]
    before: dict[int | None, Any] = {job: tasks[job] for job in jobs}
    if any(scaled.setup_time(None, job, number) for job in jobs):
        # PyJobShop has no set-up before a first job, so an empty task at time 0 goes first.
        before[None] = model.add_task(latest_end=0)
        model.add_mode(before[None], machine, 0)
    for previous, task in before.items():
        for job in jobs:
            if time := scaled.setup_time(previous, job, number):
                model.add_setup_time(machine, task, tasks[job], time)
