"""The instances that are timed."""

import os
import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from wmad import Instance, Job
from wmad_bench import generate, load_suite

FINE = 10**15  # as the largest processing time, it gives times of 15 digits


def drawn(jobs: int, count: int = 10, groups: int = 2, **options: int | str) -> list[Instance]:
    sizes = [(jobs + group) // groups for group in range(groups)]
    return list(generate(sizes, count=count, **options).values())  # type: ignore[arg-type]


def edited(instances: Iterable[Instance], edit: Callable[[Job], Job]) -> list[Instance]:
    return [Instance(map(edit, instance.jobs)) for instance in instances]


def weight_is_length(job: Job) -> Job:
    return replace(job, earliness_weight=job.processing_time, tardiness_weight=job.processing_time)


def many_dates(
    jobs: int, dates: int, count: int = 10, p_max: int = 100, extra: str = ""
) -> list[Instance]:
    """Due dates from 15% to 95% of the total work, and unequal weights.

    `extra` is `release` or `window`, for one of its own for each job.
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
    """w = p, with up to 32 jobs on 2 to 20 due dates that are close together."""

    def draw(seed: int) -> Instance:
        rng = random.Random(seed)
        dates = rng.randint(2, 20)
        spacing = f"{rng.choice([0.02, 0.05, 0.1, 0.2]) / (dates - 1):.4f}"
        options = {"spacing": spacing, "first_due": rng.choice(["0.2", "0.4", "1"])}
        jobs = rng.choice([32, rng.randint(dates, 32)])
        (instance,) = drawn(jobs, 1, dates, seed=seed, p_max=rng.choice([10, 50, 100]), **options)
        return Instance(map(weight_is_length, instance.jobs), rng.choice(["wmad", "total"]))

    return list(map(draw, range(count)))


def or_library(variable: str, *files: str, h_from: str | None = None) -> list[Instance]:
    """From the folder that an environment variable names. Empty if it is not set."""
    if variable not in os.environ:
        return []
    paths = [Path(os.environ[variable], file) for file in files]
    return list(load_suite(paths, h_from=h_from).values())
