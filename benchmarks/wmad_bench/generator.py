"""Draws seeded random instances, as in the paper's experiment."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter

from wmad import InputError, Instance, Job, Setups
from wmad.errors import located, quoted
from wmad.files.formats.text import csv_text
from wmad.files.reading import flag_of
from wmad.files.writing import instance_csv
from wmad.instance import checked_machine_count, layout_version, replaced, ticks_of, used_fields
from wmad.job import MACHINES_VERSION, cancels_weights
from wmad.limits import check_class_count, check_group_count, check_job_count
from wmad.rational import NumberLike, decimal_text, exact
from wmad_bench.designs import DESIGNS, draw_design

_PAPER_SIZES = ((20, 22), (30, 29), (40, 40), (50, 55), (75, 70), (100, 100))
PAPER_RANGES = tuple(product((30, 50, 75, 100), (10, 20)))  # the largest p and the largest w
PAPER_SPACINGS = ("0.1", "0.3", "0.5")

_Uniform = Callable[[], float]
Levels = NumberLike | Sequence[NumberLike] | None


def generate(
    jobs: Sequence[int] = (20, 22),
    *,
    design: str = "paper",
    tf: Levels = None,
    rdd: Levels = None,
    earliness_weights: bool = False,
    tau: Levels = None,
    r: Levels = None,
    eta: Levels = None,
    h: Levels = None,
    p_max: int = 100,
    w_max: int = 20,
    spacing: NumberLike = "0.3",
    first_due: NumberLike = 1,
    release: NumberLike = 0,
    window: NumberLike = 0,
    machines: int = 1,
    unrelated: bool = False,
    setup_max: int = 0,
    classes: int | None = None,
    deadlines: int = 0,
    fixed_starts: int = 0,
    seed: int = 0,
    count: int = 1,
) -> dict[str, Instance]:
    """Draw seeded random instances. Shares are of P, the work per machine, rounded down.

    Args:
        jobs: The size of each group. In another design than the paper's, the sizes to draw.
        design: `paper`, `tardiness`, `setups` or `common-due-date`. The last three draw every
            combination of their factors' levels, which are by default those of the literature.
        tf: The tardiness factors of `tardiness`.
        rdd: Its relative ranges of due dates.
        earliness_weights: Draw those too, where `tardiness` has none.
        tau: The tightness of the due dates in `setups`.
        r: Their range.
        eta: The mean set-up, as a share of the mean processing time.
        h: The due date of `common-due-date`, as a share of P.
        p_max: Processing times are uniform from 1 to this.
        w_max: Weights are uniform from 1 to this.
        spacing: The gap between one due date and the next, as a share of P.
        first_due: The first due date, as a share of P.
        release: Release dates are uniform from 0 to this share of P.
        window: Each due window opens this share of P before its due date, or else at time 0.
        machines: How many there are. P is the total processing time divided by this.
        unrelated: Draw each job's time anew for each further machine. P counts the least.
        setup_max: Set-ups between classes, and at the start, are uniform from 1 to this. With 0
            there are none. P does not count them.
        classes: How many classes of even size the jobs fall into. By default, one for each job.
        deadlines: How many jobs have a hard deadline.
        fixed_starts: How many have a fixed start. Both come from one random schedule, so that the
            instance is feasible. A deadline is the job's end there, or its due date if later.
        seed: The first seed. Its times and weights are the same for any shares and machines.
        count: How many instances, one for each seed from `seed` on.

    Returns:
        The instances by name. A name holds every setting.

    Raises:
        InputError: A size, range or count is below 1, a share is negative, or a size is too large.
            Or there are more classes, deadlines or fixed starts than jobs.
    """
    given = _given(design, locals())
    with located("a share of the total work"):
        shares = list(map(exact, (spacing, first_due, release, window)))
    gap_share, first_share, release_share, window_share = shares
    if not jobs or min(*jobs, p_max, w_max, count) < 1 or min(shares) < 0:
        raise InputError("sizes, ranges and the count are 1 or more, and shares are 0 or more")
    machines = checked_machine_count(machines)
    if design in DESIGNS:
        seeds = range(seed, seed + count)
        return draw_design(design, jobs, given, earliness_weights, machines, seeds)
    check_job_count(sum(jobs))
    check_group_count(len(jobs))
    _check_counts(sum(jobs), setup_max, classes, deadlines, fixed_starts)
    unrelated = unrelated and machines > 1
    sizes = "+".join(map(str, jobs)) if len(jobs) < 10 else f"{sum(jobs)}in{len(jobs)}"
    stem = f"n{sizes}-p{p_max}-w{w_max}"
    dates = f"s{decimal_text(gap_share)}" + f"-d{decimal_text(first_share)}" * (first_share != 1)
    dates += f"-r{decimal_text(release_share)}" * (release_share != 0)
    dates += f"-win{decimal_text(window_share)}" * (window_share != 0)
    dates += f"-m{machines}" * (machines > 1) + "-unrelated" * unrelated
    dates += f"-setup{setup_max}" * (setup_max > 0) + f"-c{classes}" * (classes is not None)
    dates += f"-dl{deadlines}" * (deadlines > 0) + f"-fix{fixed_starts}" * (fixed_starts > 0)

    def draw(instance_seed: int) -> Instance:
        def stream(purpose: str) -> _Uniform:
            """Give each feature its own numbers, so that adding one changes no other."""
            # Python promises the same stream in every version for `random()` alone.
            return random.Random(f"{stem}-{instance_seed}{purpose}").random

        uniform = stream("")
        drawn = [
            (group, job, 1 + int(uniform() * p_max), 1 + int(uniform() * w_max))
            for group, size in enumerate(jobs)
            for job in range(size)
        ]
        lengths = [length for _, _, length, _ in drawn]
        times = _by_machine(lengths, machines, p_max, stream("-times")) if unrelated else []
        work = sum([min(each.values()) for each in times] or lengths)
        first, gap, last_release, width = (
            share * work // machines
            for share in (first_share, gap_share, release_share, window_share)
        )
        drawn_jobs = []
        for place, (group, job, length, weight) in enumerate(drawn):
            due_date, release_date = first + group * gap, int(uniform() * (last_release + 1))
            numbers = due_date, weight, weight, release_date, max(0, due_date - width)
            time = times[place] if unrelated else length
            drawn_jobs.append(Job(str(job + 1), str(group + 1), time, *numbers))
        instance = Instance(drawn_jobs, "wmad", machines)
        if setup_max:
            instance = _with_setups(instance, setup_max, classes, stream("-setups"))
        if deadlines or fixed_starts:
            instance = _with_latest_ends(instance, deadlines, fixed_starts, stream("-ends"))
        return instance

    return {f"{stem}-{dates}-seed{number}": draw(number) for number in range(seed, seed + count)}


def _given(design: str, arguments: Mapping[str, object]) -> dict[str, object]:
    """Return the arguments that differ from their defaults, and refuse those of another design."""
    own = {name: {*each.usual_levels} for name, each in DESIGNS.items()}
    own["tardiness"].add("earliness_weights")
    defaults = generate.__kwdefaults__ or {}
    shared = {"design", "machines", "seed", "count"}
    own["paper"] = defaults.keys() - shared.union(*own.values())
    if design not in own:
        raise InputError(f"the designs are {', '.join(own)}, not {quoted(design)}")
    given = {
        name: arguments[name] for name in defaults if str(arguments[name]) != str(defaults[name])
    }
    if foreign := given.keys() - shared - own[design]:
        raise InputError(f"the design {design} has no {flag_of(min(foreign))}; see --design")
    return given


def _check_counts(
    jobs: int, setup_max: int, classes: int | None, deadlines: int, fixed_starts: int
) -> None:
    if setup_max < 0:
        raise InputError(f"the longest set-up is 0 or more, not {setup_max}")
    if classes is not None and not setup_max:
        raise InputError("classes need set-ups between them; give --setup-max too")
    if classes is not None and not 1 <= classes <= jobs:
        raise InputError(f"there can be from 1 to {jobs:,} classes, not {classes}")
    if setup_max:
        check_class_count(classes or jobs)
    for name, count in (("deadlines", deadlines), ("fixed starts", fixed_starts)):
        if not 0 <= count <= jobs:
            raise InputError(f"there can be from 0 to {jobs:,} {name}, not {count}")


def _shuffled(count: int, uniform: _Uniform) -> list[int]:
    return sorted(range(count), key=lambda _: uniform())


def _by_machine(
    lengths: list[int], machines: int, p_max: int, uniform: _Uniform
) -> list[dict[str, int]]:
    """Draw machine after machine, so that one more leaves the times on the others."""
    times = [{"M1": length} for length in lengths]
    for machine, each in product(range(2, machines + 1), times):
        each[f"M{machine}"] = 1 + int(uniform() * p_max)
    return times


def _with_setups(
    instance: Instance, longest: int, classes: int | None, uniform: _Uniform
) -> Instance:
    count = len(instance.jobs)
    names = [f"C{number + 1}" for number in range(classes or count)]
    turns = _shuffled(count, uniform) if classes else range(count)
    jobs = [
        replace(job, setup_class=names[turn % len(names)])
        for job, turn in zip(instance.jobs, turns, strict=True)
    ]
    start, *times = (
        [0 if before == after else 1 + int(uniform() * longest) for after in names]
        for before in [None, *names]
    )
    return replaced(instance, jobs=jobs, setups=Setups(names, times, start))


def _with_latest_ends(
    instance: Instance, deadlines: int, fixed_starts: int, uniform: _Uniform
) -> Instance:
    """Give some jobs a deadline or a fixed start, all of which one random schedule meets."""
    jobs, runs = list(instance.jobs), _random_runs(instance, uniform)
    for position in _shuffled(len(jobs), uniform)[:deadlines]:
        deadline = max(runs[position][1], jobs[position].due_date)
        jobs[position] = replace(jobs[position], hard_deadline=deadline)
    for position in _shuffled(len(jobs), uniform)[:fixed_starts]:
        jobs[position] = replace(jobs[position], fixed_start=runs[position][0])
    return replaced(instance, jobs=jobs)


def _random_runs(instance: Instance, uniform: _Uniform) -> dict[int, tuple[int, int]]:
    """Return each job's start and end, with each group in random order around its due date."""
    shop, runs = ticks_of(instance), {}
    free_from = [0] * instance.machines
    last_job: list[int | None] = [None] * instance.machines
    for members in instance.groups.values():
        half = sum(shop.processing_time[job] for job in members) // (2 * instance.machines)
        for job in (members[place] for place in _shuffled(len(members), uniform)):
            ready = max(shop.earliest_start(job), shop.due_date[job] - half)
            starts = (
                max(ready, free_from[m] + shop.setup_time(last_job[m], job, m))
                for m in shop.machines
            )
            end, start, machine = min(
                (start + shop.time_on(job, m), start, m) for m, start in enumerate(starts)
            )
            runs[job], free_from[machine], last_job[machine] = (start, end), end, job
    return runs


def paper_design(
    sizes: Sequence[Sequence[int]] = _PAPER_SIZES, seed: int = 0
) -> Iterator[tuple[str, tuple[int, ...], str, Instance]]:
    """Yield the spacing, ranges, name and instance for each cell of the paper's experiment."""
    for spacing, jobs, ranges in product(PAPER_SPACINGS, sizes, PAPER_RANGES):
        drawn = generate(jobs, p_max=ranges[0], w_max=ranges[1], spacing=spacing, seed=seed)
        yield spacing, ranges, *drawn.popitem()


def generated_csv(instance: Instance) -> str:
    """Write an instance with one column of weights, or in the full layout if it needs that."""
    if layout_version(instance) >= MACHINES_VERSION or instance.objective_name == "total":
        try:
            return instance_csv(instance)
        except InputError:
            raise InputError("one table cannot hold these set-ups; write a .jsonl suite") from None
    fields = ["group", "processing_time", "weight", "due_date"]
    fields += [field.name for field in used_fields(instance) if field.since > 1]
    rows = [("job", *fields), *map(attrgetter("name", *fields), instance.jobs)]
    if cancels_weights(instance.jobs):  # or reading would ask
        rows = [(*rows[0], "objective"), *((*row, instance.objective_name) for row in rows[1:])]
    return csv_text(rows)
