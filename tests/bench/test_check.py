import pytest

import wmad
import wmad_bench
import wmad_heur
from tests.samples import ONE_GROUP
from wmad_bench import regression

GOOD = "import wmad_heur\nf = wmad_heur.h1\n"
WORSE = "import wmad_heur\nf = wmad_heur.h2\n"


def test_a_heuristic_made_worse_fails_against_its_baseline(cli, mine):
    command = "check", "example", "--heuristic", "mine.py:f", "--baseline", "base.jsonl"
    mine.write_text(GOOD)
    assert cli(*command).status == 2
    assert cli(*command, "--update").status == cli(*command).status == 0
    mine.write_text(WORSE)
    ran = cli(*command)
    assert ran.status == 1
    assert "example: mine.py:f: worse than its baseline: 79.49" in ran.out
    assert cli(*command, "--update").status == 0
    mine.write_text(GOOD)
    assert cli(*command).status == 0
    assert "no baseline" in cli(*command, "needs-idle-time").out


def test_a_failing_heuristic_fails_and_writes_no_baseline(cli, mine, tmp_path):
    ran = cli("check", "example", "--heuristic", "mine.py:raising", "--baseline", "b", "--update")
    assert ran.status == 1
    assert "example: mine.py:raising: error: ZeroDivisionError" in ran.out
    assert not (tmp_path / "b").exists()


def test_update_never_replaces_another_kind_of_file(cli, mine):
    ran = cli("check", "example", "--heuristic", "h1", "--baseline", "mine.py", "--update")
    assert ran.status == 2
    assert "not a wmad baseline" in ran.err


def test_the_one_line_assertion_bounds_each_gap():
    wmad_bench.assert_no_regression(wmad_heur.h1, "example", max_gap=12.28)
    with pytest.raises(AssertionError, match=r"example: h1: its gap to the optimum is 12.27%"):
        wmad_bench.assert_no_regression(wmad_heur.h1, "example", max_gap=12.27)


def test_missing_an_optimum_of_0_passes_any_gap():
    results = wmad_bench.check({"zero": wmad.from_lists([1, 1], [1, 9])}, "h1", max_gap=1e9)
    assert "inf%" in results["cause"][0]


def test_a_heuristic_that_applies_nowhere_has_not_passed():
    assert not wmad_bench.check({"one group": wmad.read(ONE_GROUP)}, "h1")["passed"][0]


def test_built_in_heuristics_are_held_to_the_shipped_baseline(monkeypatch):
    assert wmad_bench.check("small", "h3")["passed"].all()
    read = regression._read

    def with_h3_as_good_as_search(path):
        return {key: {"h3": values["search seed 0"]} for key, values in read(path).items()}

    monkeypatch.setattr(regression, "_read", with_h3_as_good_as_search)
    assert not wmad_bench.check("small", "h3")["passed"].all()
