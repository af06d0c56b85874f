"""Runs the solvers that wmad is timed against, with our horizon, whole numbers and one thread.

Each returns the start times of the best schedule that it found, and whether it proved it. CP-SAT
and the time-indexed model also take several machines, if each may run every job. Solvers are
imported inside the functions, as highspy and ortools cannot share a process.
"""

import math
import os
import re
import subprocess
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from wmad.solving.scaled import Scaled

Found = tuple[list[int], bool]


def _horizon(scaled: Scaled) -> int:
    """Return a time by which some optimal schedule has ended.

    No job need start later than the last breakpoint plus one machine's share of the other work.
    """
    lengths = scaled.processing_time
    return (
        scaled.breakpoints[-1]
        + (sum(lengths) - max(lengths)) // len(scaled.machines)
        + max(lengths)
    )


def _cp_sat(scaled: Scaled, time_limit: float) -> Found:
    """Solve by CP-SAT, with an interval and a convex cost for each job."""
    from ortools.sat.python import cp_model

    model, jobs, horizon = cp_model.CpModel(), range(len(scaled)), _horizon(scaled)
    lengths, costs = scaled.processing_time, []
    starts = [model.new_int_var(0, horizon - length, "") for length in lengths]
    intervals = [model.new_fixed_size_interval_var(starts[j], lengths[j], "") for j in jobs]
    if len(scaled.machines) == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [1] * len(jobs), len(scaled.machines))
    for j in jobs:
        earliness, tardiness = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
        model.add(earliness >= scaled.due_date[j] - starts[j] - lengths[j])
        model.add(tardiness >= starts[j] + lengths[j] - scaled.due_date[j])
        costs += [scaled.earliness_rate[j] * earliness, scaled.tardiness_rate[j] * tardiness]
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, time_limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [], False
    return [solver.value(start) for start in starts], status == cp_model.OPTIMAL


def _big_m(scaled: Scaled, time_limit: float) -> Found:
    """Solve the textbook disjunctive model, with M no larger than the horizon."""
    highs, jobs, horizon = _highs(time_limit), range(len(scaled)), _horizon(scaled)
    lengths = scaled.processing_time
    ends = [highs.addVariable(length, horizon) for length in lengths]
    for j in jobs:
        earliness = highs.addVariable(obj=scaled.earliness_rate[j])
        tardiness = highs.addVariable(obj=scaled.tardiness_rate[j])
        highs.addConstr(ends[j] + earliness - tardiness == scaled.due_date[j])
    for i, j in combinations(jobs, 2):
        before = highs.addBinary()
        highs.addConstr(ends[i] + lengths[j] <= ends[j] + horizon * (1 - before))
        highs.addConstr(ends[j] + lengths[i] <= ends[i] + horizon * before)
    values, is_proven = _run(highs)
    return [round(values[j]) - lengths[j] for j in jobs if len(values)], is_proven


def _time_indexed(scaled: Scaled, time_limit: float) -> Found:
    """Solve the time-indexed model, with a binary for each job and start.

    It is written as a flow through time, so that a column has three nonzeros instead of p.
    """
    highs, count, horizon = _highs(time_limit), len(scaled), _horizon(scaled)
    machines = len(scaled.machines)
    supply = np.concatenate([np.ones(count), [machines], np.zeros(horizon - 1), [-machines]])
    highs.addRows(len(supply), supply, supply, 0, [], [], [])
    lengths = np.array(scaled.processing_time)
    job = np.repeat(np.arange(count), horizon - lengths + 1)
    start = np.concatenate([np.arange(horizon - length + 1) for length in lengths])
    end = start + lengths[job]
    lateness = end - np.array(scaled.due_date)[job]
    rates = np.array([scaled.earliness_rate, scaled.tardiness_rate])
    cost = np.maximum(-lateness * rates[0, job], lateness * rates[1, job])
    _add_arcs(highs, cost, np.column_stack([job, count + start, count + end]), [1, 1, -1], 1)
    highs.changeColsIntegrality(len(job), np.arange(len(job)), np.ones(len(job), np.uint8))
    waits = count + np.arange(horizon)
    _add_arcs(highs, np.zeros(horizon), np.column_stack([waits, waits + 1]), [1, -1], machines)
    values, is_proven = _run(highs)
    taken = np.flatnonzero(values[: len(job)] > 0.5)
    return start[taken].tolist(), is_proven


def _add_arcs(highs: Any, cost: Any, rows: Any, signs: list[int], most: int) -> None:
    count, entries = len(cost), np.tile(signs, len(cost))
    firsts = np.arange(count) * len(signs)
    highs.addCols(
        count, cost, np.zeros(count), np.full(count, most), rows.size, firsts, rows.ravel(), entries
    )


def _highs(time_limit: float) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, value in {"time_limit": time_limit, "mip_rel_gap": 0.0, "threads": 1}.items():
        highs.setOptionValue(option, value)
    return highs


def _run(highs: Any) -> tuple[Any, bool]:
    highs.run()
    solution = highs.getSolution()
    is_proven = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return np.array(solution.col_value if solution.value_valid else []), is_proven


def _sipsi(scaled: Scaled, time_limit: float) -> Found:
    """Run Tanaka's SiPSi as a whole process. Its command line takes no due windows."""
    times = scaled.processing_time, scaled.release_date, scaled.due_date
    columns = *times, scaled.earliness_rate, scaled.tardiness_rate
    output = _output_of(os.environ["WMAD_SIPSI"], columns, time_limit)
    order = list(map(int, re.findall(r"\((\d+),\d+\)", output)))
    return np.argsort(order).tolist(), "Optimal solution" in output  # places serve as starts


def _sips(scaled: Scaled, time_limit: float) -> Found:
    """Run Tanaka's SiPS as a whole process. It allows no idle time, as suits weighted tardiness."""
    columns = scaled.processing_time, scaled.due_date, scaled.tardiness_rate
    output = _output_of(os.environ["WMAD_SIPS"], columns, time_limit)
    last_line = output.strip().rpartition("\n")[2]
    order = list(map(int, last_line.split(","))) if re.fullmatch(r"[\d,]+", last_line) else []
    return np.argsort(order).tolist(), "Optimal solution" in output


def _output_of(program: str, columns: Sequence[list[int]], time_limit: float) -> str:
    """Run SiPS or SiPSi, which read the number of jobs and then a row for each."""
    rows = [" ".join(map(str, row)) for row in zip(*columns, strict=True)]
    text = "\n".join([str(len(rows)), *rows, ""])
    command = [program, "-tl", str(math.ceil(time_limit))]
    return subprocess.run(command, input=text, capture_output=True, text=True).stdout


PEERS = {
    "SiPS": _sips,
    "SiPSi": _sipsi,
    "CP-SAT": _cp_sat,
    "big-M": _big_m,
    "time-indexed": _time_indexed,
}
LIBRARIES = {
    "SiPS": "subprocess",
    "SiPSi": "subprocess",
    "CP-SAT": "ortools.sat.python.cp_model",
    "PyJobShop": "pyjobshop",
    "big-M": "highspy",
    "time-indexed": "highspy",
}
