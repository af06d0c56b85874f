"""Runs one solver over some instances in a fresh process, which gives it its own peak memory."""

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
from wmad.solving.scaled import scale
from wmad_exact.network.machine_types import dealt_out, machine_types
from wmad_heur import HEURISTICS

from .instances import FINE, drawn, many_dates
from .peers import LIBRARIES, PEERS

Value = TypeVar("Value")
_WARM_UP = [wmad.example("needs-idle-time"), *many_dates(12, 12, 1), *drawn(8, 1, p_max=FINE)]


class Sample(NamedTuple):
    seconds: float
    value: Fraction | None
    is_proven: bool
    bound: Fraction = Fraction(0)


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


def measure(solver: str, instances: Iterable[wmad.Instance], time_limit: float = 120) -> Batch:
    return in_new_process(_measure_here, solver, list(instances), time_limit)


def in_new_process(function: Callable[..., Value], *arguments: object) -> Value:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def _measure_here(solver: str, instances: list[wmad.Instance], time_limit: float) -> Batch:
    if solver in PEERS:
        import_module(LIBRARIES[solver])
    else:
        takes_any_instance = solver in ("network", "search")
        warm_up = _WARM_UP if takes_any_instance else _WARM_UP[:1]
        for instance in drawn(12, 1, machines=2) if instances[0].machines > 1 else warm_up:
            _sample(solver, instance, time_limit)
    return Batch(
        [_sample(solver, instance, time_limit) for instance in instances], _peak_megabytes()
    )


def _sample(solver: str, instance: wmad.Instance, time_limit: float) -> Sample:
    """Solve one instance, and time the whole call, with the building of any model."""
    began = time.perf_counter()
    if solver in PEERS:
        starts, is_proven = PEERS[solver](scale(instance), time_limit)
        value = _objective(instance, starts) if starts else None
    elif solver in HEURISTICS:
        value, is_proven = HEURISTICS[solver](instance).objective, False
    else:
        result = wmad_exact.solve(instance, solver, time_limit=time_limit)
        seconds, is_proven = time.perf_counter() - began, result.status == "optimal"
        value = result.schedule.objective if result.schedule else None
        return Sample(seconds, value, is_proven, result.lower_bound)
    return Sample(time.perf_counter() - began, value, is_proven)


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
