"""What goes wrong around a real process."""

import json
import os
import pkgutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import wmad
from tests.samples import two_groups, write_instance

WMAD = [sys.executable, "-m", "wmad"]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="signals and /dev/full")

# Sends Ctrl-C to itself when the function that its first argument names is called.
INTERRUPTING = """
import os, pkgutil, signal, sys, wmad_cli
signal.signal(signal.SIGINT, signal.default_int_handler)
owner, _, name = sys.argv.pop(1).rpartition(".")
owner = pkgutil.resolve_name(owner)
original = getattr(owner, name)
def interrupting(*arguments, **options):
    if not sent:
        sent.append(os.kill(os.getpid(), signal.SIGINT))
    return original(*arguments, **options)
sent = []
setattr(owner, name, interrupting)
wmad_cli.main()
"""


def run(*arguments, command=WMAD, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([*command, *map(str, arguments)], timeout=200, **options)


@pytest.mark.parametrize(
    ("method", "jobs", "moment"),
    [
        ("network", 100, "wmad.solving.compiled.on_compile"),
        ("network", 900, "wmad_exact.network.slots.branch_and_bound.SlotTree._exhaust"),
        ("milp", 40, "wmad_exact.milp.child._take_news"),
        ("milp", 15, "wmad_exact.milp.highs.Session._on_poll"),
        ("search", 2000, "wmad_heur.local_search.phases.slots_of"),
    ],
)
def test_ctrl_c_prints_and_writes_the_best_schedule(method, jobs, moment, tmp_path):
    instance = two_groups(jobs)
    file, plan = write_instance(instance, tmp_path / "jobs.csv"), tmp_path / "plan.csv"
    arguments = moment, "solve", file, "--method", method, "--json", "--output", plan
    ran = run(*arguments, command=[sys.executable, "-c", INTERRUPTING])
    record = json.loads(ran.stdout)
    assert (ran.returncode, record["status"]) == (130, "feasible")
    assert "Traceback" not in ran.stderr
    assert float(wmad.read_schedule(plan, instance).objective) == record["objective"]
    assert method == "search" or record["lower_bound"] < record["objective"]


def test_ctrl_c_in_the_library_raises_with_the_result():
    import wmad_exact

    presses = [signal.SIGINT]

    def press_once(event):
        if event.stage == "solving" and presses:
            signal.raise_signal(presses.pop())

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(wmad.Interrupted) as raised:
            wmad_exact.solve(two_groups(300), progress=press_once)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert raised.value.result.note == "the run was interrupted"


@pytest.fixture
def ctrl_c_at(monkeypatch):
    """Give a function that makes Ctrl-C come, some number of times, as the one named begins."""

    def arrange(name, times):
        original = pkgutil.resolve_name(name)

        def interrupted(*arguments, **options):
            for _ in range(times):
                signal.raise_signal(signal.SIGINT)
            return original(*arguments, **options)

        monkeypatch.setattr(name, interrupted)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    signal.signal(signal.SIGINT, previous)


WORKBOOK, CHART = "wmad.files.formats.xlsx.workbook_bytes", "wmad.plots.style.picture_bytes"


@pytest.mark.parametrize(
    ("moment", "times", "files", "said"),
    [
        (WORKBOOK, 1, ["a.xlsx", "b.png"], ""),
        (CHART, 1, ["a.xlsx", "b.png"], ""),
        (WORKBOOK, 2, [], "interrupted: a.xlsx and b.png were not written\n"),
        (CHART, 2, ["a.xlsx"], "interrupted: b.png was not written\n"),
    ],
)
def test_ctrl_c_waits_for_the_files_or_names_them(moment, times, files, said, cli, ctrl_c_at):
    ctrl_c_at(moment, times)
    ran = cli("solve", "example", "--method", "h1", "--output", "a.xlsx", "--plot", "b.png")
    assert (ran.status, ran.err) == (130, said)
    assert sorted(path.name for path in Path().iterdir()) == files


@pytest.mark.parametrize(
    ("moment", "command", "said"),
    [
        ("wmad_bench.report.folder.picture_bytes", "bench example --heuristic h1 --out r", "in r"),
        (WORKBOOK, "suite small --format xlsx --out r", "only 0 of 144 files were written in r"),
        ("os.fsync", "generate --count 3 --out r", "only 0 of 3 files were written in r"),
        ("os.fsync", "generate --output r.jsonl", "r.jsonl was not written"),
        ("wmad_exact.export", "export example r.lp", "r.lp was not written"),
    ],
)
def test_ctrl_c_drops_no_file_without_a_word(moment, command, said, cli, ctrl_c_at):
    ctrl_c_at(moment, 1)
    ran = cli(*command.split())
    assert ran.status == 130
    assert ran.err.startswith("interrupted: ")
    assert said in ran.err


def test_a_closed_pipe_is_quiet_and_loses_no_file(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    ran = run(
        "solve", "example", "--method", "h1", "--output", tmp_path / "plan.csv", stdout=writing
    )
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (141, "")
    assert (tmp_path / "plan.csv").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        ran = run("solve", "example", "--method", "h1", stdout=full)
    assert (ran.returncode, ran.stderr) == (2, "error: output: No space left on device\n")


def test_a_console_that_is_not_utf_8(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,d\n작업,1,5\nb,1,9\n", encoding="utf-8")
    ran = run(
        "solve",
        tmp_path / "jobs.csv",
        "--method",
        "h1",
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "\\uc791\\uc5c5" in ran.stdout


def imported_by(*arguments):
    script = (
        "import sys, wmad_cli.process as p; assert not p.run(sys.argv[1:]); print(*sys.modules)"
    )
    return set(run(*arguments, command=[sys.executable, "-c", script]).stdout.split())


def test_solve_does_not_load_the_harness(tmp_path):
    (tmp_path / "jobs.csv").write_text("p,d\n1,5\n2,5\n")
    imported = imported_by("solve", tmp_path / "jobs.csv")
    assert "wmad_cli.commands.solve" in imported
    assert "wmad_bench" not in imported


def test_help_loads_nothing_heavy():
    imported = imported_by("--help")
    assert "wmad_cli.commands.bench" in imported
    assert not imported & {"numpy", "numba", "pandas", "matplotlib", "pulp", "scipy", "openpyxl"}
    assert "wmad_bench.harness" not in imported
    assert run("--version").stdout == f"wmad {wmad.__version__}\n"
