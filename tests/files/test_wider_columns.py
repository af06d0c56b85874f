"""Times by machine, deadlines, fixed starts and set-up times: read, written and verified."""

import csv
import json
from fractions import Fraction

import pytest

import wmad
from tests.samples import ROOT, wider
from wmad import Instance, Job, Setups
from wmad.files.writing import instance_csv

FOLDER = ROOT / "tests" / "data" / "wider"
UNRELATED = "job,processing_time M1,processing_time M2,d\na,5,12,9\nb,,3,9\n"
MEANT = Instance([Job("a", "1", {"M1": 5, "M2": 12}, 9), Job("b", "1", {"M2": 3}, 9)])


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("case", rows_of(FOLDER / "expected.csv"), ids=lambda row: row["instance"])
def test_the_samples_hold_what_their_cells_say(case):
    path = FOLDER / case["instance"]
    beside = path.with_stem(f"{path.stem}-setups")
    options = {"machines": int(case["machines"]), "objective": case["objective"]}
    instance = wmad.read(path, setups=beside if beside.exists() else None, **options)
    assert instance.machines == options["machines"]
    for job, row in zip(instance.jobs, rows_of(path), strict=True):
        for field in ("hard_deadline", "fixed_start"):
            assert getattr(job, field) == (int(row[field]) if row.get(field) else None)
        assert job.setup_time == int(row.get("setup_time", 0))
        assert job.setup_class == row.get("setup_class")
        times = {key[16:]: int(cell) for key, cell in row.items() if " " in key and cell}
        own = job.machine_times or dict.fromkeys(job.allowed_machines, job.processing_time)
        assert own == times or not times
    for row in rows_of(beside) if beside.exists() else ():
        table = instance.setups[row["machine"]] if "machine" in row else instance.setups
        times = dict(zip(("start", *table.classes), (table.start, *table.times), strict=True))
        cells = {row["to"]: row["time"]} if "to" in row else row
        for place, name in enumerate(table.classes):
            if cells.get(name) and row["from"] in times:
                assert times[row["from"]][place] == int(cells[name])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (UNRELATED, {}),
        ("job;Duration on M1 (min);Duration on M2 (min);due (min)\na;5;12;9\nb;-;3;9", {}),
        ("job,p_M1,p_M2,machine,d\na,5,12,any,9\nb,1,3,m2,9", {}),
        ("job,x,y,d\na,5,12,9\nb,,3,9", {"column": {"processing_time M1": "x", "p M2": "y"}}),
        ("a,5,12,9\nb,,3,9", {"columns": "job,p M1,p M2,d"}),
        ("job,a,b\nprocessing_time M1,5,\nprocessing_time M2,12,3\nd,9,9", {}),
    ],
)
def test_times_by_machine_need_the_count(content, options, read):
    assert read(content, machines=2, **options) == MEANT
    with pytest.raises(wmad.InputError, match=r"give --machines 2; .*flow shop"):
        read(content, **options)
    with pytest.raises(wmad.InputError, match="--machines gives 3"):
        read(content, machines=3, **options)


def test_a_machine_may_have_a_letter_that_is_a_unit(read):
    header = ",".join(f"processing_time {name}" for name in "ADH")
    instance = read(f"{header},due (min)\n1,2,3,9", machines=3)
    assert instance.jobs[0].machine_times == {"A": 1, "D": 2, "H": 3}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (UNRELATED.replace(",,3", ",,"), "row 3: the job has no time"),
        (UNRELATED.replace("12", "0"), "row 2, column 'processing_time M2': .*above 0"),
        ("p M1,p M2,machine,d\n1,2,M3,9", "row 2, column 'machine': there is no machine 'M3'"),
        ("p M1,p M2,machine,d\n1,,M2,9", "row 2: the job has no time"),
        ("job,M1,M2,d\na,1,2,9", "--column 'processing_time M1=HEADING'"),
        ("p,d,fixed_start\n2,9,-2", "would have ended before the plan starts"),
        ("p,d,Latest finish\n2,9,12", "--column hard_deadline='Latest finish'"),
        ("p,d,Changeover\n2,9,1", "setup_class=.*--setups.*--column setup_time='Changeover'"),
    ],
)
def test_faults(content, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(content, machines=2)


def test_a_deadline_is_hard_only_beside_a_due_date(read, asked):
    def deadlines(content):
        return [job.hard_deadline for job in read(content).jobs]

    assert deadlines("p,due,Deadline\n1,5,8\n1,5,-\n1,5,5") == [8, None, 5]
    assert deadlines("p,due,hard_deadline\n1,5,5") == [5]
    assert deadlines("p,deadline\n1,5") == [None]
    assert "--column hard_deadline='deadline'" in asked("p,due,deadline\n1,5,5")


def test_downtime_on_one_machine_leaves_the_others(read):
    content = "job,p,w,d,fixed_start,machine\nstop,4,0,9,2,M2\na,1,1,9,,\nb,1,1,9,,\nc,1,1,9,,"
    instance = read(content, machines=3)
    assert instance.machine_names == ("M1", "M2", "M3")


def test_from_lists():
    instance = wmad.from_lists(
        [{"M1": 5, "M2": 12}, 3, {"M2": 4}],
        [9, 9, 9],
        hard_deadlines=[None, 20, float("nan")],
        fixed_starts=[0, None, None],
        setup_times=[None, 2, 0.5],
        setup_classes=["x", None, "x"],
    )
    assert instance.jobs == (
        Job("1", "1", {"M1": 5, "M2": 12}, 9, fixed_start=0, setup_class="x"),
        Job("2", "1", 3, 9, hard_deadline=20, setup_time=2),
        Job("3", "1", {"M2": 4}, 9, setup_time=0.5, setup_class="x"),
    )
    with pytest.raises(wmad.InputError, match="setup_classes need setups"):
        wmad.from_lists([1], [1], setup_classes=["x"])


def awkward():
    classes, third = ["start", "=1+1", "-", "a on B", "1/3"], Fraction(1, 3)
    times = [[third * abs(row - column) for column in range(5)] for row in range(5)]
    jobs = [
        Job(f"j{place}", "1", {"B": third, "D": 2}, 9, setup_class=name, fixed_start=-third / 2)
        for place, name in enumerate(classes)
    ]
    yield Instance(jobs, setups=Setups(classes, times, range(5)))
    yield Instance(jobs, setups={"B": Setups(classes, times), "D": Setups(classes, times, [1] * 5)})
    yield Instance([*jobs, Job("free", "1", 4, 9, hard_deadline=9)])  # classes, but no set-ups


@pytest.mark.parametrize("instance", [*awkward(), *(wider(seed, 6) for seed in range(40))])
def test_what_is_written_reads_back_without_options(instance, tmp_path):
    for suffix in ("csv", "json", "xlsx"):
        wmad.write_instance(instance, tmp_path / f"jobs.{suffix}")
        assert wmad.read(tmp_path / f"jobs.{suffix}") == instance
    assert wmad.read(instance.to_frame()) == instance
    (tmp_path / "jobs.csv").write_text(instance_csv(instance))
    assert wmad.read(tmp_path / "jobs.csv", objective=instance.objective_name) == instance


def test_written_set_ups_are_never_lost(read, monkeypatch):
    table = Setups("xy", [[0, 3], [7, 0]], [1, 2])
    instance = wmad.from_lists([1, 1, 1], [5, 5, 5], setup_classes="xyx", setups=table)
    header, first, *_ = (text := instance_csv(instance)).splitlines()
    assert header.endswith("due_date,setup_class,setup_first,setup_after x,setup_after y")
    assert first == "1,1,1,1,1,5,x,1,0,7"
    with pytest.raises(wmad.InputError, match=r"row 4, column 'setup_after y': .*another set-up"):
        read(text.replace(",7\n", ",8\n", 1))
    with pytest.raises(wmad.InputError, match="from 'y' to 'x' is missing"):
        wmad.read(instance.to_frame().drop(columns="setup_after y"))
    with pytest.raises(wmad.InputError, match="'setup_after x' may give set-ups"):
        wmad.read(instance.to_frame().drop(columns="setup_first"))
    monkeypatch.setattr("wmad.job_table.MAX_CELLS", 30)
    with pytest.raises(wmad.InputError, match=r"write the instance as \.json"):
        instance.to_frame()


def test_a_schedule_shows_its_set_ups_and_is_checked_by_machine(tmp_path):
    instance = Instance(MEANT.jobs, setups=Setups("ab", [[0, 4], [2, 0]], [0, 1]))
    schedule = wmad.Schedule(instance, [6, 1], [1, 1])
    for suffix in ("csv", "xlsx", "json"):
        wmad.write_schedule(schedule, path := tmp_path / f"plan.{suffix}")
        assert wmad.read_schedule(path, instance) == schedule
    assert [row["setup"] for row in json.loads(path.read_text())["schedule"]] == [1, 2]
    assert list(schedule.to_frame()["setup"]) == [1, 2]
    assert "setup" not in wmad.Schedule(MEANT, [6, 1], [1, 1]).to_frame()

    path.write_text("job,machine,end\na,M2,18\nb,M2,4")
    assert wmad.read_schedule(path, instance) == schedule
    path.write_text("job,machine,start,end\na,M2,6,11\nb,M2,1,4")
    with pytest.raises(wmad.InfeasibleError, match="takes 12 on this machine, not 5"):
        wmad.read_schedule(path, instance)


def test_machines_with_set_ups_of_their_own_keep_their_names(tmp_path):
    tables = {name: Setups("1", [[0]], [int(name)]) for name in "12"}
    instance = wmad.from_lists([1], [5], machines=2, setups=tables)
    (tmp_path / "plan.csv").write_text("job,machine,start\n1,M2,1")
    with pytest.raises(wmad.InfeasibleError, match="no machine 'M2'"):
        wmad.read_schedule(tmp_path / "plan.csv", instance)
