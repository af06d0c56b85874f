"""Draws or reads the instances that are timed."""

import os
import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from wmad import Instance, Job
from wmad_bench import generate, load_suite

FINE = 10**15  # as the largest processing time, it gives times of 15 digits


def drawn(jobs: int, count: int = 10, groups: int = 2, **options: int | str) -> list[Instance]:
    sizes = [(jobs + group) // groups for group in range(groups)]
    return list(generate(sizes, count=count, **options).values())  # type: ignore[arg-type]


def edited(instances: Iterable[Instance], edit: Callable[[Job], Job]) -> list[Instance]:
    return [Instance(map(edit, instance.jobs), "wmad") for instance in instances]


def weight_is_length(job: Job) -> Job:
    return replace(job, earliness_weight=job.processing_time, tardiness_weight=job.processing_time)


def many_dates(
    jobs: int, dates: int, count: int = 10, p_max: int = 100, extra: str = ""
) -> list[Instance]:
    """Draw jobs with unequal weights, and due dates from 15% to 95% of the total work.

    If `extra` is `release` or `window`, each job gets its own release date or due window.
    """

    def draw(seed: int) -> Instance:
        uniform = random.Random(f"{jobs}-{dates}-{seed}").random
        lengths = [1 + int(uniform() * p_max) for _ in range(jobs)]
        shares = [uniform() if dates == jobs else date / (dates - 1) for date in range(dates)]
        due_dates = [int(sum(lengths) * (0.15 + 0.8 * share)) for share in shares]
        drawn_jobs = []
        for job, length in enumerate(lengths):
            due, weights = (
                due_dates[job % dates],
                (1 + int(10 * uniform()), 1 + int(15 * uniform())),
            )
            release = int(uniform() * due) if extra == "release" else 0
            width = int(uniform() * 2 * p_max) if extra == "window" else 0
            numbers = length, due, *weights, release, max(0, due - width)
            drawn_jobs.append(Job(str(job), str(job % dates), *numbers))
        return Instance(drawn_jobs, "total")

    return list(map(draw, range(count)))


def close_ties(count: int) -> list[Instance]:
    """Draw up to 32 jobs with w = p, on 2 to 20 due dates that are close together."""

    def draw(seed: int) -> Instance:
        rng = random.Random(seed)
        dates = rng.randint(2, 20)
        spacing = f"{rng.choice([0.02, 0.05, 0.1, 0.2]) / (dates - 1):.4f}"
        options = {"spacing": spacing, "first_due": rng.choice(["0.2", "0.4", "1"])}
        jobs = rng.choice([32, rng.randint(dates, 32)])
        (instance,) = drawn(jobs, 1, dates, seed=seed, p_max=rng.choice([10, 50, 100]), **options)
        return Instance(map(weight_is_length, instance.jobs), rng.choice(["wmad", "total"]))

    return list(map(draw, range(count)))


def close_dates(jobs: int) -> list[Instance]:
    """Draw jobs with w = p, on four due dates near the middle, 1% to 10% of the work apart."""
    drawn_sets = (
        drawn(jobs, 1, 4, seed=seed, first_due="0.45", spacing=spacing)
        for seed, spacing in enumerate(["0.01", "0.03", "0.1"])
    )
    return [Instance(map(weight_is_length, each.jobs), "total") for (each,) in drawn_sets]


def or_library(variable: str, *files: str, h_from: str | None = None) -> list[Instance]:
    """Read files from the folder that an environment variable names, or none if it is unset."""
    if variable not in os.environ:
        return []
    paths = [Path(os.environ[variable], file) for file in files]
    return list(load_suite(paths, h_from=h_from).values())


def order_lists(count: int = 5, orders: int = 100, machines: int = 3) -> list[Instance]:
    """Draw orders in quarter hours, due at the ends of 20 working days of 8 hours.

    The load is from 70% to 110% of what the machines can do. Earliness costs a tenth of lateness.
    """

    def draw(seed: int) -> Instance:
        rng, load = random.Random(f"orders-{seed}"), 0.7 + 0.4 * seed / max(1, count - 1)
        mean_quarters = load * machines * 20 * 32 / orders
        jobs = []
        for order in range(orders):
            hours = Fraction(rng.randint(2, round(2 * mean_quarters) - 2), 4)
            due, weight = 8 * rng.randint(1, 20), rng.choice([1, 2, 2, 5])
            jobs.append(Job(str(order), str(due), hours, due, Fraction(weight, 10), weight))
        return Instance(jobs, "total", machines)

    return list(map(draw, range(count)))
