"""The tables that time solvers. Each yields its header and then its rows."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, median

import wmad
from wmad import Instance, Job
from wmad.schedule import gap_percent
from wmad_bench import generate
from wmad_bench.suites.cases import load_cases

from .measure import Batch, measure
from .peers import PEERS

Rows = Iterator[Sequence[object]]
PEER_TIME_LIMIT = 30.0


def seconds(value: float) -> str:
    return f"{value:.2g}" if value < 10 else f"{value:.0f}"


def drawn(jobs: int, count: int = 10, groups: int = 2, **options: int | str) -> list[Instance]:
    sizes = [(jobs + group) // groups for group in range(groups)]
    return list(generate(sizes, count=count, **options).values())  # type: ignore[arg-type]


def edited(instances: Iterable[Instance], edit: Callable[[Job], Job]) -> list[Instance]:
    return [Instance(map(edit, instance.jobs)) for instance in instances]


def peers() -> Rows:
    """Beside general solvers"""
    yield "instances", "solver", "proven", "median s", "× network", "peak MB"
    solvers = ["network", "milp", *(p for p in PEERS if p != "CP-SAT" or find_spec("ortools"))]
    sets = {"the paper's 13 jobs": [wmad.example()], "20 jobs": drawn(20), "42 jobs": drawn(42, 1)}
    for name, instances in sets.items():
        batches = {solver: measure(solver, instances, PEER_TIME_LIMIT) for solver in solvers}
        ours = batches["network"]
        for solver, batch in batches.items():
            _check_agreement(solver, batch, ours)
            is_cut_short = 2 * sum(s.is_proven for s in batch.samples) <= len(batch.samples)
            ratio = median(a / b for a, b in zip(batch.seconds, ours.seconds, strict=True))
            figures = (
                f"{'> ' * is_cut_short}{text}" for text in (seconds(batch.median), f"{ratio:,.0f}")
            )
            yield name, solver, batch.proven, *figures, f"{batch.megabytes:.0f}"


def _check_agreement(solver: str, batch: Batch, ours: Batch) -> None:
    for theirs, own in zip(batch.samples, ours.samples, strict=True):
        if theirs.value is None or own.value is None or not own.is_proven:
            continue
        if theirs.value < own.value or (theirs.is_proven and theirs.value != own.value):
            raise SystemExit(f"{solver} gives {theirs.value}, but network proves {own.value}")


@cache
def _published_sets() -> dict[str, tuple[list[Instance], Batch]]:
    sources = {"the suite `paper`": "paper", "OR-Library": os.environ.get("WMAD_ORLIB")}
    sets = {
        name: [
            case.instance for case in load_cases(source if source == "paper" else Path(source), {})
        ]
        for name, source in sources.items()
        if source
    }
    return {name: (instances, measure("network", instances)) for name, instances in sets.items()}


def _proof_row(name: str, batch: Batch) -> Sequence[object]:
    times = batch.median, max(batch.seconds), sum(batch.seconds)
    return name, batch.proven, *map(seconds, times), f"{batch.megabytes:.0f}"


_PROOF_HEADER = "instances", "proven", "median s", "slowest s", "total s", "peak MB"


def growth() -> Rows:
    """Proofs by size"""
    yield _PROOF_HEADER
    for name, (_, batch) in _published_sets().items():
        yield _proof_row(name, batch)
    for jobs in (50, 100, 200, 500, 1000):
        yield _proof_row(f"{jobs:,} jobs", measure("network", drawn(jobs)))


def kinds() -> Rows:
    """Proofs for 100 jobs, by kind"""
    yield _PROOF_HEADER
    usual = drawn(100)
    sets = {
        "usual": usual,
        "w = p": edited(
            usual,
            lambda j: replace(
                j, earliness_weight=j.processing_time, tardiness_weight=j.processing_time
            ),
        ),
        "all weights 1": drawn(100, w_max=1),
        "identical jobs": drawn(100, 1, p_max=1, w_max=1),
        "restrictive due dates": drawn(100, first_due="0.2"),
        **{f"{k} due dates": drawn(100, groups=k, spacing="0.15") for k in (3, 4, 5)},
        "times × 1,000": edited(
            usual,
            lambda j: replace(
                j, processing_time=1000 * j.processing_time, due_date=1000 * j.due_date
            ),
        ),
        "due dates + 10⁹": edited(usual, lambda j: replace(j, due_date=j.due_date + 10**9)),
        "10⁹ between them": edited(
            usual, lambda j: replace(j, due_date=j.due_date + 10**9 * int(j.group))
        ),
        "p up to 10,000": drawn(100, p_max=10_000),
    }
    for name, instances in sets.items():
        yield _proof_row(name, measure("network", instances))


def search() -> Rows:
    """The heuristic `search`"""
    yield "instances", "mean gap %", "worst gap %", "median s", "slowest s"
    many = drawn(100, groups=10, spacing="0.05")
    sets = _published_sets() | {"100 jobs, 10 due dates": (many, measure("network", many))}
    for name, (instances, optima) in sets.items():
        if not all(sample.is_proven for sample in optima.samples):
            raise SystemExit(f"{name}: some optimum is unproven, so there are no true gaps")
        batch = measure("search", instances)
        pairs = zip(batch.samples, optima.samples, strict=True)
        gaps = [gap_percent(found.value or 0, best.value or 0) for found, best in pairs]
        yield (
            name,
            f"{mean(gaps):.4f}",
            f"{max(gaps):.4f}",
            seconds(batch.median),
            seconds(max(batch.seconds)),
        )
    batch = measure("search", drawn(10_000, 3))
    yield "10,000 jobs", "", "", seconds(batch.median), seconds(max(batch.seconds))
