"""Tables of set-ups, in every shape and place, and Cicirello's files."""

import io
import json
import random

import openpyxl
import pandas as pd
import pytest

import wmad
import wmad_exact
from wmad import Instance, Job, Setups
from wmad.suites.cases import load_cases, load_suite

JOBS = "job,p,d,setup_class\na,4,9,red\nb,3,9,blue\nc,2,9,red\n"
MATRIX = "from,red,blue\nstart,1,2\nred,,3\nblue,7,\n"
LIST = "from,to,time\nstart,red,1\nstart,blue,2\nred,blue,3\nblue,red,7\n"
TABLE = Setups(["red", "blue"], [[0, 3], [7, 0]], start=[1, 2])
CLASSED = [
    Job(name, "1", length, 9, setup_class=colour)
    for name, length, colour in (("a", 4, "red"), ("b", 3, "blue"), ("c", 2, "red"))
]
MEANT = Instance(CLASSED, setups=TABLE)


def book(**sheets):
    workbook, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, text in sheets.items():
        sheet = workbook.create_sheet(title)
        for line in text.splitlines():
            sheet.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
    workbook.save(content)
    return content.getvalue()


@pytest.fixture
def table(tmp_path):
    def written(content, name="changes.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


SAME = {
    "matrix": MATRIX,
    "list": LIST,
    "other order, and a class too many": ",blue,x,red\nred,3,,0\nx,,,\nblue,-,,7\nStart,2,,1",
    "title and margin": "Changeovers;;;\n\n;Minutes;Red;Blue\n;start;1,0;2\n;RED;;3\n;blue;7;\n",
    "no corner": "red blue\nstart 1 2\nred 0 3\nblue 7 0\n",
    "markdown": "| | red | blue |\n|---|---|---|\n|start|1|2|\n|red| |3|\n|blue|7| |\n",
    "list headed otherwise": "Setup\tTo class\tFrom class\n1\tred\tstart\n2\tblue\tstart\n"
    "3\tblue\tred\n7\tred\tblue\n0\tred\tred",
    "to and from": "To / From,start,red,blue\nred,1,,7\nblue,2,3,",
    "axes in a title": "Rows: next. Columns: previous\n,start,red,blue\nred,1,,7\nblue,2,3,",
    "a heading above the columns": ",From,,\nTo,start,red,blue\nred,1,,7\nblue,2,3,",
    "a list in German": "nach;von;Zeit\nred;start;1\nblue;start;2\nblue;red;3\nRED;Blue;7",
    "records": pd.read_csv(io.StringIO(LIST)).to_json(orient="records"),
    "arguments": json.dumps({"classes": TABLE.classes, "times": TABLE.times, "start": [1, 2]}),
    "workbook": book(notes="none", changes=MATRIX),
}


@pytest.mark.parametrize("shape", SAME)
def test_every_shape_gives_the_same_table(shape, read, table):
    assert read(JOBS, setups=table(SAME[shape])) == MEANT


def test_python_gives_a_table_in_several_ways(read):
    frames = [pd.read_csv(io.StringIO(MATRIX), index_col=index) for index in (None, 0)]
    for setups in (TABLE, pd.read_csv(io.StringIO(LIST)), frames[1].rename_axis(None), *frames):
        assert read(JOBS, setups=setups) == MEANT
    numbered = wmad.from_lists([1, 1], [5, 5], names=[0, 1], setups=pd.DataFrame([[0, 3], [7, 0]]))
    assert numbered.setups == Setups("01", [[0, 3], [7, 0]])


def test_without_a_start_row_a_first_job_needs_no_set_up(read, table):
    instance = read(JOBS, setups=table("x,red,blue\nred,0,3\nblue,7,0"))
    assert wmad.best_timing(instance, [0, 1, 2]).setup_times == (0, 3, 7)


def test_remarks_beside_a_matrix_need_no_word(read, table):
    remarked = MATRIX.replace("blue\n", "blue,Remarks\n").replace(",3", ",3,checked")
    instance = read(JOBS, setups=table(remarked + "As of May,,,\n"))
    assert instance == MEANT


def test_a_list_by_machine_may_leave_the_machine_open(read, table):
    rows = "from,to,time,machine\nred,blue,3,\nblue,red,7,\nblue,red,9,2\n"
    tables = read(JOBS, setups=table(rows), machines=2).setups
    assert {m: each.times for m, each in tables.items()} == {
        "1": ((0, 7), (3, 0)),
        "2": ((0, 9), (3, 0)),
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MATRIX.replace("blue,7", "blue,"), "from 'blue' to 'red' is missing"),
        (MATRIX.replace("blue,7,\n", ""), "from 'blue' to 'red' is missing"),
        (MATRIX.replace("1,2", "1,"), "from 'start' to 'blue' is missing"),
        (MATRIX.replace("1,2", ","), "from 'start' to 'red' is missing"),
        (MATRIX.replace("7", "soon"), r"row 4 \('blue'\), column 'red': 'soon' is not a number"),
        (MATRIX.replace("7", "-7"), "row 4 .*column 'red': -7 is negative"),
        (MATRIX.replace(",,3", ",9999,3"), "'red' to itself must be empty or 0"),
        (MATRIX.replace("from", "Next colour"), "which way the matrix runs"),
        (MATRIX.replace("from", "Ede / Ulos"), "which way the matrix runs"),
        (MATRIX.replace("from", "time (perc)"), "no unit that wmad knows"),
        ("Cleaning costs\n" + MATRIX, "may be money"),
        ("In hours\n" + MATRIX.replace("from", "min"), "mentions 'hours', 'minutes'"),
        ("x,idle,red,blue\nidle,,1,2\nred,0,,3\nblue,0,7,", "row 'idle' is no class"),
        ("from,to,time,crew\nred,blue,3,2\nblue,red,7,1", "column 'crew'.*--ignore 'crew'"),
        ("from,to,time\nred,blue,3\nLine 2\nblue,red,7", "row 3 has only one cell"),
        (MATRIX.replace("7,", "7,0,4"), "row 4: 4 cells under a header of 3"),
        (MATRIX + "red,,4\n", "row 5: the class 'red' has two rows"),
        (MATRIX.replace("blue", "navy"), "no set-ups for the class 'blue'"),
        (MATRIX.replace("start", "first"), "row 'first' is no class"),
        ("from,start,red,blue\nred,1,,7\nblue,2,3,", "'start' is a column"),
        ("x red blue\nred 3\nblue 7", "row 2: .*write 0 on the diagonal"),
        (LIST.replace("red,blue,3\n", ""), "from 'red' to 'blue' is missing"),
        (LIST + "red,blue,4\n", "row 6, from 'red' to 'blue': .*another time"),
        (LIST.replace("start", "first"), "row 'first' is no class"),
        ("from,to,time,machine\nred,blue,1,A\nblue,red,1,A\nred,blue,1,B", "'B'.*'blue' to 'red'"),
        ("0,3\n7,0\n", "no table of set-ups"),
        ('{"red": {"blue": 3}, "blue": {"red": 7}}', "from, to and time"),
    ],
)
def test_a_faulty_table_names_its_cell_or_pair(content, cause, read, table):
    with pytest.raises(wmad.InputError, match=f"changes.txt: .*{cause}"):
        read(JOBS, setups=table(content))


def test_what_would_pose_another_problem_is_refused(read, table):
    with pytest.raises(wmad.InputError, match=r"'setup_class' gives classes.*--setups.*--ignore"):
        read(JOBS)
    with pytest.raises(wmad.InputError, match="exclude each other"):
        read("job,p,d,setup_time\nred,1,5,2\nblue,1,5,0", setups=table(MATRIX))
    with pytest.raises(wmad.InputError, match=r"job 'a', 'b'.*--column setup_class="):
        read("job,p,d\na,1,5\nb,1,5", setups=table(MATRIX))
    with pytest.raises(wmad.InputError, match="in minutes, and the jobs' times are in hours"):
        read(JOBS.replace(",p,", ",p (h),"), setups=table(MATRIX.replace("from", "Minutes")))
    with pytest.raises(wmad.InputError, match="this is a table of set-ups"):
        read(MATRIX)


def test_a_sheet_of_the_workbook(read, tmp_path):
    content = book(changes=MATRIX, orders=JOBS)
    assert read(content, setups="changes") == MEANT
    assert read(content, setups=tmp_path / "jobs.txt") == MEANT
    instance = read(content)
    assert instance == MEANT


def test_set_ups_beside_the_jobs_are_used_unless_they_are_ignored(read, asked, table):
    jobs = "job,p,d\nred,1,5\nblue,1,5"
    assert read(book(orders=jobs, changes=MATRIX), sheet="orders").has_setups
    assert not read(book(orders=jobs, changes=MATRIX), ignore="changes").has_setups
    table(MATRIX, "jobs-setups.csv")
    assert read(jobs).has_setups and not read(jobs, ignore="setups").has_setups
    assert "--ignore 'setups'" in asked("job,p,d\na,1,5\nb,1,5")


def test_the_column_of_classes_is_suggested(asked, table):
    question = asked(JOBS.replace("setup_class", "Farbe"), setups=table(MATRIX))
    assert question.endswith("add: --column setup_class='Farbe'")


@pytest.mark.parametrize("seed", range(20))
def test_set_ups_within_a_class_equal_those_from_job_to_job(seed, tmp_path):
    rng = random.Random(seed)
    times = [[rng.randint(0, 6) for _ in "xy"] for _ in "xy"]
    classes = [rng.randrange(2) for _ in range(5)]
    numbers = [rng.randint(1, 5) for _ in classes], [rng.randint(5, 20) for _ in classes]
    by_job = [
        [times[a][b] * (i != j) for j, b in enumerate(classes)] for i, a in enumerate(classes)
    ]
    options = {"objective": "total", "machines": 1 + seed % 2}
    plain = wmad.from_lists(*numbers, setups=Setups("12345", by_job), **options)
    instance = wmad.from_lists(
        *numbers, setup_classes=classes, setups=Setups("01", times), **options
    )
    assert (
        wmad_exact.solve(instance).schedule.objective == wmad_exact.solve(plain).schedule.objective
    )
    for suffix in ("csv", "json"):
        wmad.write_instance(instance, tmp_path / f"jobs.{suffix}")
        assert wmad.read(tmp_path / f"jobs.{suffix}") == instance


def test_a_folder_gives_each_file_its_own_set_ups(table, tmp_path):
    table(JOBS, "a.csv"), table(LIST, "a-setups.csv"), table("p,d\n1,5", "b.csv")
    table("instance,optimum\na.csv,3", "expected.csv")
    for source in (tmp_path, f"{tmp_path}/*.csv"):
        assert load_suite(source) == {"a.csv": MEANT, "b.csv": wmad.from_lists([1], [5])}
    assert load_suite(f"{tmp_path}#a.csv") == {"a.csv": MEANT}
    other = table(MATRIX, "other.csv")
    with pytest.raises(wmad.InputError, match=r"other\.csv: this is a table of set-ups"):
        load_suite(tmp_path)
    with pytest.raises(wmad.InputError, match="has its own set-ups"):
        load_suite(tmp_path, setups=other)


def test_the_set_ups_are_not_overwritten(cli, table):
    table(JOBS, "jobs.csv")
    path = table(MATRIX, "changes.csv")
    assert cli("solve", "jobs.csv", "--setups", path.name, "--output", path.name).status == 2
    assert path.read_text() == MATRIX


def test_a_matrix_of_the_most_classes_is_read(read, table):
    count = 2000
    header = ",".join(["from", *(f"c{place}" for place in range(count))])
    rows = (f"c{row},{'1,' * row}0{',2' * (count - 1 - row)}" for row in range(count))
    path = table("\n".join([header, *rows]))
    assert read("job,p,d\nc5,1,9\nc1999,1,9", setups=path).setups.times == ((0, 2), (1, 0))


CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Generator Parameters
Tau: 0.3
End Generator Parameters
Begin Problem Specification
Process Times:
5
8
Weights:
0
3
Duedates:
20
10
Setup Times:
-1\t0\t1
-1\t1\t4
0\t1\t6
1\t0\t2
End Problem Specification
"""


def test_a_file_of_cicirello(table, tmp_path):
    instance = wmad.read(table(CICIRELLO, "wt_sds_1.instance"))
    assert wmad.best_timing(instance, [0, 1]).objective == 3 * (1 + 5 + 6 + 8 - 10)
    assert wmad.best_timing(instance, [1, 0]).objective == 3 * (4 + 8 - 10)
    table("MIT", "LICENSE"), table("# Problems", "README.md")
    table("instance,optimum\nwt_sds_1.instance,6", "expected.csv")
    assert load_suite(tmp_path) == {"wt_sds_1.instance": instance}
    assert [case.source.name for case in load_cases(tmp_path, {})] == ["wt_sds_1.instance"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("End Problem Specification", "", "cut off"),
        ("0\t1\t6\n", "", "from 0 to 1 is missing"),
        ("0\t1\t6", "0\t2\t6", "row 19: jobs count from 0 to 1"),
        ("0\t1\t6", "0\t1", "row 19: .* three whole numbers"),
        ("20\n", "", "'Duedates:' has 1 values for 2 jobs"),
    ],
)
def test_a_damaged_file_of_cicirello(old, new, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(CICIRELLO.replace(old, new))
