"""Draws small instances that mix all of the model's features."""

import random
from dataclasses import replace
from fractions import Fraction

import wmad
from wmad import Instance, Job
from wmad.instance import replaced, ticks_of

from .instances import drawn
from .problems import Problem

_WEIGHTS = ("equal", "equal", "unequal", "lateness", "lateness", "w=p", "unit", "tenth")
_BASIC_FEATURES = ("release", "window", "allowed")
_WIDER_FEATURES = ("matrix", "classes", "column", "unrelated", "deadlines", "fixed")
_NEED_MACHINES = ("allowed", "unrelated")


def mixed(seed: int, is_parallel: bool, is_wider: bool) -> Problem:
    """Draw a feasible instance of 14 to 30 jobs. Its name lists what was drawn."""
    rng = random.Random(f"mixed-{seed}-{is_parallel}-{is_wider}")
    count, machines = rng.randint(14, 30), rng.choice([2, 2, 3, 3, 4, 5, 8]) if is_parallel else 1
    p_max = rng.choice([10, 20, 100, 100, 480, 20 if is_wider else 3600])
    dates, weights = rng.choice([1, 2, 2, 3, 5, count, count]), rng.choice(_WEIGHTS)
    features = _features(rng, is_parallel, is_wider)
    setup_max = int(p_max * rng.choice([0.2, 0.5, 1.5]))

    # The due dates lie from 0.3 to 1.2 times this share of a machine's work.
    share = rng.choice([0.2, 0.5, 0.8, 1])
    first, last = sorted(share * rng.uniform(0.3, 1.2) for _ in range(2))
    if dates > 3:
        first, last = 0.3 * share, 1.2 * share
    options: dict[str, int | str] = {
        "first_due": f"{first:.4f}",
        "spacing": f"{(last - first) / max(1, dates - 1):.4f}",
        "release": "0.6" if "release" in features else 0,
        "window": "0.15" if "window" in features else 0,
        "unrelated": "unrelated" in features,
        "setup_max": setup_max if "matrix" in features or "classes" in features else 0,
    }
    if "classes" in features:
        options["classes"] = rng.randint(2, 6)
    (instance,) = drawn(
        count, 1, dates, seed=seed, machines=machines, p_max=p_max, w_max=10, **options
    )

    jobs = [_with_weights(job, weights, rng) for job in instance.jobs]
    if "allowed" in features:
        jobs = _with_allowed_machines(jobs, list(instance.machine_names), rng)
    if "column" in features:
        jobs = _with_own_setups(jobs, setup_max, rng)
    is_symmetric = all(job.earliness_weight == job.tardiness_weight for job in jobs)
    objective = rng.choice(["wmad" if is_symmetric else "total", "total"])
    instance = Instance(jobs, objective, machines, instance.setups)

    schedule = _random_schedule(instance, rng)
    instance = replaced(instance, jobs=_with_latest_ends(instance, schedule, features, rng))
    sizes = f"seed {seed} n{count} m{machines} p{p_max} dates{dates} due{share}"
    name = " ".join([sizes, weights, *features, instance.objective_name])
    return Problem(name, instance, schedule.objective)


def _features(rng: random.Random, is_parallel: bool, is_wider: bool) -> list[str]:
    basic, wider = (
        [feature for feature in each if is_parallel or feature not in _NEED_MACHINES]
        for each in (_BASIC_FEATURES, _WIDER_FEATURES)
    )
    features = [feature for feature in basic if rng.random() < 0.25]
    if is_wider:
        features += rng.sample(wider, rng.choice([1, 1, 2, 3]))
    setups = [feature for feature in features if feature in ("matrix", "classes", "column")]
    return [feature for feature in features if feature not in setups[1:]]  # one kind at most


def _with_weights(job: Job, kind: str, rng: random.Random) -> Job:
    weight = job.tardiness_weight
    early, late = {
        "equal": (weight, weight),
        "unequal": (rng.randint(1, 10), weight),
        "lateness": (0, weight),
        "w=p": (job.processing_time, job.processing_time),
        "unit": (1, 1),
        "tenth": (Fraction(weight) / 10, weight),
    }[kind]
    return replace(job, earliness_weight=early, tardiness_weight=late)


def _with_allowed_machines(jobs: list[Job], names: list[str], rng: random.Random) -> list[Job]:
    """Give each job some of the machines. The first has all, so that each machine is named."""
    choices = [names, *(rng.sample(names, rng.randint(1, len(names))) for _ in jobs[1:])]
    return [
        replace(job, allowed_machines=tuple(each)) for job, each in zip(jobs, choices, strict=True)
    ]


def _with_own_setups(jobs: list[Job], longest: int, rng: random.Random) -> list[Job]:
    times = [rng.randint(1, longest) for _ in range(rng.choice([3, 5, len(jobs)]))]
    classes = [place % len(times) for place in range(len(jobs))]
    return [
        replace(job, setup_class=str(each), setup_time=times[each])
        for job, each in zip(jobs, classes, strict=True)
    ]


def _share_of_work(instance: Instance) -> int:
    return int(sum(job.processing_time for job in instance.jobs)) // instance.machines


def _random_schedule(instance: Instance, rng: random.Random) -> wmad.Schedule:
    """Deal the jobs out to their machines, roughly in the order of their dates."""
    noise, allowed = _share_of_work(instance) // 2, ticks_of(instance).allowed
    dates = [max(job.release_date, job.due_date) + rng.randint(0, noise) for job in instance.jobs]
    orders: list[list[int]] = [[] for _ in range(instance.machines)]
    for job in sorted(range(len(dates)), key=dates.__getitem__):
        min((orders[machine] for machine in allowed[job]), key=len).append(job)
    return wmad.best_timing(instance, orders)


def _with_latest_ends(
    instance: Instance, schedule: wmad.Schedule, features: list[str], rng: random.Random
) -> list[Job]:
    """Add any deadlines and fixed starts that the features ask for. The schedule meets them."""
    jobs, most_slack = list(instance.jobs), _share_of_work(instance) // 5
    if "deadlines" in features:
        for job in rng.sample(range(len(jobs)), len(jobs) // rng.choice([1, 2, 5])):
            deadline = schedule.ends[job] + rng.randint(0, most_slack)
            jobs[job] = replace(jobs[job], hard_deadline=deadline)
    if "fixed" in features:
        for job in rng.sample(range(len(jobs)), len(jobs) // 6):
            jobs[job] = replace(jobs[job], fixed_start=schedule.starts[job])
    return jobs
