"""Small tables such as people publish, each of which could be misread."""

from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest

import wmad

FOLDER = Path(__file__).parents[1] / "data/faulty-tables"
PORTUGUESE = {
    "job": "Tarefa",
    "p": "tempo de processamento",
    "weight": "Peso",
    "due_date": "Data de entrega",
}


def content(number):
    (path,) = FOLDER.glob(f"{number}[-.]*")
    return path.read_bytes()


def optimum(instance):
    orders = permutations(range(len(instance.jobs)))
    return min(wmad.best_timing(instance, order).objective for order in orders)


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        ("04", "'predecessor' makes jobs wait"),
        ("05", "'quantity' is a quantity"),
        ("08", r"\('earliness_cost' and 'tardiness_cost'\) replace 'w'"),
        ("11", "differ in unit"),
        ("12", "'precedences'.*\n.*'setup_times'"),
        ("16", "no header.*--columns"),
        ("18", "'Tarefa', 'Tempo de processamento', 'Peso', 'Data de entrega'.*--column "),
        ("09", r"'weight \(kg\)' may hold the weight.*mass.*\n.*--column weight='priority'"),
        ("14", "cancels weights.*--objective total"),
        ("21", "cancels weights"),
        ("22", "row 3, column 'd': the cell is empty"),
        ("27", "hidden rows such as row 5"),
        ("32", "'North' and 'NORTH'; spell them alike"),
        ("date-serials", "'Due date' looks like calendar dates, such as 46398"),
        ("dates-as-digits", "'due' looks like calendar dates, such as 20261231"),
        ("23", "row 3, column 'due date': the formula '=D2\\+10' has no saved value"),
        ("24", "row 5, .* no saved value"),
        ("26", "row 2, .* no saved value"),
        ("29", "calendar date"),
        ("31", "the table is empty"),
        ("34", "no header.*--columns"),
        ("35", "no header.*--columns"),
        ("36", "'job_id', 'p_times', 'd_dates'.*--column due_date=HEADING"),
        ("37", "'=8\\*60' has no saved value"),
        ("38", "row 4, column 'job': .*#REF!.*\n.*row 3, column 'group': .*#N/A"),
    ],
)
def test_refused(number, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(content(number))


@pytest.mark.parametrize("number", ["03", "28"])
def test_set_ups_are_read(number, read):
    assert read(content(number)).has_setups


@pytest.mark.parametrize(
    ("number", "options", "value"),
    [
        ("01", {}, Fraction(27, 8)),
        ("01b", {}, Fraction(7, 3)),
        ("07", {}, 0),
        ("02", {"ignore": "machine"}, 1),
        ("10", {}, 1),
        ("12", {"ignore": ["machines", "precedences", "setup_times"]}, 1),
        ("14", {"objective": "total"}, 5),
        ("15", {}, 1),
        ("16", {"columns": "p,w,-", "due": [10]}, Fraction(5, 7)),
        ("17", {}, Fraction(5, 3)),
        ("18", {"column": PORTUGUESE}, 1),
        ("19", {"due": [10]}, Fraction(5, 3)),
        ("20", {}, 1),
        ("28", {"ignore": ["Setup time"]}, 1),
        ("34", {"columns": ["p", "d", "alpha", "beta"]}, 3),
        ("36", {"column": {"d": "d_dates"}}, Fraction(5, 3)),
        ("jobs-and-machines-line", {"columns": "p,d", "ignore": "row 1"}, Fraction(7, 3)),
        ("lateness-only", {"columns": "p,w,d", "earliness": 0}, 6),
        ("names-like-headings", {"columns": "job,p,d"}, Fraction(7, 3)),
        ("hash-header", {}, Fraction(7, 3)),
        ("line-per-field", {"columns": "p,d"}, 4),
        ("empty-fill", {}, Fraction(16, 7)),
        ("strict", {}, Fraction(16, 7)),
        ("escaped-line-break", {}, Fraction(7, 3)),
    ],
)
def test_read_without_a_word(number, options, value, read):
    assert optimum(read(content(number), **options)) == value


def test_job_codes_are_kept(read):
    assert [job.name for job in read(content("20")).jobs] == ["K7", "K2", "K9"]


def test_a_plan_whose_groups_became_floats():
    instance = wmad.read(FOLDER / "two-jobs.csv")
    assert wmad.read_schedule(FOLDER / "two-jobs-plan.csv", instance).objective == 1


@pytest.mark.parametrize(
    ("table", "is_asked"),
    [
        ("p,d\n4,46398.5", True),
        ("p,d\n4,1122026", True),
        ("p,d\n4,261231", True),
        ("p,d\n4,202612311400", True),
        ("p,d,r\n4,50,0\n4,50,46398", True),
        ("p,d\n4,20261399", False),
        ("p,d\n40000,46398", False),
        ("p,d (min)\n4,46398", False),
    ],
)
def test_numbers_that_spell_dates_are_asked_about(table, is_asked, read, asked):
    if is_asked:
        assert "looks like calendar dates" in asked(table)
    assert read(table, keep=["d", "r"] if is_asked else None).jobs
