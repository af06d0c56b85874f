"""Instances that several tests share."""

import csv
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import wmad
import wmad_exact
from wmad.solution import Solution
from wmad.solving.timer import Timer
from wmad_exact import methods
from wmad_exact.budget import Budget

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "data" / "reference"
EXAMPLE = ROOT / "data" / "examples" / "paper-example.csv"
ONE_GROUP = REFERENCE / "n0009-one-group.csv"
EXAMPLE_OPTIMUM = Fraction(36758, 585)
EXPECTED = list(csv.DictReader((REFERENCE / "expected.csv").read_text().splitlines()))
HARDER = list(csv.DictReader((ROOT / "tests/data/harder/expected.csv").read_text().splitlines()))


def assert_proves(instance, method, optimum):
    result = wmad_exact.solve(instance, method)
    found = result.status, result.schedule.objective, result.lower_bound
    assert found == ("optimal", optimum, optimum), instance.jobs
    assert_only_its_engine_ran(result)


def assert_only_its_engine_ran(result):
    if engine := methods.USUAL.engine:
        ran = {turn.engine for turn in result.statistics.turns} - {"search", "feasibility"}
        assert ran <= {engine}
        assert ran or not result.statistics.nodes


def budget_of(most_bytes=2**26):
    return Budget(Timer(), 0, most_bytes, methods.USUAL)


def harder_instance(row):
    return wmad.read(
        ROOT / "tests" / "data" / "harder" / row["instance"], objective=row["objective"]
    )


def reference_instance(row):
    path = REFERENCE / row["instance"]
    return wmad.read(path) if path.exists() else wmad.example(path.stem)


def awkward_instance(seed, most_jobs):
    """Small ranges make ties, zero weights, equal due dates and jobs longer than a gap common."""
    rng = random.Random(seed)
    count, longest = rng.randint(1, most_jobs), rng.choice([1, 3, 9, 30])
    lengths = [rng.randint(1, longest) for _ in range(count)]
    work = sum(lengths)
    dates = [rng.choice([0, work // 4, work // 2, work])]
    for _ in range(rng.randint(0, 4)):
        dates.append(dates[-1] + rng.choice([0, 1, 2, longest, work // 3, work // 2, 2 * work]))
    lightest, heaviest = rng.choice([(0, 2), (1, 1), (0, 9), (1, 20)])
    kind = rng.choice(["equal", "equal", "lengths", "unequal"])
    jobs = []
    for number, length in enumerate(lengths):
        group, alpha = rng.randrange(len(dates)), rng.randint(lightest, heaviest)
        alpha = length if kind == "lengths" else alpha
        beta = rng.randint(lightest, heaviest) if kind == "unequal" else alpha
        jobs.append(wmad.Job(str(number), str(group), length, dates[group], alpha, beta))
    try:
        return wmad.Instance(jobs, rng.choice([None, None, "total"]))
    except wmad.InputError:  # a group of zero weights has no wmad
        return wmad.Instance(jobs, "total")


def widened(instance, seed):
    """The instance with release dates, due windows or both, for some jobs or for all.

    Releases can be past the due date, and windows can nest, overlap and reach back to 0.
    """
    rng = random.Random(seed)
    work = sum(job.processing_time for job in instance.jobs)
    is_whole = all(job.processing_time.denominator == 1 for job in instance.jobs)

    def share_of(time):
        value = time * Fraction(rng.randint(0, 12), 12)
        return int(value) if is_whole else value

    release_odds, window_odds = rng.choice([(1, 0), (0, 1), (0.3, 0.3), (1, 1), (0.7, 0.5)])
    reach = rng.choice([work // 3, work, 2 * work])
    shared = [share_of(reach) for _ in range(rng.choice([1, 2, 20]))]
    jobs = []
    for job in instance.jobs:
        if rng.random() < release_odds:
            job = replace(job, release_date=rng.choice([share_of(job.due_date), *shared]))
        if rng.random() < window_odds:
            job = replace(job, due_from=max(0, job.due_date - rng.choice(shared)))
        jobs.append(job)
    return wmad.Instance(jobs, instance.objective_name)


def mixed_instance(seed, most_jobs):
    """Every third one is plain."""
    instance = awkward_instance(seed, most_jobs)
    return widened(instance, seed) if seed % 3 else instance


def on_machines(seed, most_jobs=8):
    """Whole times on two to five machines, which can outnumber the jobs.

    Half have release dates or windows, and a third name the machines that may run some jobs.
    Some have identical jobs, and some charge nothing for earliness.
    """
    rng = random.Random(f"machines {seed}")
    machines = rng.choice([2, 2, 2, 2, 3, 3, 3, 4, 5])
    # The larger of two, as few jobs on several machines mostly cost nothing.
    drawn = (awkward_instance(rng.getrandbits(32), most_jobs) for _ in range(2))
    instance = max(drawn, key=lambda each: len(each.jobs))
    squeeze = rng.choice([1, machines, machines, 2 * machines])
    jobs = [replace(job, due_date=job.due_date // squeeze) for job in instance.jobs]
    objective = instance.objective_name
    if seed % 2:
        jobs = list(widened(wmad.Instance(jobs, objective), seed).jobs)
    if rng.random() < 0.15:
        odds, objective = rng.choice([0.5, 1]), "total"
        jobs = [replace(job, earliness_weight=0) if rng.random() < odds else job for job in jobs]
    if rng.random() < 0.3:
        jobs = [replace(rng.choice(jobs[:3]), name=job.name) for job in jobs]
    if seed % 3 == 0:
        names = [f"M{number + 1}" for number in range(machines)]
        choices = [
            rng.sample(names, rng.randint(0, machines - 1)) for _ in range(rng.randint(2, 6))
        ]
        jobs = [replace(job, allowed_machines=rng.choice(choices)) for job in jobs]
        unnamed = set(names).difference(*(job.allowed_machines for job in jobs))
        if unnamed:  # a machine exists only if some job names it
            jobs[-1] = replace(jobs[-1], allowed_machines=[*jobs[-1].allowed_machines, *unnamed])
    try:
        return wmad.Instance(jobs, objective, machines)
    except wmad.InputError:  # a group of zero weights has no wmad
        return wmad.Instance(jobs, "total", machines)


def wider(seed, most_jobs=7):
    """Whole times, with any mix of set-ups, times by machine, deadlines and fixed starts.

    Set-ups break the triangle inequality, and about a fifth have no schedule.
    """
    rng = random.Random(f"wider {seed}")
    drawn = (mixed_instance(rng.getrandbits(32), most_jobs) for _ in range(2))
    base = on_machines(seed, most_jobs) if seed % 5 < 3 else max(drawn, key=lambda i: len(i.jobs))
    jobs, machines, setups = list(base.jobs), base.machine_names, None
    longest = max(job.processing_time for job in jobs)
    features = rng.sample(["setups", "times", "deadlines", "fixed"], rng.choice([1, 1, 2, 2, 3, 4]))
    if "times" in features:
        times = {
            job.processing_time: {name: rng.randint(1, longest + 1) for name in machines}
            for job in jobs
        }
        jobs = [replace(job, processing_time=times[job.processing_time]) for job in jobs]
    if "setups" in features:
        jobs, setups = _with_setups(rng, jobs, machines, rng.choice([1, longest, 3 * longest]))
    reach = 2 * sum(job.processing_time for job in jobs) // len(machines) + 2 * longest
    if "deadlines" in features:
        odds = rng.choice([0.3, 0.6, 1])
        for place, job in enumerate(jobs):
            base_time = rng.choice([job.due_date, job.release_date + job.processing_time])
            if rng.random() < odds:
                jobs[place] = replace(job, hard_deadline=base_time + rng.randint(0, reach))
    if "fixed" in features:
        for place in rng.sample(range(len(jobs)), min(len(jobs), rng.randint(1, 3))):
            job = jobs[place]
            starts = 0, 1 - job.processing_time, job.due_date, *rng.sample(range(reach + 3), 3)
            release = job.release_date if rng.random() < 0.1 else 0
            jobs[place] = replace(job, fixed_start=rng.choice(starts), release_date=release)
    return wmad.Instance(jobs, base.objective_name, len(machines), setups)


def wider_references():
    """The name, the instance and the optimum of each file, or None if it has no schedule."""
    folder = ROOT / "tests" / "data" / "wider"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        table = folder / row["instance"].replace(".csv", "-setups.csv")
        options = {"objective": row["objective"], "machines": int(row["machines"])}
        instance = wmad.read(
            folder / row["instance"], setups=table if table.exists() else None, **options
        )
        optimum = None if row["optimum"] == "infeasible" else Fraction(row["optimum"])
        yield row["instance"], instance, optimum


def _with_setups(rng, jobs, machines, longest):
    def time():
        return rng.choice([0, longest, rng.randint(0, longest)])

    def table(names):
        rows = [[time() * (one != other) for other in names] for one in names]
        return wmad.Setups(names, rows, rng.choice([None, [time() for _ in names]]))

    classes = rng.choice([[None], "AB", "ABC", ["A", "B", None]])
    jobs = [replace(job, setup_class=rng.choice(classes)) for job in jobs]
    names = sorted({job.setup_class or job.name for job in jobs})
    kind = rng.choice(["column", "column by class", "table", "table", "by machine"])
    if kind == "column":
        return [replace(job, setup_time=time()) for job in jobs], None
    if kind == "column by class":
        time_of = {name: time() for name in names}
        return [replace(job, setup_time=time_of[job.setup_class or job.name]) for job in jobs], None
    return jobs, table(names) if kind == "table" else {name: table(names) for name in machines}


def overdue(instance, seed):
    """The instance with its due windows moved earlier, so that some or all lie below 0."""
    rng = random.Random(seed)
    shift = rng.choice(instance.jobs).due_from + rng.choice([1, 2, 7, 1000])
    jobs = (
        replace(job, due_date=job.due_date - shift, due_from=job.due_from - shift)
        for job in instance.jobs
    )
    return wmad.Instance(jobs, instance.objective_name, instance.machines)


def extreme_instance(seed, fine_times):
    """Up to five jobs whose weights, and perhaps times, span more than 64 bits can hold."""
    rng = random.Random(seed)

    def number(digits):
        return Fraction(rng.randint(1, 10 ** rng.choice(digits)), 10 ** rng.choice(digits))

    count = rng.randint(2, 5)
    lengths = [number([0, 2, 6, 9]) if fine_times else rng.randint(1, 12) for _ in range(count)]
    dates = [sum(rng.sample(lengths, rng.randint(0, count))) for _ in range(3)]
    groups = [rng.randrange(3) for _ in range(count)]
    weights = [number([0, 1, 9, 18, 25]) for _ in range(count)]
    due_dates = [dates[group] for group in groups]
    objective = rng.choice(["wmad", "total"])
    return wmad.from_lists(lengths, due_dates, weights, groups=groups, objective=objective)


def two_groups(count, seed=0, longest=100):
    rng = random.Random(seed)
    lengths = [rng.randint(1, longest) for _ in range(count)]
    work = sum(lengths)
    due_dates = [work + job % 2 * (work * 3 // 10) for job in range(count)]
    return wmad.from_lists(lengths, due_dates, [rng.randint(1, 20) for _ in lengths])


def write_instance(instance, path):
    lines = ["job,group,processing_time,weight,due_date"]
    lines += [
        f"{j.name},{j.group},{j.processing_time},{j.weight},{j.due_date}" for j in instance.jobs
    ]
    path.write_text("\n".join(lines) + "\n")
    return path


def random_solution(part, seed):
    rng, orders = random.Random(seed), [[] for _ in part.machines]
    for job in rng.sample(range(len(part)), len(part)):
        orders[rng.choice(part.allowed[job])].append(job)
    return Solution.of(part, orders)
