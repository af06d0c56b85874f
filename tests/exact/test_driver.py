"""The warm start, the statistics, the choice of engine, progress, and threads."""

import json
import threading
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import wmad
import wmad_bench
import wmad_exact
import wmad_heur
from benchmarks.speed.instances import drawn
from tests import oracle
from tests.samples import mixed_instance, on_machines, two_groups, wider
from wmad_exact.network.diagram import smoothing
from wmad_heur.local_search import ruin_and_recreate


def shop(jobs, machines, **options):
    (instance,) = wmad_bench.generate((jobs // 2, jobs // 2), machines=machines, **options).values()
    return instance


def engines_of(result):
    return [turn.engine for turn in result.statistics.turns]


@pytest.mark.parametrize("method", ["network", "milp"])
def test_a_start_is_kept_even_with_no_time_at_all(method):
    for seed in range(40):
        instance = wider(seed) if seed % 2 else mixed_instance(seed, 8)
        if best := wmad_exact.solve(instance).schedule:
            for initial in (best, best.orders):
                result = wmad_exact.solve(instance, method, time_limit=0, initial=initial)
                assert result.schedule.objective == best.objective
            assert (
                wmad_heur.search(instance, time_limit=0, initial=best).objective == best.objective
            )


def test_a_start_may_be_infeasible_or_of_another_instance_with_these_jobs():
    jobs = [wmad.Job("a", "1", 2, 9), wmad.Job("b", "1", 2, 9, hard_deadline=2)]
    assert wmad_exact.solve(wmad.Instance(jobs), initial=[0, 1]).schedule.order == (1, 0)
    other = wmad.best_timing(wmad.Instance(jobs[::-1], "total"), [0, 1])
    result = wmad_exact.solve(wmad.Instance(jobs), initial=other, time_limit=0)
    assert result.schedule.order == (1, 0)
    with pytest.raises(wmad.InfeasibleError, match=r"initial schedule.*leaves out job 'b'"):
        wmad_exact.solve(wmad.Instance(jobs), initial=[0])


@pytest.mark.parametrize("method", ["auto", "search"])
def test_the_command_starts_from_whatever_verify_reads(method, cli):
    cli("solve", "example", "--output", "plan.csv", "--certificate", "proof.json")
    Path("order.txt").write_text(
        " ".join(map(str, wmad_exact.solve(wmad.example()).schedule.order))
    )
    for file in ("plan.csv", "proof.json", "order.txt"):
        ran = cli("solve", "example", "--method", method, "--initial", file, "--time-limit", 0)
        assert "62.83" in ran.out
    assert (
        "never overwritten"
        in cli("solve", "example", "--initial", "plan.csv", "--output", "plan.csv").err
    )


@pytest.mark.parametrize("engine", ["slots", "sublimation", "diagram", "subsets"])
def test_a_chosen_engine_runs_alone(engine):
    instance = two_groups(8)
    result = wmad_exact.solve(instance, engine=engine)
    assert (result.status, engines_of(result)) == ("optimal", ["search", engine])
    assert result.schedule.objective == oracle.optimum_by_subsets(instance)


def test_an_engine_says_why_it_cannot_take_an_instance():
    for engine, why in [
        ("slots", "one machine"),
        ("sublimation", "one machine"),
        ("subsets", "14"),
    ]:
        with pytest.raises(wmad.NotApplicableError, match=why):
            wmad_exact.solve(shop(20, 2), engine=engine)
    for options in ({"engine": "x"}, {"engine": "slots", "method": "milp"}, {"threads": 0}):
        with pytest.raises(wmad.InputError):
            wmad_exact.solve(wmad.example(), **options)


@pytest.mark.parametrize("engine", ["slots", "sublimation", "diagram"])
def test_the_statistics_add_up(engine, tune, without_search):
    tune(slot_root_rounds=1, sublimation_steps=1, sublimation_progress=0, diagram_root_rounds=1)
    tune(enumeration_share=0)
    result = wmad_exact.solve(two_groups(16), engine=engine)
    root_bound, nodes, turns = vars(result.statistics).values()
    assert root_bound < result.lower_bound == turns[-1].bound == turns[-1].incumbent
    assert nodes == sum(turn.nodes for turn in turns) > 0 < turns[-1].work
    assert sum(turn.seconds for turn in turns) <= result.seconds


@pytest.mark.parametrize("most_rows", [0, 10**6], ids=["in a child", "here"])
def test_milp_reports_the_nodes_of_highs(most_rows, monkeypatch):
    monkeypatch.setattr("wmad_exact.milp.MOST_ORDER_ROWS_IN_PROCESS", most_rows)
    result = wmad_exact.solve(drawn(14, 1, seed=0)[0], "milp")
    assert engines_of(result) == ["search", "milp"]
    assert 0 < result.statistics.root_bound < result.lower_bound and result.statistics.nodes > 0


def test_engines_that_stall_resume_in_turns(tune, without_search):
    tune(first_nodes=1, sublimation_factor=0.001, few_breakpoints=0, fewest_jobs_per_breakpoint=0)
    tune(slot_root_rounds=1, slot_steps=1, sublimation_steps=1)
    longest = 0
    for seed in range(150):
        instance = mixed_instance(seed, 9)
        result = wmad_exact.solve(instance)
        assert (
            result.lower_bound == result.schedule.objective == oracle.optimum_by_subsets(instance)
        )
        longest = max(longest, engines_of(result).count("sublimation"))
    assert longest > 2


def test_every_better_schedule_is_reported_and_the_last_report_is_the_result(without_search):
    for limit in (None, 0):
        reports = []
        result = wmad_exact.solve(shop(16, 2), progress=reports.append, time_limit=limit)
        solving = [report for report in reports if report.stage == "solving"]
        assert all(a.objective >= b.objective for a, b in pairwise(solving))
        assert {turn.incumbent for turn in result.statistics.turns} <= {
            r.objective for r in solving
        }
        last = solving[-1]
        assert (last.objective, last.lower_bound) == (result.schedule.objective, result.lower_bound)
        assert limit == 0 or len({report.objective for report in solving}) > 1


def test_a_callback_stops_the_run():
    result = wmad_exact.solve(shop(60, 3), progress=lambda report: report.turn is not None)
    assert (result.status, result.note) == ("feasible", "the callback stopped the run")
    assert engines_of(result) == ["search"]


def test_the_log_and_the_json(cli):
    ran = cli("solve", "example", "--log", "--json")
    statistics = json.loads(ran.out)["statistics"]
    assert [turn["engine"] for turn in statistics["turns"]] == ["search", "slots"]
    lines = [line.split() for line in ran.err.splitlines() if "Compiling" not in line]
    assert lines[-1][1:6] == ["slots", "0", "62.83", "62.83", "0.00%"]
    assert ["search", "62.83", "better"] in [[line[1], line[4], line[6]] for line in lines]


@pytest.mark.parametrize("uses_search", [False, True])
@pytest.mark.parametrize("engine", ["slots", "sublimation", "diagram"])
def test_threads_against_brute_force(engine, uses_search, tune, monkeypatch):
    """Everything is shared out, however small, and starved roots leave trees to search."""
    tune(least_shared_work=0, uses_search=uses_search, enumeration_share=0.35 * uses_search)
    tune(slot_root_rounds=1, sublimation_steps=1, diagram_root_rounds=1, diagram_rounds=1)
    monkeypatch.setattr("wmad_exact.solver.FEWEST_JOBS_ON_A_THREAD", 2)
    for seed in range(40):
        if engine == "diagram":
            instance = on_machines(seed) if seed % 2 else wider(seed)
            optimum = (oracle.optimum_on_machines if seed % 2 else oracle.optimum_of_wider)(
                instance
            )
        else:
            instance = mixed_instance(seed, 9)
            optimum = oracle.optimum_by_subsets(instance)
        result = wmad_exact.solve(instance, engine=engine, threads=2 + seed % 2)
        found = result.status, result.schedule and result.schedule.objective
        assert found == ("infeasible" if optimum is None else "optimal", optimum), seed


@pytest.mark.parametrize("machines", [1, 3])
def test_a_seed_and_the_threads_fix_the_run(machines, tune):
    tune(least_shared_work=0, diagram_root_rounds=2, slot_root_rounds=2)
    near = shop(24, machines, w_max=2, p_max=9).jobs
    far = [replace(job, group=f"far {job.group}", due_date=job.due_date + 10**6) for job in near]
    instance, before = wmad.Instance([*near, *far], "total", machines), threading.active_count()
    results = [wmad_exact.solve(instance, threads=2) for _ in range(4)]
    assert (
        len({(r.schedule.starts, r.schedule.assignment, r.statistics.nodes) for r in results}) == 1
    )
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("module", "name"), [(smoothing, "_spread"), (ruin_and_recreate, "_advance")]
)
def test_an_error_in_a_thread_reaches_the_caller(module, name, tune, monkeypatch):
    tune(least_shared_work=0, diagram_root_rounds=1, enumeration_share=0)
    instance, kernel, before = shop(40, 3), getattr(module, name), threading.active_count()
    wmad_exact.solve(shop(14, 2))  # loads the kernels

    def failing(*arguments):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return kernel(*arguments)

    monkeypatch.setattr(module, name, failing)
    with pytest.raises(MemoryError):
        wmad_exact.solve(instance, threads=2)
    assert threading.active_count() == before


def test_a_subset_keeps_the_objective_machines_and_set_ups():
    for seed in range(60):
        instance = wider(seed)
        assert instance.subset(instance.jobs).to_integers() == instance.to_integers()
    jobs = [
        wmad.Job(n, "1", 2, 9, allowed_machines=m)
        for n, m in zip("abc", ["A", "B", ()], strict=True)
    ]
    table = wmad.Setups("abc", [[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    part = wmad.Instance(jobs, setups=table).subset([2, 0])
    assert part.machine_names == ("A", "B")
    assert wmad.best_timing(part, [[0, 1], []]).setup_times == (0, 5)


def test_the_search_gets_the_time_that_no_bound_can_use(too_large_to_prove):
    too_large_to_prove()
    instance = drawn(60, 1)[0]
    stopped, limited = (wmad_exact.solve(instance, time_limit=each) for each in (None, 0.5))
    assert engines_of(stopped) == ["search"] and stopped.status == "feasible"
    assert len(limited.statistics.turns) > 1 and limited.seconds >= 0.5
