"""Each input is read in its one sensible way, or the command asks. None gives another problem."""

import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import wmad
from tests.samples import ROOT

FILES = ROOT / "tests" / "data" / "misread"
DATED = "--start '2027-01-11 08:00' --earliness 0"
WEEK = f"{DATED} --shifts 'Mon-Fri 08:00-16:00'"
OFFER = "to check and add: "


@pytest.fixture
def run(cli, tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    return lambda command: cli(*shlex.split(command))


def optimum(ran):
    assert ran.status == 0 and "warning" not in ran.err, ran.err
    return json.loads(ran.out)["objective_exact"]


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        (f"colours.csv {DATED} --setups to-from.csv", "0"),
        (f"colours.csv {DATED} --setups unit-in-title.csv", "0"),
        (f"colours.csv {DATED} --setups unit-column.csv", "0"),
        (f"colours.csv {DATED} --setups corner-with-spaces.csv", "0"),
        (f"colours.csv {DATED} --setups one-capital.csv", "0"),
        (f"one-colour.csv {DATED} --setups within-class.csv", "1/6"),
        ("pair.csv", "13/2"),
        ("sheet-of-setups.xlsx", "13/2"),
        ("own-dates.csv", "14"),
        (
            "machine-in-skipped-row.csv --start '2027-01-12 08:00' --earliness 0 "
            "--shifts 'Mon-Fri 08:00-16:00' --skip Status=Completed",
            "0",
        ),
        ("constant-rate.csv --column 'p=area / 20'", "2"),
        ("offset.csv --start 2027-01-11T08:00:00+07:00 --earliness 0", "0"),
        (f"all-midnight.csv {WEEK}", "0"),
        # Both are due on the closed Monday, and end after Tuesday's 8 hours and Thursday's.
        ("orders.csv --options holiday.toml --closed 2027-01-13", "24"),
    ],
)
def test_one_reading(arguments, value, run):
    assert optimum(run(f"solve {arguments} --json")) == value


@pytest.mark.parametrize(
    ("arguments", "answer", "value"),
    [
        ("weights-cancel.csv", "--objective total", "515"),
        ("orders.csv --start '2027-01-11 08:00'", "--earliness 0", "0"),
        (f"statuses.csv {WEEK}", "--skip 'Status=Completed' --skip 'Status=Cancelled'", "0"),
        (f"statuses.csv {WEEK} --skip Status=Completed,Canceled", "--skip 'Status=Cancelled'", "0"),
        (f"hidden-row.xlsx {WEEK}", "--ignore 'hidden rows'", "0"),
        ("foreign-weight.csv", "--column release_date='Freigabe' --ignore 'Gewicht'", "5"),
        (f"unused-dates.csv {WEEK}", "--ignore 'maxEndTime'", "4"),
        ("machine-spellings.csv", "--machines 1", "2"),
        ("machine-unknown.csv", "--machines 1", "2"),
        ("ranks.csv --column w=Priority", "--weights '1=2,3=1'", "4/3"),
        ("kilograms.csv", "--ignore 'weight (kg)'", "2"),
        (f"short-years.csv {WEEK}", "--date-order ymd", "0"),
        (f"saturday-service.csv {WEEK}", "--ignore 'row 2'", "0"),
    ],
)
def test_a_question_ends_with_the_options_that_settle_it(arguments, answer, value, run):
    ran = run(f"solve {arguments}")
    assert (ran.status, ran.out) == (2, "") and ran.err.endswith(f"{OFFER}{answer}\n")
    assert optimum(run(f"solve {arguments} {answer} --json")) == value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"colours.csv {DATED} --setups costs-not-times.csv", "'cost' may be money"),
        ("lines.csv --earliness 0 --setups other-line-names.csv", "the set-ups name 'L2'"),
        ("word-in-fixed-start.csv", "row 2, column 'fixed_start': 'running'"),
        ("units-abroad.csv", "may differ in unit"),
        ("dates-as-digits.csv", "looks like calendar dates"),
        (
            f"product-in-minutes.csv {WEEK} --column 'p=Qty * Run time (min)' --unit hours",
            "the table says minutes",
        ),
        ("polish.csv", "--encoding"),
        (f"no-due-date.csv {WEEK}", "row 3, column 'Due date': the cell is empty"),
        (f"half-swapped.xlsx {WEEK}", "swapped its day and month"),
        (f"orders.csv {DATED} --shifts 'Mon-Fri 9-5'", "write 9-17"),
        ("priorities.csv --options below-weights.toml", "belongs above the file's first [table]"),
        ("orders.csv --options hidden-row.xlsx", "this is no TOML file"),
        (f"orders.csv {DATED} --options backslash.toml", "single quotes"),
    ],
)
def test_a_refusal_names_its_cause(arguments, cause, run):
    ran = run(f"solve {arguments}")
    assert (ran.status, ran.out) == (2, "") and cause in ran.err


def test_numbered_times_become_times_by_machine(run):
    command = "suite numbered-times.csv --machines 2 --column p=process_time0 --out read"
    assert run(f"{command} {run(command).err.partition(OFFER)[2]}").status == 0
    assert wmad.read("read/numbered-times.csv").jobs[0].machine_times == {"M1": 4, "M2": 5}


def test_a_planners_export_takes_two_commands(run):
    shop = shutil.copytree(ROOT / "examples" / "shop", "shop")
    command = "suite shop/monday.csv --setups shop/changeovers.csv --start '2027-01-11 08:00'"
    answers = run(command).err.partition(OFFER)[2]
    assert run(f"{command} {answers} --out read").status == 0
    options = {"start": "2027-01-11 08:00", "shifts": "00:00-24:00", "earliness": 0}
    meant = wmad.read(f"{shop}/monday.csv", options=f"{shop}/shop.toml", **options)
    assert wmad.read("read/monday.csv") == meant


def test_jobs_alone_do_not_change_their_objective():
    with pytest.raises(wmad.InputError, match="objective='total'"):
        wmad.Instance(wmad.read(FILES / "own-dates.csv").jobs)


def test_an_answer_after_the_limit_does_not_count(run):
    method = "--heuristic late.py:late --time-limit 0.1"
    ran = run(f"check in-order.csv --objective total {method} --max-gap 0")
    assert ran.status == 1 and "its gap to the optimum" in ran.out


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("bench example --results theirs=summary.csv --out .", "summary.csv"),
        ("bench example --heuristic h1 --out .", "summary.csv"),
        ("solve .#pair.csv --output pair-setups.csv", "pair-setups.csv"),
        ("solve example --options options.json --output options.json", "options.json"),
        ("solve example --output baseline.json", "baseline.json"),
        ("generate --output baseline.jsonl", "baseline.jsonl"),
    ],
)
def test_nothing_is_lost(command, file, run):
    Path("summary.csv").write_text("instance,cost\nexample,70\n")
    Path("options.json").write_text("seed = 1")
    for name in ("baseline.json", "baseline.jsonl"):
        Path(name).write_text('{"format":"wmad-baseline","version":1}\n')
    before, ran = Path(file).read_bytes(), run(command)
    assert ran.status == 2 and "overwritten" in ran.err
    assert Path(file).read_bytes() == before


def test_codes_stay_text_in_a_workbook(run):
    assert run(f"solve codes.csv {DATED} --column machine=Lines --output plan.xlsx").status == 0
    _, *rows = openpyxl.load_workbook("plan.xlsx").active.values
    assert sorted(row[3:6] for row in rows) == [
        ("1.1", "4000000000017", "1,2"),
        ("1.10", "4000000000024", "2,3"),
    ]
