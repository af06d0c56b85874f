"""Runs one solver over some instances in a fresh process, which gives it its own peak memory."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import wmad
import wmad_exact
from wmad.instance import ticks_of
from wmad.rational import gap_above
from wmad.solving.scaled import scale
from wmad_exact.network.machine_types import dealt_out, machine_types
from wmad_heur import HEURISTICS, search

from .instances import FINE, drawn, many_dates
from .job_shop import job_shop_orders
from .peers import LIBRARIES, PEERS
from .problems import Problem

Value = TypeVar("Value")
_WARM_UP = [wmad.example("needs-idle-time"), *many_dates(12, 12, 1), *drawn(8, 1, p_max=FINE)]
_SETUP_WARM_UP = [drawn(8, 1, machines=each, setup_max=50)[0] for each in (1, 2)]


class Sample(NamedTuple):
    seconds: float
    value: Fraction | None
    is_proven: bool
    bound: Fraction | float = Fraction(0)  # infinite if there is proven to be no schedule
    gap: float = math.nan  # in percent, above the bound of an exact method, or else the record

    @property
    def status(self) -> str:
        if self.value is None:
            return "infeasible" if self.is_proven else "unknown"
        return "optimal" if self.is_proven else "feasible"


class Batch(NamedTuple):
    samples: list[Sample]
    megabytes: float

    @property
    def seconds(self) -> list[float]:
        return [sample.seconds for sample in self.samples]

    @property
    def median(self) -> float:
        return median(self.seconds)

    @property
    def proven(self) -> str:
        return f"{sum(sample.is_proven for sample in self.samples)}/{len(self.samples)}"


class _Limits(NamedTuple):
    seconds: float
    uses_all_time: bool = False
    threads: int = 1


def measure(
    solver: str,
    instances: Iterable[wmad.Instance | Problem],
    time_limit: float = 120,
    *,
    uses_all_time: bool = False,
    threads: int = 1,
) -> Batch:
    """Solve each instance, report it on standard error, and fail if it contradicts its record.

    A heuristic has its default budget, unless `search` is to use all the time.
    """
    problems = [
        each if isinstance(each, Problem) else Problem(_name_of(each), each) for each in instances
    ]
    return in_new_process(
        _measure_here, solver, problems, _Limits(time_limit, uses_all_time, threads)
    )


def _name_of(instance: wmad.Instance) -> str:
    return f"n{len(instance.jobs)} m{instance.machines}"


def in_new_process(function: Callable[..., Value], *arguments: object) -> Value:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def _measure_here(solver: str, problems: list[Problem], limits: _Limits) -> Batch:
    _warm_up(solver, [problem.instance for problem in problems], limits.seconds)
    samples = []
    for number, problem in enumerate(problems, 1):
        sample = _sample(solver, problem.instance, limits)
        sample = sample._replace(gap=_gap(solver, sample, problem))
        gap = "" if math.isnan(sample.gap) else f", gap {sample.gap:.3g}%"
        outcome = f"{sample.seconds:.3f} s, {sample.status}{gap}"
        print(f"{solver} {number}/{len(problems)} {problem.name}: {outcome}", file=sys.stderr)
        _check_record(solver, sample, problem)
        samples.append(sample)
    return Batch(samples, _peak_megabytes())


def _warm_up(solver: str, instances: list[wmad.Instance], time_limit: float) -> None:
    """Import, compile or load what the solver needs, so that none of it is timed."""
    if solver in LIBRARIES:
        import_module(LIBRARIES[solver])
        return
    if solver not in ("network", "search"):
        warm_up = _WARM_UP[:1]
    elif all(each.machines == 1 and ticks_of(each).obeys_smiths_rule for each in instances):
        warm_up = _WARM_UP
    else:
        # Which kernels these need shows only as a proof goes on, so all of them are loaded.
        import_module("wmad_exact.loaders").compile_all(lambda *_: None)
        warm_up = [*_WARM_UP, *drawn(12, 1, machines=2), *_SETUP_WARM_UP]
    for instance in warm_up:
        _sample(solver, instance, _Limits(time_limit))


def _sample(solver: str, instance: wmad.Instance, limits: _Limits) -> Sample:
    """Solve one instance, and time the whole call, with the building of any model."""
    began = time.perf_counter()
    if solver in PEERS:
        starts, is_proven = PEERS[solver](scale(instance), limits.seconds)
        value = _objective(instance, starts) if starts else None
    elif solver == "PyJobShop":
        orders, is_proven = job_shop_orders(scale(instance), limits.seconds)
        value = wmad.best_timing(instance, orders).objective if orders else None
    elif solver in HEURISTICS:
        value, is_proven = _heuristic_value(solver, instance, limits), False
    else:
        result = wmad_exact.solve(
            instance, solver, time_limit=limits.seconds, threads=limits.threads
        )
        seconds = time.perf_counter() - began
        if result.status == "infeasible":
            return Sample(seconds, None, True, math.inf)
        value = result.schedule.objective if result.schedule else None
        return Sample(seconds, value, result.status == "optimal", result.lower_bound)
    sample = Sample(time.perf_counter() - began, value, is_proven)
    return sample._replace(bound=math.inf if value is None else value) if is_proven else sample


def _heuristic_value(solver: str, instance: wmad.Instance, limits: _Limits) -> Fraction | None:
    try:
        if limits.uses_all_time:
            return search(instance, time_limit=limits.seconds, threads=limits.threads).objective
        return HEURISTICS[solver](instance).objective
    except wmad.InfeasibleError:
        return None


def _gap(solver: str, sample: Sample, problem: Problem) -> float:
    if sample.is_proven:
        return 0
    if sample.value is None:
        return math.inf
    reference = problem.best if solver in HEURISTICS or solver in LIBRARIES else sample.bound
    return math.nan if reference == math.inf else gap_above(sample.value, Fraction(reference))


def _check_record(solver: str, sample: Sample, problem: Problem) -> None:
    is_too_good = problem.is_optimum and sample.value is not None and sample.value < problem.best
    if is_too_good or sample.bound > problem.best:
        found = f"a cost of {sample.value} and a bound of {sample.bound}"
        raise SystemExit(f"{problem.name}: {problem.best} is on record, but {solver} gives {found}")


def _objective(instance: wmad.Instance, starts: list[int]) -> Fraction:
    scaled = scale(instance)
    ends = [start + length for start, length in zip(starts, scaled.processing_time, strict=True)]
    orders = dealt_out(scaled, machine_types(scaled), ends, [0] * len(ends))
    return wmad.best_timing(instance, orders).objective


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # where ru_maxrss carries over the parent's peak
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
