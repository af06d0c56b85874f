from fractions import Fraction

import pytest

import wmad
from tests.files.test_schedules import NAMES
from wmad import Instance, Job
from wmad.files.writing import instance_csv

pytestmark = pytest.mark.filterwarnings("error")

THIRD = Fraction(1, 3)
INSTANCES = {
    "the example": wmad.example(),
    "total with equal weights": Instance(wmad.example().jobs, "total"),
    "awkward names": Instance(Job(name, "@", 1, 7) for name in NAMES),
    "fractions": Instance([Job("a", "1", THIRD, 2 * THIRD, THIRD, "1.125", THIRD, THIRD)]),
    "long numbers": Instance([Job("a", "1", 10**20 + 1, "0.12345678901234567891", 1, "1e-7")]),
    "a long decimal": Instance([Job("a", "1", 10**9 + Fraction(1, 2**99), 1)]),
    "lone jobs": Instance([Job("a", "1", 1, 5, 2, 2), Job("b", "2", 1, 9, 7, 7)], "wmad"),
    "some windows": Instance([Job("a", "1", 1, 5, due_from=0), Job("b", "1", 1, 5, 1, 1, 3)]),
    "a job called Total": Instance([Job("a", "1", 2, 5), Job("Total", "1", 2, 5)]),
}


@pytest.mark.parametrize("name", INSTANCES)
def test_an_instance_reads_back_equal_and_without_a_word(name, tmp_path):
    instance = INSTANCES[name]
    for suffix in (".csv", ".json", ".xlsx"):
        wmad.write_instance(instance, tmp_path / f"jobs{suffix}")
        assert wmad.read(tmp_path / f"jobs{suffix}") == instance, suffix
    assert wmad.read(instance.to_frame()) == instance


def test_the_csv_for_programs_has_fixed_columns():
    header = "job,group,processing_time,earliness_weight,tardiness_weight,due_date"
    assert instance_csv(INSTANCES["lone jobs"]) == f"{header}\na,1,1,2,2,5\nb,2,1,7,7,9\n"
    assert instance_csv(INSTANCES["some windows"]) == (
        f"{header},release_date,due_from\na,1,1,1,1,5,0,0\nb,1,1,1,1,5,3,5\n"
    )


def test_a_calendar_date_under_our_header_is_no_fraction(tmp_path):
    (tmp_path / "jobs.csv").write_text(instance_csv(INSTANCES["lone jobs"]).replace(",9", ",12/25"))
    with pytest.raises(wmad.InputError, match="calendar date"):
        wmad.read(tmp_path / "jobs.csv")


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(wmad.InputError, match=r"\.csv, \.json or \.xlsx"):
        wmad.write_instance(wmad.example(), tmp_path / "jobs.txt")


def test_a_schedule_as_a_frame():
    instance = Instance([Job("a", "g", 2, 9, 1, 3, due_from=8), Job("b", "g", 0.5, 9, 2, 1)])
    frame = wmad.Schedule(instance, [8, 1]).to_frame()
    assert frame.to_dict("list") == {
        "job": ["b", "a"],
        "group": ["g", "g"],
        "start": [1, 8],
        "end": [1.5, 10],
        "due_date": [9, 9],
        "earliness": [7.5, 0],
        "tardiness": [0, 1],
        "cost": [15, 3],
    }
    assert frame["end"].dtype == float
