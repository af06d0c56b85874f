"""Files that change during a run. Each run's seed says what is to happen in it."""

import os
from pathlib import Path

import pytest

import wmad
import wmad_bench
from tests.bench.conftest import cost_of

pytestmark = [
    pytest.mark.usefixtures("mine", "no_report"),
    pytest.mark.skipif(os.name == "nt", reason="no scripts as executables"),
    pytest.mark.filterwarnings("error::wmad.InputWarning"),
]
OLD, NEW = list(range(13)), list(range(13))[::-1]


def write_solver(steps=""):
    """It prints what the file `settings` holds. `steps` are the cases of a seed."""
    Path("settings").write_text(str(OLD))
    Path("new").write_text(str(NEW))
    Path("solver").write_text(f"#!/bin/sh\ncase $1 in {steps} esac\ncat settings\n")
    Path("solver").chmod(0o755)


def run(command="./solver {seed} settings", **options):
    return wmad_bench.bench("example", programs={"p": command}, seeds=4, out="out", **options)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize(
    ("file", "change"),
    [("./solver", "cp rebuilt draft; mv draft solver"), ("settings", "cp new settings")],
)
def test_no_row_is_kept_under_a_program_that_has_changed(file, change, seed):
    write_solver(f"{seed}) if [ -e once ]; then rm once; {change}; fi;;")
    Path("rebuilt").write_text("#!/bin/sh\ncat new\n")
    Path("rebuilt").chmod(0o755)
    Path("once").touch()
    original = Path(file).read_text()
    with pytest.warns(wmad.InputWarning, match=f"'{file}' has changed") as said:
        results = run()
    assert len(said) == 1
    assert list(results["status"]) == ["ok"] * seed + ["error"] * (4 - seed)

    Path(file).write_text(original)
    results = run()
    assert (list(results["objective"]), results.attrs["reused"]) == ([cost_of(OLD)] * 4, seed)


def test_a_change_that_is_undone_within_a_run_does_not_count():
    undone = "cp -p settings old; cp new settings; cat settings; cp -p old settings; exit"
    write_solver(f"2) if [ -e once ]; then rm once; {undone}; fi;;")
    Path("once").touch()
    assert list(run()["objective"]) == [cost_of(OLD)] * 4


def test_a_file_that_was_only_read_is_not_later_taken_for_a_log():
    write_solver("2) cp new settings;;")
    with pytest.warns(wmad.InputWarning, match="move it away"):
        assert list(run()["status"]) == ["ok", "ok", "error", "error"]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "steps", ["*) echo $1 >> log;;", "*) echo $1 > log;;", "0) exit 1;; *) echo $1 >> log;;"]
)
def test_a_program_may_write_a_log_that_its_command_names(steps, workers):
    write_solver(steps)
    for _ in ("without a log", "with the last one's"):
        results = run("./solver {seed} settings --log=log", workers=workers)
        assert list(results["objective"][1:]) == [cost_of(OLD)] * 3


LAZY = """
import importlib, os, pathlib, time
HERE = pathlib.Path(__file__).parent

def f(instance, seed):
    assert (HERE / "data").read_text() == "beside the code"
    if seed == 0:
        return range(13)
    if os.path.exists("once"):
        os.unlink("once")
        pathlib.Path("helper.py").write_text("STEP = -1")
        import helper
        if {undo}:
            pathlib.Path("helper.py").write_text("STEP = +1")
    import helper
    return range(13)[::helper.STEP]
"""


@pytest.mark.parametrize("undo", [False, True])
def test_a_function_runs_as_it_was_though_it_imports_a_module_after_an_edit(undo, mine):
    mine.write_text(LAZY.format(undo=undo))
    Path("helper.py").write_text("STEP = +1")
    Path("data").write_text("beside the code")
    Path("once").touch()
    with pytest.warns(wmad.InputWarning, match="'helper.py' has changed") as said:
        results = wmad_bench.bench("example", "mine.py:f", seeds=3)
    assert (list(results["objective"]), len(said)) == ([cost_of(OLD)] * 3, 1)


def test_an_edit_between_two_runs_reaches_no_function_of_a_package():
    def edit(stage, done, total):
        if (stage, done) == ("running", 0):
            Path("ours/step.py").write_text("STEP = -1")

    Path("ours").mkdir()
    Path("ours/__init__.py").touch()
    Path("ours/step.py").write_text("STEP = +1")
    Path("ours/plain.py").write_text("def f(instance): return range(13)")
    Path("ours/lazy.py").write_text(
        "def f(instance):\n    from . import step\n    return range(13)[::step.STEP]"
    )
    with pytest.warns(wmad.InputWarning, match="'step.py' has changed"):
        results = wmad_bench.bench(
            "example",
            ["ours.plain:f", "ours.lazy:f"],
            progress=edit,
        )
    assert list(results["objective"]) == [cost_of(OLD)] * 2
