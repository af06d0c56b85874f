"""What a message advises is done as it says, and must settle it."""

import shlex

import pytest

import wmad_bench
from tests.files.test_instances import SHEET, workbook


@pytest.fixture
def listing(cli, tmp_path):
    def list_with(content, options):
        (tmp_path / "jobs").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("suite", "jobs", *shlex.split(options))

    return list_with


@pytest.mark.parametrize(
    ("content", "given", "advice"),
    [
        ("4,2,9", "", "--columns p,w,d"),
        ("p,late fee,d\n4,2,9", "", "--earliness 0"),
        ("p,late fee,d\n4,2,9", "", "--earliness 1"),
        ("4,2,9", "--columns p,beta,d", "--earliness 0"),
        ("p,early fee,d\n4,2,9", "", "--column weight='early fee'"),
        (
            "p,cost per late day,d\n4,2,9",
            "",
            "--column tardiness_weight='cost per late day' --earliness 0",
        ),
        ("p,alpha,beta,d\n4,1,2,9", "--earliness 0", "--ignore 'alpha'"),
        ("p,w,d\n4,2,9", "--earliness 0 --objective wmad", "--objective total"),
        ("p,w,alpha,beta,d\n4,1,2,3,9", "", "--ignore 'w'"),
        ("p,duration,d\n4,4,9", "", "--ignore 'duration'"),
        ('p,d,"changeover\ntime"\n4,9,1', "", "--ignore 'changeover time'"),
        ("p,d,\\ changeover\n4,9,x", "", "--ignore '\\ changeover'"),
        ("p,d,Kim's machine\n4,9,A\n4,9,B", "", "--ignore 'Kim'\"'\"'s machine'"),
        ("p,d,goods arrive\n4,9,1", "", "--column release_date='goods arrive'"),
        ("p,d,tolerance\n4,9,1", "", "--column due_from='tolerance'"),
        ("p,d\n4,9", "--due 5", "--ignore 'd'"),
        ("p;d\n1.200;9", "", "--decimal ,"),
        ("p,w,d\n1,1,5\n1,9,6", "", "--objective total"),
        ("Machines: 3\np,d\n4,9", "--machines 2", "--ignore 'Machines'"),
        ("p,d,machines\n4,9,2", "", "--machines 2"),
        ("p,d,machines\n4,9,2", "", "--column machine='machines'"),
        ("p,d,machines\n4,9,2", "", "--ignore 'machines'"),
        ("p,d,machines\n4,9,2\n4,9,1", "", "--column machine='machines'"),
        ("p,d,machine\n4,9,2\n4,9,2", "", "--column machine='machine'"),
        ("p,d,machine\n4,9,2\n4,9,2", "", "--machines 2 --ignore 'machine'"),
        ("p,d,machine\n4,9,A\n4,9,B", "--machines 3", "--ignore 'machine'"),
        ("p,d,work centre\n4,9,A\n4,9,B", "", "--column machine='work centre'"),
        ("p,d,machine,step\n4,9,A,1\n4,9,B,2", "", "--ignore 'step'"),
        ("2 2\n4 9\n3 9", "--columns p,d", "--ignore 'row 1' --machines 2"),
        ("2 5\n4 1 9\n3 1 9", "--columns p,w,d", "--machines 5"),
        ("2 2\n4 1 9\n3 1 9", "--columns p,w,d", "--ignore 'row 1'"),
        ('{"released": 3, "jobs": [{"p": 4, "d": 9}]}', "", "--ignore 'released'"),
    ],
)
def test_an_advised_option_works_as_printed(content, given, advice, listing):
    assert advice in listing(content, given).err
    followed = listing(content, f"{given} {advice}")
    assert (followed.status, followed.err) == (0, "")


@pytest.mark.parametrize(
    ("content", "given", "advice", "then"),
    [
        ("4,9", "--columns p,d --due 5", "put - for d in --columns", "--columns p,- --due 5"),
        ("4,1,9", "--columns p,alpha,d", "name it weight in --columns", "--columns p,weight,d"),
        ("4,9", "--columns p,d --column p=x", "leave --column out", "--columns p,d"),
        ("1,4,9", "--columns p,d", "with - for one to skip", "--columns -,p,d"),
        ("p,p,d\n4,4,9", "", "--columns, with - for one to skip", "--columns p,-,d"),
        ("p,x\n4,9", "", "--column due_date=HEADING", "--column due_date=x"),
        ("p\n4", "", "give the dates with --due", "--due 9"),
        ("p,x\n4,9", "--column d=x --due 5", "--ignore 'x' in place of", "--ignore x --due 5"),
        (workbook(SHEET, SHEET), "", "choose one with --sheet", "--sheet Sheet1"),
    ],
)
def test_advice_in_words_works_too(content, given, advice, then, listing):
    assert advice in listing(content, given).err
    assert listing(content, then).status == 0


@pytest.mark.parametrize(
    ("content", "given", "useless"),
    [
        ("7 8\n4 1 9\n" + "3 1 9\n" * 6, "--columns p,w,d", "--column "),
        ("4,2,9", "--columns p,beta,d", "--column "),
        ("Release: 5\np,d\n4,9", "", "--column "),
        ("x,y\n4,9", "--column p=x", "--columns"),
    ],
)
def test_an_option_that_would_not_work_is_not_advised(content, given, useless, listing):
    messages = listing(content, given).err
    assert messages
    assert useless not in messages


def test_the_options_for_a_plan_are_taken_beside_a_stored_suite(cli, tmp_path):
    name = next(iter(wmad_bench.load_suite("small")))
    (tmp_path / "plan.csv").write_text("job;start\n1;1.200")
    assert "--decimal ," in cli("verify", f"small#{name}", "plan.csv").err
    assert "is missing" in cli("verify", f"small#{name}", "plan.csv", "--decimal", ",").err
