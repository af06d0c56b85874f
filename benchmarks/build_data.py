"""Rebuilds the shipped suites, optima and baselines: `python benchmarks/build_data.py [SUITE...]`.

Optima that are already stored are kept, so after a change to a heuristic this takes a minute.
"""

import random
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, product
from pathlib import Path
from typing import Any

import wmad_bench
from wmad import Instance, Job
from wmad.suites.records import write_suite
from wmad_bench.generator import PAPER_RANGES, PAPER_SPACINGS, generate, paper_design

DATA = Path(__file__).parent.parent / "data"
SMALL_SIZES = ((2, 2), (3, 3), (4, 4), (5, 5), (6, 7), (8, 8))
WIDENED_SIZES = ((4, 4), (6, 6), (10, 10), (20, 22), (50, 50), (4, 4, 4), (10, 10, 10, 10, 10))
PARALLEL_SIZES = ((4, 4), (5, 5), (6, 6), (10, 10), (15, 15), (20, 22), (30, 29))
SETUP_SIZES = ((3, 3), (4, 4), (6, 6), (8, 8))
MOST_JOBS_FOR_MILP = {
    "small": 16,
    "parallel": 12,
    "setups": 8,
}  # by suite: which instances it proves as well


def changed(
    kind: str, drawn: dict[str, Instance], change: Callable[[Job], Job]
) -> dict[str, Instance]:
    return {f"{kind}-{name}": Instance(map(change, drawn[name].jobs), "wmad") for name in drawn}


def stress_suite() -> dict[str, Instance]:
    uniform = random.Random("stress").random

    def weight_is_length(job: Job) -> Job:
        return replace(
            job, earliness_weight=job.processing_time, tardiness_weight=job.processing_time
        )

    def unequal(job: Job) -> Job:
        return replace(job, tardiness_weight=1 + int(15 * uniform()))

    def some_weightless(job: Job) -> Job:
        return job if int(job.name) % 3 else replace(job, earliness_weight=0, tardiness_weight=0)

    def far_apart(job: Job) -> Job:
        return replace(job, due_date=job.due_date + 10**9 * (job.group == "2"))

    suite: dict[str, Instance] = {}
    for size in (6, 20, 50):
        pair = (size, size)
        suite |= changed("equal-ratios", generate(pair), weight_is_length)
        suite |= changed("unequal-weights", generate(pair), unequal)
        suite |= changed("zero-weights", generate(pair), some_weightless)
        suite |= changed("far-apart", generate(pair), far_apart)
        plain = {
            "unit-weights": generate(pair, w_max=1),
            "identical": generate(pair, p_max=1, w_max=1),
            "same-due-date": generate(pair, spacing=0),
            "restrictive": generate(pair, first_due="0.2"),
            "due-at-zero": generate(pair, first_due=0),
            "apart": generate(pair, spacing="0.8"),
        }
        for groups in (3, 4, 5):
            plain[f"{groups}-groups"] = generate([2 * size // groups] * groups, spacing="0.15")
        suite |= {f"{kind}-{name}": drawn[name] for kind, drawn in plain.items() for name in drawn}
    for spacing in ("0.1", "0.3", "0.5"):
        suite |= changed("large", generate((250, 250), spacing=spacing), lambda job: job)
    return suite


def widened_suite(option: str, shares: tuple[str, ...]) -> dict[str, Instance]:
    """Draw instances with release dates or due windows, for two groups and for more."""
    suite: dict[str, Instance] = {}
    for sizes, share in product(WIDENED_SIZES, shares):
        spacing = "0.3" if len(sizes) == 2 else "0.15"
        options: dict[str, Any] = {"spacing": spacing, "first_due": "0.4", option: share}
        suite |= generate(sizes, **options)
    return suite


def parallel_suite() -> dict[str, Instance]:
    """Draw two instances for each size and number of machines. Ranges and spacings take turns."""
    suite: dict[str, Instance] = {}
    ranges, spacings = cycle(PAPER_RANGES), cycle(PAPER_SPACINGS)
    for sizes, machines, seed in product(PARALLEL_SIZES, (2, 3, 4, 8), (0, 1)):
        if machines < max(sizes):  # or else each job of a group has a machine to itself
            (p_max, w_max), spacing = next(ranges), next(spacings)
            suite |= generate(
                sizes, p_max=p_max, w_max=w_max, spacing=spacing, machines=machines, seed=seed
            )
    return suite


def setups_suite() -> dict[str, Instance]:
    """Draw set-ups between jobs and between classes, and then add the rest of the wider model."""
    suite: dict[str, Instance] = {}
    for sizes, machines in product(SETUP_SIZES, (1, 3)):
        options: dict[str, Any] = {"p_max": 20, "setup_max": 10, "machines": machines}
        suite |= generate(sizes, **options)
        suite |= generate(sizes, **options, classes=4)
        suite |= generate(sizes, **options, classes=4, unrelated=True, deadlines=4, fixed_starts=1)
    return suite


def build(name: str, instances: dict[str, Instance]) -> None:
    """Write a suite, prove its optima, confirm the small ones by `milp`, and write its baseline."""
    optima, baseline = (DATA / kind / f"{name}.jsonl" for kind in ("optima", "baselines"))
    write_suite(DATA / "suites" / f"{name}.jsonl", instances)
    proven = wmad_bench.optima(instances, method="network", optima_file=optima)
    statuses = set(proven["status"])
    is_small = proven["jobs"] <= MOST_JOBS_FOR_MILP.get(name, 0)
    lacking = proven["instance"][is_small & ~proven["methods"].str.contains("milp")]
    if again := {instance: instances[instance] for instance in lacking}:
        confirmed = wmad_bench.optima(again, method="milp", verify=True, optima_file=optima)
        statuses.update(confirmed["status"])
    checked = wmad_bench.check(instances, baseline=baseline, update=True, optima_file=optima)
    if statuses != {"optimal"} or not checked["passed"].all():
        raise SystemExit(f"{name}: an optimum is unproven or contradicted, or a heuristic failed")
    print(f"{name}: {len(instances)} instances")


def main() -> None:
    suites = {
        "small": {name: instance for *_, name, instance in paper_design(SMALL_SIZES)},
        "paper": {name: instance for *_, name, instance in paper_design()},
        "stress": stress_suite(),
        "releases": widened_suite("release", ("0.2", "0.5", "1")),
        "windows": widened_suite("window", ("0.02", "0.1", "0.3")),
        "parallel": parallel_suite(),
        "setups": setups_suite(),
    }
    if unknown := set(sys.argv[1:]) - set(suites):
        raise SystemExit(f"the suites are {', '.join(suites)}, not {min(unknown)}")
    for name in sys.argv[1:] or suites:
        build(name, suites[name])


if __name__ == "__main__":
    main()
