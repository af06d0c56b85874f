"""How runs are scored without a proof, and which earlier answers still hold."""

from fractions import Fraction

import pandas as pd
import pytest

import wmad
from wmad.suites.case import Case
from wmad_bench.results.imported import import_results
from wmad_bench.results.journal import Journal
from wmad_bench.results.rows import Outcome, result_rows
from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.messages import Answer, Task
from wmad_bench.running.plan import PlannedRun, RunSpec
from wmad_bench.store import Optimum

CASE = Case("one", wmad.from_lists([50], [0]))


def costing(cost):
    return wmad.Schedule(CASE.instance, [cost - 50])


def test_two_tries_give_the_better_schedule_and_the_better_bound():
    first = Optimum(costing(60), Fraction(30), (), tried_seconds=5)
    second = Optimum(costing(70), Fraction(40), (), tried_seconds=1)
    both = Optimum(costing(60), Fraction(40), (), tried_seconds=5)
    assert first.merged(second) == second.merged(first) == both


def test_a_run_that_beats_an_unproven_incumbent_is_the_upper_bound_for_all():
    stored = {"one": Optimum(costing(80), Fraction(40), ())}
    outcomes = [Outcome(RunSpec(CASE, str(c), None, 1), "ok", "", 0, costing(c)) for c in (75, 60)]
    rows = result_rows(outcomes, stored)
    assert [row["best_known"] for row in rows] == [60, 60]
    assert [row["gap_to_best_percent"] for row in rows] == [25, 0]
    assert [row["gap_to_bound_percent"] for row in rows] == [87.5, 50]


def test_a_claim_that_was_rounded_to_below_the_lower_bound_counts_as_that_bound():
    bound = Fraction("40.123")
    table = pd.DataFrame({"instance": ["one"], "cost": ["40.12"]})
    (imported,) = import_results({"theirs": table}, [CASE], {})
    (outcome,) = imported.outcomes([CASE], {"one": Optimum(costing(80), bound, ())}, 1)
    assert (outcome.status, outcome.objective) == ("ok", bound)


@pytest.mark.parametrize(
    ("status", "new_limit", "is_reused"),
    [
        ("ok", 9, True),
        ("ok", 4, False),
        ("timeout", 5, True),
        ("timeout", 9, False),
        ("crash", 5, False),
    ],
)
def test_an_answer_is_reused_only_if_a_new_run_would_repeat_it(
    status, new_limit, is_reused, tmp_path
):
    def planned(limit):
        task = Task(Heuristic("h1", function="h1"), CASE.instance, None, limit)
        return PlannedRun(RunSpec(CASE, "h1", None, limit), task)

    answer = Answer(status, seconds=5.0)
    Journal(tmp_path).note(planned(5), answer, [])
    assert Journal(tmp_path).recall(planned(new_limit)) == (answer if is_reused else None)
