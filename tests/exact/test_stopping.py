"""No work outlives its call, and the kernel cache never gives stale code."""

import os
import subprocess
import sys
import threading

import psutil
import pytest

import wmad_exact
from tests.samples import ROOT, two_groups
from wmad.solving.timer import Timer


class AlarmError(Exception):
    pass


def python(script, *arguments, **options):
    command = [sys.executable, str(script), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


@pytest.mark.parametrize(
    ("method", "jobs", "in_child"),
    [("milp", 13, False), ("milp", 13, True), ("network", 300, False)],
)
def test_an_exception_leaves_nothing_running(method, jobs, in_child, monkeypatch):
    monkeypatch.setattr("wmad_exact.milp.MOST_ORDER_ROWS_IN_PROCESS", 0 if in_child else 10**6)
    monkeypatch.setattr("wmad_exact.totals.REPORT_SECONDS", 0)
    bounds = set()

    def fail_once_the_bound_moves(report):
        bounds.add(report.lower_bound)
        if len(bounds - {0}) > 2:
            raise AlarmError

    def running():
        return set(threading.enumerate()), set(psutil.Process().children())

    threads, children = running()
    with pytest.raises(AlarmError):
        wmad_exact.solve(two_groups(jobs), method, progress=fail_once_the_bound_moves)
    assert running()[0] <= threads and running()[1] <= children


def test_a_child_process_proves_the_same_optimum(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])  # not text, which Python allows
    monkeypatch.setattr("wmad_exact.milp.MOST_ORDER_ROWS_IN_PROCESS", 0)
    instance = two_groups(8)
    result = wmad_exact.solve(instance, "milp")
    assert result.status == "optimal"
    assert result.lower_bound == wmad_exact.solve(instance, "network").schedule.objective


@pytest.mark.skipif(os.name == "nt", reason="no signals")
@pytest.mark.parametrize(
    ("death", "note"),
    [
        ("os.kill(os.getpid(), 9)", "was ended by SIGKILL, as happens when memory runs out"),
        ("raise MemoryError", "exited with status 1 (MemoryError)"),
        ("os._exit(3)", "exited with status 3"),
    ],
)
def test_a_child_process_that_dies_is_reported_as_that(death, note, monkeypatch):
    command = [sys.executable, "-c", f"import os; {death}"]
    monkeypatch.setattr("wmad_exact.milp.child.python_command", lambda _: command)
    result = wmad_exact.solve(two_groups(40), "milp")
    assert (result.status, result.note) == ("feasible", f"the process that ran HiGHS {note}")


def test_a_child_process_keeps_to_the_memory_budget(monkeypatch):
    greedy = [sys.executable, "-c", "import time; held = b'x' * 2**28; time.sleep(100)"]
    monkeypatch.setattr("wmad_exact.milp.child.python_command", lambda _: greedy)
    result = wmad_exact.solve(two_groups(40), "milp", memory_gb=0.05)
    assert result.status == "feasible" and "--memory-gb" in result.note


@pytest.mark.parametrize("in_child", [False, True])
def test_highs_says_why_it_gives_up(in_child, monkeypatch):
    giving_up = "from wmad_exact.milp import child, highs; highs.Session._search = lambda _: 0"
    command = [sys.executable, "-c", f"{giving_up}; child._serve()"]
    monkeypatch.setattr("wmad_exact.milp.child.python_command", lambda _: command)
    monkeypatch.setattr("wmad_exact.milp.highs.Session._search", lambda _: None)
    monkeypatch.setattr("wmad_exact.milp.MOST_ORDER_ROWS_IN_PROCESS", 0 if in_child else 10**6)
    assert "too wide a range" in wmad_exact.solve(two_groups(13), "milp").note


def test_solving_in_a_thread_that_outlives_the_main_one(tmp_path):
    (tmp_path / "late.py").write_text(
        """
import threading, wmad, wmad_exact
def work():
    threading.main_thread().join()
    for method in ("network", "milp"):
        print(wmad_exact.solve(wmad.example("needs-idle-time"), method).lower_bound)
threading.Thread(target=work).start()
"""
    )
    ran = python(tmp_path / "late.py", cwd=ROOT)
    assert (ran.stdout, ran.stderr) == ("32/21\n32/21\n", "")


def test_ctrl_c_stops_the_compiler_between_two_passes():
    from wmad.solving.compiled import subroutine

    timer, function = Timer(), subroutine(lambda x: x + 1)

    def press_ctrl_c():
        timer.interrupted = True

    assert not timer.load(lambda: function.compile("(int64,)"), on_compile=press_ctrl_c)
    assert not function.signatures
