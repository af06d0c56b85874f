"""Times solvers on identical parallel machines. Each table yields its header, then its rows."""

from importlib.util import find_spec
from statistics import mean, median

import wmad
from wmad import Instance
from wmad_bench import load_suite

from .instances import drawn, order_lists
from .measure import Batch, measure
from .problems import DATA, Problem, listed, tanaka_araki, tardiness_on_machines
from .solvers import Rows, beside_peers, seconds

_TIME_LIMIT = 60.0
_REFERENCE = DATA / "machines"
GAP_HEADER = "instances", "proven", "median s", "slowest s", "total s", "worst gap %", "peak MB"
SEARCH_HEADER = "instances", "mean gap %", "worst gap %", "median s", "slowest s"


def gap_row(name: str, batch: Batch) -> list[object]:
    times = batch.median, max(batch.seconds), sum(batch.seconds)
    gap = max(sample.gap for sample in batch.samples)
    return [name, batch.proven, *map(seconds, times), f"{gap:.2g}", f"{batch.megabytes:.0f}"]


def search_row(name: str, batch: Batch) -> list[object]:
    gaps, times = [sample.gap for sample in batch.samples], (batch.median, max(batch.seconds))
    return [name, f"{mean(gaps):.4f}", f"{max(gaps):.4f}", *map(seconds, times)]


def _reference(fewest_jobs: int) -> list[Instance]:
    instances = (
        wmad.read(
            _REFERENCE / row["instance"], objective=row["objective"], machines=int(row["machines"])
        )
        for row in listed(_REFERENCE / "expected.csv")
    )
    return [instance for instance in instances if len(instance.jobs) >= fewest_jobs]


def _on_each(jobs: int, machine_counts: list[int]) -> list[Instance]:
    return [drawn(jobs, 1, seed=seed, machines=each)[0] for seed, each in enumerate(machine_counts)]


def machines() -> Rows:
    """Time proofs of generated instances and of order lists."""
    yield GAP_HEADER
    sets = {
        "the suite `parallel`": list(load_suite("parallel").values()),
        "stored, 42 to 59 jobs": _reference(42),
        "100 jobs, 2 to 8 machines": _on_each(100, [2, 3, 4, 6, 8] * 2),
        "200 jobs, 2 and 4 machines": _on_each(200, [2, 4] * 3),
        "100 orders over four weeks, 3 machines": order_lists(),
    }
    for name, instances in sets.items():
        yield gap_row(name, measure("network", instances, _TIME_LIMIT))


def records() -> Rows:
    """Time proofs of published problems, and check them against the published values."""
    yield *GAP_HEADER, "published median s", "published slowest s"
    sets = {
        "Tanaka and Araki, 20 jobs": tanaka_araki(),
        "weighted tardiness, 40 jobs": tardiness_on_machines(40),
        "weighted tardiness, 100 jobs": tardiness_on_machines(100),
    }
    for name, problems in sets.items():
        if problems:
            batch = measure("network", problems, _TIME_LIMIT)
            theirs = [float(each.published_seconds) for each in problems if each.published_seconds]
            yield *gap_row(name, batch), seconds(median(theirs)), seconds(max(theirs))


def machine_peers() -> Rows:
    """Time `network` beside CP-SAT and the time-indexed model."""
    solvers = ["network", *["CP-SAT"] * bool(find_spec("ortools")), "time-indexed"]
    sets = {f"{jobs} jobs, 2 dates, 4 machines": _on_each(jobs, [4]) for jobs in (20, 42, 100)}
    yield from beside_peers(sets, solvers)


def machine_search() -> Rows:
    """Measure the gaps and the times of `search`."""
    yield SEARCH_HEADER
    sets = {
        "stored, up to 59 jobs": _reference(1),
        "`parallel`": list(load_suite("parallel").values()),
    }
    for name, instances in sets.items():
        proofs = measure("network", instances, _TIME_LIMIT).samples
        problems = [
            Problem(f"{name} {number}", instance, proof.bound, True)
            for number, (instance, proof) in enumerate(zip(instances, proofs, strict=True), 1)
        ]
        yield search_row(name, measure("search", problems))
    if problems := tardiness_on_machines(100):
        yield search_row("weighted tardiness, 100 jobs", measure("search", problems))
    batch = measure("search", drawn(1000, 3, machines=10))
    yield "1,000 jobs, 10 machines", "", "", seconds(batch.median), seconds(max(batch.seconds))
