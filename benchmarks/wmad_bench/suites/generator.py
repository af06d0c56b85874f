"""Seeded random instances, drawn as in the paper's experiment."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import product

from wmad import InputError, Instance, Job
from wmad.errors import located
from wmad.instance import check_group_count, check_job_count
from wmad.rational import NumberLike, decimal_text, exact

PAPER_SIZES = ((20, 22), (30, 29), (40, 40), (50, 55), (75, 70), (100, 100))
PAPER_RANGES = tuple(product((30, 50, 75, 100), (10, 20)))  # the largest p and the largest w
PAPER_SPACINGS = ("0.1", "0.3", "0.5")


def generate(
    jobs: Sequence[int] = (20, 22),
    *,
    p_max: int = 100,
    w_max: int = 20,
    spacing: NumberLike = "0.3",
    first_due: NumberLike = 1,
    seed: int = 0,
    count: int = 1,
) -> dict[str, Instance]:
    """Instances by name, for `count` seeds from `seed` on. `jobs` gives each group's size.

    Processing times are uniform on 1..p_max and weights on 1..w_max. With P their total time, the
    first due date is floor(first_due × P), and each next one is floor(spacing × P) later.
    """
    with located("spacing and first due date"):
        gap_share, first_share = exact(spacing), exact(first_due)
    if not jobs or min(*jobs, p_max, w_max, count) < 1 or min(gap_share, first_share) < 0:
        raise InputError("sizes, ranges and the count are 1 or more, and shares are 0 or more")
    check_job_count(sum(jobs))
    check_group_count(len(jobs))
    sizes = "+".join(map(str, jobs)) if len(jobs) < 10 else f"{sum(jobs)}in{len(jobs)}"
    stem = f"n{sizes}-p{p_max}-w{w_max}"
    dates = f"s{decimal_text(gap_share)}" + f"-d{decimal_text(first_share)}" * (first_share != 1)

    def draw(instance_seed: int) -> Instance:
        # Python promises the same stream in every version for `random()` alone.
        uniform = random.Random(f"{stem}-{instance_seed}").random
        drawn = [
            (group, job, 1 + int(uniform() * p_max), 1 + int(uniform() * w_max))
            for group, size in enumerate(jobs)
            for job in range(size)
        ]
        work = sum(length for _, _, length, _ in drawn)
        first, gap = math.floor(first_share * work), math.floor(gap_share * work)
        return Instance(
            Job(str(job + 1), str(group + 1), length, first + group * gap, weight, weight)
            for group, job, length, weight in drawn
        )

    return {f"{stem}-{dates}-seed{number}": draw(number) for number in range(seed, seed + count)}


def paper_design(
    sizes: Sequence[Sequence[int]] = PAPER_SIZES, seed: int = 0
) -> Iterator[tuple[str, tuple[int, ...], str, Instance]]:
    """The spacing, ranges, name and instance for each cell of the paper's experiment."""
    for spacing, jobs, ranges in product(PAPER_SPACINGS, sizes, PAPER_RANGES):
        drawn = generate(jobs, p_max=ranges[0], w_max=ranges[1], spacing=spacing, seed=seed)
        yield spacing, ranges, *drawn.popitem()


def instance_rows(instance: Instance) -> list[Sequence[object]]:
    """A generated instance as a table, with its header."""
    return [
        ("job", "group", "processing_time", "weight", "due_date"),
        *((j.name, j.group, j.processing_time, j.weight, j.due_date) for j in instance.jobs),
    ]
