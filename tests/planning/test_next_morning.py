"""Today's list beside yesterday's plan, and a plan read as a list."""

import json
import pickle
import random
from itertools import product
from pathlib import Path

import pytest

import wmad
import wmad_exact
import wmad_heur
from wmad.initial import start_of
from wmad.solution import Solution
from wmad.solving.scaled import scale
from wmad.solving.timer import Timer
from wmad_heur.local_search.replanning import with_ties_broken

SHIFTS = "Mon-Fri 08:00-16:00"
TUESDAY = {"start": "2027-01-12 08:00", "shifts": SHIFTS, "earliness": 0}
FLAGS = [each for name, value in TUESDAY.items() for each in (f"--{name}", value)]
PLAN = """job,machine,start,end,lateness (h)
done,saw,2027-01-11 08:00,2027-01-11 10:00,0
slow,lathe,2027-01-11 08:00,2027-01-11 16:00,0
long,saw,2027-01-11 13:00,2027-01-12 11:00,0
next,lathe,2027-01-12 08:00,2027-01-12 10:00,0
last,saw,2027-01-12 11:00,2027-01-12 12:00,0
"""
LIST = """job,Duration (h),Due date,machine,setup_class
slow,1,2027-01-15,"saw, lathe",red
long,6,2027-01-15,,red
next,2,2027-01-15,,blue
last,1,2027-01-15,,blue
rush,1,2027-01-12 09:00,saw,blue
"""
SETUPS = wmad.Setups(["red", "blue"], [[0, 2], [1, 0]])


@pytest.fixture
def today(cli):
    def read(orders=LIST, plan=PLAN, **options):
        Path("today.csv").write_text(orders)
        Path("plan.csv").write_text(plan)
        return wmad.read("today.csv", from_plan="plan.csv", **TUESDAY, **options)

    return read


def test_an_order_under_way_keeps_its_machine_and_decides_the_next_set_up(today):
    with pytest.raises(wmad.InputError, match=r"(?s)'slow' should have ended.*--under-way 'long'"):
        today(setups=SETUPS)
    instance = today(setups=SETUPS, under_way="long")
    assert [job.fixed_start for job in instance.jobs] == [None, -3, None, None, None]
    for schedule in (wmad_exact.solve(instance).schedule, wmad_heur.search(instance)):
        assert (schedule.machine_of(1), schedule.ends[1]) == ("saw", 3)
        assert (schedule.starts[4], schedule.objective) == (5, 5)  # after 2 hours from red to blue
        assert [schedule.machine_of(job) for job in (0, 2, 3)] == ["lathe", "lathe", "saw"]


def test_a_fixed_start_before_the_start_needs_no_plan(tmp_path):
    rows = "job,p (h),d,fixed_start,setup_class", "A,6,2027-01-15,2027-01-11 13:00,red"
    (tmp_path / "list.csv").write_text("\n".join([*rows, "B,1,2027-01-12 09:00,,blue"]))
    instance = wmad.read(tmp_path / "list.csv", setups=SETUPS, **TUESDAY)
    assert wmad_exact.solve(instance).schedule.starts == (-3, 5)


def test_the_output_says_what_changed(today, cli):
    today(
        LIST.replace("next,2,2027-01-15,", "next,2,2027-01-15,saw"),
        ignore="setup_class",
        under_way=["long"],
    )
    options = *FLAGS, "--from-plan", "plan.csv", "--ignore", "setup_class", "--under-way", "long"
    ran = cli("solve", "today.csv", *options, "--output", "today.xlsx")
    assert "under way: 1: long\nnew since the earlier plan: 1: rush\ngone: 1: done\n" in ran.out
    assert "moved to another machine: 1: next (lathe to saw)" in ran.out
    record = json.loads(cli("verify", "today.csv", "today.xlsx", *options, "--json").out)
    assert record["changes"] == {
        "under_way": ["long"],
        "new": ["rush"],
        "gone": ["done"],
        "moved": [{"job": "next", "from": "lathe", "to": "saw"}],
    }
    assert cli("solve", "today.csv", *options, "--output", "plan.csv").status == 2
    assert Path("plan.csv").read_text() == PLAN


@pytest.mark.parametrize(
    ("orders", "plan", "fault"),
    [
        ("p (h),d\n1,2027-01-15\n", PLAN, "give --column job=HEADING"),
        ("job,p (h),d\nA,1,2027-01-15\nA,1,2027-01-18\n", PLAN, "the list repeats 'A'"),
        ("job,p (h),d\nA,1,2027-01-15\n", PLAN + PLAN.split("\n")[1], "the plan repeats 'done'"),
        ("job,p (h),d\nA,1,2027-01-15\n", "job,start,end\nA,0,1\n", "the plan has no dates"),
        ("job,p (h),d\nA,1,2027-01-15\n", "job,start\nA,2027-01-11\n", "'end' is missing"),
        ("job,p (h),d\nlong,6,2027-01-15\n", PLAN, "not let it run on the machine 'saw'"),
    ],
)
def test_faults(orders, plan, fault, today):
    with pytest.raises(wmad.InputError, match=fault):
        today(orders, plan)


def test_a_machine_that_only_an_order_under_way_names_is_kept(today):
    orders = 'job,p (h),d,machine\nlong,6,2027-01-15,"saw, lathe"\nA,1,2027-01-15,\n'
    instance = today(orders)
    assert instance.machine_names == ("lathe", "saw")
    assert pickle.loads(pickle.dumps(instance))._order_list.earlier == instance._order_list.earlier


def drawn_list(seed):
    rng = random.Random(seed)
    rows = [f"J{n},{rng.randint(1, 6)},2027-01-{rng.choice([12, 13, 15])}" for n in range(14)]
    return "\n".join(["job,p (h),d", *rows, ""])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_where_nothing_has_changed_nothing_moves(suffix, cli):
    for seed in range(3):
        Path("list.csv").write_text(drawn_list(seed))
        options = "list.csv", *FLAGS, "--machines", 3, "--json"
        first = json.loads(cli("solve", *options, "--seed", 1, "--output", f"plan{suffix}").out)
        ran = cli("solve", *options, "--seed", 2, "--from-plan", f"plan{suffix}")
        assert json.loads(ran.out)["schedule"] == first["schedule"] and "warning" not in ran.err


def test_machines_that_are_only_renamed_get_their_names_back(cli):
    Path("list.csv").write_text(drawn_list(0))
    first = wmad_exact.solve(wmad.read("list.csv", machines=3, **TUESDAY)).schedule
    wmad.write_schedule(first, "plan.csv")
    instance = wmad.read("list.csv", machines=3, from_plan="plan.csv", **TUESDAY)
    orders = list(map(list, first.orders))
    turned = Solution.of(scale(instance), orders[1:] + orders[:1])
    assert with_ties_broken(turned, start_of(instance, None), Timer()).orders == orders


@pytest.mark.parametrize(("suffix", "has_lines"), list(product([".csv", ".xlsx", ".json"], [0, 1])))
def test_a_plan_reads_as_its_list(suffix, has_lines, cli, recwarn):
    rows = ["job,Qty,Each,d,setup_class,Start,Machine", "=A,4,30,2027-01-12,red,soon,"]
    rows += ['B,2,45,2027-01-13,blue,,"M1, M2"', "C,1,60,2027-01-12,blue,,M2"]
    Path("list.csv").write_text("\n".join(rows))
    options = TUESDAY | {"column": {"p": "Qty * Each"}, "unit": "minutes", "setups": SETUPS}
    options |= {"ignore": "Start"} if has_lines else {"ignore": ["Start", "Machine"], "machines": 2}
    instance = wmad.read("list.csv", **options)
    wmad.write_schedule(wmad_heur.search(instance), f"plan{suffix}")
    again = wmad.read(f"plan{suffix}", **options)
    assert set(again.jobs) == set(instance.jobs) and again.machines == 2
    assert not [each for each in recwarn if each.category is wmad.InputWarning]


CLEANING = wmad.Setups(["nuts", "plain", "rye"], [[0, 3, 2], [1, 0, 4], [2, 2, 0]])
NUTS = """job,setup_class,setup (h),start,end,lateness (h)
N,nuts,0,2027-01-11 08:00,2027-01-11 12:00,0
P,plain,3,2027-01-12 {}:00,2027-01-12 16:00,0
"""


@pytest.mark.parametrize(
    ("planned", "kind", "setup"),
    [
        ("11", "plain", 3),
        ("11", "nuts", 0),
        ("09", "plain", 1),
        ("09", "nuts", 1),
        ("09", "rye", 4),
    ],
)
def test_a_machine_remembers_its_class_and_a_changeover_that_was_begun(planned, kind, setup, today):
    orders = f"job,p (h),d,setup_class\nX,1,2027-01-15,{kind}\n"
    instance = today(orders, NUTS.format(planned), setups=CLEANING)
    assert wmad_heur.search(instance).setup_times == (setup,)


@pytest.mark.parametrize(("kind", "setup"), [("nuts", 0), ("rye", 2)])
def test_so_it_does_with_the_jobs_own_set_ups(kind, setup, today):
    orders = f"job,p (h),d,setup_class,setup_time (h)\nX,1,2027-01-15,{kind},2\n"
    assert wmad_heur.search(today(orders, NUTS.format(11))).setup_times == (setup,)


@pytest.mark.parametrize("as_file", [False, True])
def test_downtime_needs_no_class_and_is_followed_by_the_longest_set_up(as_file, cli):
    Path("cleaning.csv").write_text("Hours,nuts,plain,rye\nnuts,0,3,2\nplain,1,0,4\nrye,2,2,0\n")
    rows = "job,p (h),d,w,setup_class,fixed_start", "P,1,2027-01-12 08:00,1,plain,"
    Path("list.csv").write_text("\n".join([*rows, "service,1,2027-01-12,0,,2027-01-12 08:00"]))
    instance = wmad.read("list.csv", setups="cleaning.csv" if as_file else CLEANING, **TUESDAY)
    assert wmad_exact.solve(instance).schedule.starts == (4, 0)


def test_an_order_pauses_for_downtime_and_the_next_plan_knows(today):
    rows = ["job,p (h),d,w,machine,fixed_start", 'long,6,2027-01-15,1,"saw, lathe",']
    broken = "\n".join([*rows, "fault,7,2027-01-12,0,saw,2027-01-12 09:00"])
    schedule = wmad_heur.search(today(broken))
    assert (schedule.starts, schedule.ends) == ((-3,), (10,))
    wmad.write_schedule(schedule, "tuesday.xlsx")
    Path("list.csv").write_text("\n".join(rows))
    options = TUESDAY | {"start": "2027-01-13 08:00", "from_plan": "tuesday.xlsx"}
    schedule = wmad_heur.search(wmad.read("list.csv", **options))
    wmad.write_schedule(schedule, "wednesday.csv")
    assert schedule.ends == (2,) and '""machine"": ""saw""' in Path("wednesday.csv").read_text()


@pytest.mark.parametrize("seed", range(25))
def test_nothing_changed_nothing_lost(seed, cli):
    rng, kinds = random.Random(seed), CLEANING.classes
    rows = {
        f"J{n}": f"{rng.randint(100, 400)},{rng.choice([70, 90, 110])},{rng.choice(kinds)}"
        for n in range(4)
    }
    options = TUESDAY | {"column": {"p": "Qty / Rate"}, "unit": "hours", "setups": CLEANING}
    options["earliness"] = 1

    def plan(names, **more):
        lines = [f"{name},{rows[name]},2027-01-14,2027-01-14" for name in names]
        Path("list.csv").write_text("\n".join(["job,Qty,Rate,setup_class,d,hard_deadline", *lines]))
        return wmad_exact.solve(wmad.read("list.csv", **options | more)).schedule

    first = plan(rows, start="2027-01-11 08:00")
    wmad.write_schedule(first, "monday.csv")
    ends = {name: end - 24 for name, end in zip(rows, first.ends, strict=True) if end > 24}
    later = plan(ends, start="2027-01-14 08:00", from_plan="monday.csv")
    assert wmad.Schedule(
        later.instance, [ends[job.name] - job.processing_time for job in later.instance.jobs]
    ).objective == sum(8 - end for end in ends.values())


def test_free_earliness_gives_no_needless_changeover(cli):
    rows = [f"J{n},1,2027-01-{18 + n // 2},{CLEANING.classes[n % 3]}" for n in range(9)]
    Path("list.csv").write_text("\n".join(["job,p (h),d,setup_class", *rows]))
    instance = wmad.read("list.csv", setups=CLEANING, **TUESDAY)
    for schedule in (wmad_exact.solve(instance).schedule, wmad_heur.search(instance)):
        assert (schedule.objective, sum(schedule.setup_times)) == (0, 3)  # plain, nuts, rye
