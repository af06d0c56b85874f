import json
import os
import shlex
import subprocess
import sys
import time
import warnings

import psutil
import pytest

import wmad
import wmad_bench
import wmad_exact
from tests.bench.conftest import cost_of
from wmad import Instance, Job
from wmad.solving.child_process import ChildProcess
from wmad_bench.running import changes
from wmad_bench.running.numbers_file import numbers_text
from wmad_bench.running.programs import resolve_programs

PYTHON = [sys.executable, "-S", "-u"]
WORSE, BETTER = sorted([list(range(13)), list(range(13))[::-1]], key=cost_of, reverse=True)
ORLIB = "2\n3\n4 1 2\n5 3 1\n6 2 2\n3\n7 1 1\n2 5 4\n3 2 6\n"
RECORDING = "import json, sys; json.dump(sys.argv[1:], open('arguments', 'w')); print(0, 1, 2)"

pytestmark = [pytest.mark.usefixtures("mine"), pytest.mark.filterwarnings("ignore:.*runs once")]


def script(code, *arguments):
    return [*PYTHON, "-c", f"import os, subprocess, sys, time\n{code}", *arguments]


def rows_of(programs, suites="example", **options):
    return wmad_bench.bench(suites, programs=programs, **options).set_index("heuristic")


def test_the_best_order_counts_in_any_usual_form():
    from_one = [job + 1 for job in BETTER]
    writing = "open(sys.argv[1], 'w').write({!r})"
    programs = {
        "spaces": script(f"print(*{BETTER})"),
        "commas from 1": script(f"print(*{from_one}, sep=',', end='')"),
        "chatter": script(f"print('13 jobs\\n62\\n1 2'); print({BETTER}); print(*range(5, 18))"),
        "bytes": script(
            f"os.write(1, b'\\xff\\x00' * 10**6 + b'\\r'); print(*{BETTER}, end='\\r\\n')"
        ),
        "not the last": script(f"print(*{WORSE}); print(*{BETTER}); print(*{WORSE})"),
        "in a file": script(writing.format(f"62.8\n{BETTER}\n"), "{output}"),
        "a column": script(writing.format("\n".join(map(str, from_one))), "{output}"),
    }
    rows = rows_of(programs)
    assert dict(rows["objective"]) == dict.fromkeys(programs, cost_of(BETTER))
    assert (rows["seconds_to_best"] <= rows["seconds"]).all()


def test_each_failure_is_a_row_with_its_cause():
    expected = {
        "print('done', file=sys.stderr)": ("error", "no answer", "standard error ends: done"),
        "print(*[1] * 13)": ("infeasible", "'1 1 1 1", "each of the 13 jobs once"),
        "print(*range(12))": ("infeasible", "is not an order"),
        f"print(*{BETTER}); sys.exit('x' * 10**6 + ' why')": ("error", "status 1", "x why"),
        f"print(*{WORSE}); print(*[1] * 13)": ("ok", "'1 1 1 1"),
        "os.abort()": ("crash", "SIGABRT"),
        f"open(sys.argv[1], 'w').write(str({BETTER}))": ("ok",),
        "'the file of the last run must be gone'": ("error", "no answer"),
    }
    rows = rows_of({code: script(code, "{output}") for code in expected})
    for code, (status, *causes) in expected.items():
        assert rows["status"][code] == status
        assert all(cause in rows["cause"][code] for cause in causes), rows["cause"][code]
    assert rows["cause"].str.len().max() < 500


def comes_true(condition):
    give_up = time.monotonic() + 30
    while not condition() and time.monotonic() < give_up:
        time.sleep(0.01)
    return condition()


def all_end(pids):
    pids = list(pids)
    return comes_true(lambda: all(map(has_ended, pids)))


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name == "nt", reason="no sessions")
def test_a_program_and_its_children_end_at_the_limit_with_the_best_answer_so_far(tmp_path):
    start = "print(subprocess.Popen(['sleep', '1000'], {}).pid, file=open('pids', 'a'))\n"
    best = list(wmad_exact.solve(wmad.example()).schedule.order)
    late = f"print(*{BETTER}); time.sleep(float(sys.argv[1]) + 0.2); print(*{best})\n"
    to_file = "print = lambda *order: open(sys.argv[2], 'w').write(str(order))\n"
    rewriting = to_file + late + "time.sleep(1000)"
    programs = {
        "hanging": script(start.format("start_new_session=True") + f"print(*{BETTER}); os.wait()"),
        "leaving": script(start.format("process_group=0") + f"print(*{BETTER})"),
        "silent": script("time.sleep(1000)"),
        "in its grace": script(late, "{time_limit}"),
        "returning": script(late.replace(f"print(*{BETTER}); ", ""), "{time_limit}"),
        "past its grace": script(late + "time.sleep(1000)", "{time_limit}"),
        "rewriting": script(rewriting, "{time_limit}", "{output}"),
    }
    wmad_bench.optima("example", optima_file="optima")
    rows = rows_of(programs, time_limit=2, workers=4, optima_file="optima")
    assert dict(rows["objective"].dropna()) == {
        "hanging": cost_of(BETTER),
        "leaving": cost_of(BETTER),
        "in its grace": cost_of(BETTER),
        "returning": cost_of(best),
        "past its grace": cost_of(BETTER),
        "rewriting": cost_of(BETTER),
    }
    assert rows["status"]["silent"] == "timeout"
    assert len(pids := (tmp_path / "pids").read_text().split()) == 2
    assert all_end(map(int, pids))


@pytest.mark.skipif(os.name == "nt", reason="no sessions")
@pytest.mark.parametrize("victims", ["worker", "harness", "harness, worker"])
def test_a_program_does_not_outlive_those_that_run_it(victims, tmp_path):
    code = (
        "child = subprocess.Popen(['sleep', '1000'], process_group=0)\n"
        "print(os.getppid(), os.getpid(), child.pid, file=open('draft', 'w'), flush=True)\n"
        "os.rename('draft', 'pids'); time.sleep(1000)"
    )
    running = f"import wmad_bench; wmad_bench.bench('example', programs={{'p': {script(code)}}})"
    (tmp_path / "temp").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "temp")}
    with subprocess.Popen([sys.executable, "-c", running], env=environment) as harness:
        while not (tmp_path / "pids").exists():
            assert harness.poll() is None
            time.sleep(0.02)
        worker, *family = map(int, (tmp_path / "pids").read_text().split())
        for victim in victims.split(", "):
            os.kill({"worker": worker, "harness": harness.pid}[victim], 9)
    assert all_end([worker, *family])
    assert comes_true(lambda: not list((tmp_path / "temp").glob("wmad-*")))


@pytest.mark.parametrize(
    ("status", "has_crashed", "ending"),
    [(0xC0000005, True, "crashed with code 0xC0000005"), (2**32 - 1, False, "status 4294967295")],
)
def test_the_exit_statuses_of_windows(status, has_crashed, ending, monkeypatch):
    child = ChildProcess(script(""), os.environ)
    child.close()
    monkeypatch.setattr(ChildProcess, "exit_status", status)
    assert child.has_crashed == has_crashed and child.ending.endswith(ending)


@pytest.mark.skipif(os.name == "nt", reason="no scripts as executables")
def test_a_path_may_leave_out_the_suffix_that_windows_implies(tmp_path, monkeypatch):
    monkeypatch.setattr(changes, "IMPLIED_SUFFIXES", [".com", ".exe"])
    (tmp_path / "solver.exe").touch(0o755)
    (program,) = resolve_programs("p=./solver")
    assert changes.executable(program) == str(tmp_path / "solver.exe")


@pytest.mark.skipif(os.name == "nt", reason="no backslash as an escape")
def test_a_quoted_shell_operator_is_an_argument():
    (program,) = resolve_programs(r"""p=./solver ";" '>out' a\|b "it's > \"2\" &" --to='<'""")
    assert program.arguments[1:] == (";", ">out", "a|b", 'it\'s > "2" &', "--to=<")


def test_seeds_that_a_program_cannot_use_are_pointed_out():
    plain = script(f"print(*{BETTER})")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", wmad.InputWarning)
        rows_of({"plain": plain}, seeds=1)
        rows_of({"plain": plain, "random": [*plain, "{seed}"]}, heuristics="h1", seeds=2)
    assert [str(each.message) for each in said] == [
        "'plain' runs once on each instance, not 2 times, as its command has no {seed}; "
        "add that, or give --seeds 1"
    ]


def test_a_path_object_among_the_folders_of_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    assert list(wmad_bench.bench("example", ["h1", "mine:in_order"])["status"]) == ["ok", "ok"]


def test_placeholders_stay_one_argument_each(tmp_path):
    source = tmp_path / "my data; $x" / "sch3.txt"
    source.parent.mkdir()
    source.write_text(ORLIB)
    command = shlex.join([*PYTHON, "-c", RECORDING])
    command += " {source} -k{index} --h={h} {jobs} {seed} {time_limit} {objective} '{{a}} $b *' #"
    row = rows_of(f"p={command}", source, index=2, h="0.4", seed=7, seeds=1).iloc[0]
    assert json.loads((tmp_path / "arguments").read_text()) == [
        *(str(source), "-k2", "--h=0.4", "3", "7", "60", "total", "{a} $b *", "#")
    ]
    assert (row["status"], row["index"], row["h"]) == ("ok", 2, 0.4)


def test_a_machine_without_the_source_gets_a_copy(tmp_path):
    source = tmp_path / "sch3.txt"
    source.write_text(ORLIB)
    program = script(f"assert open(sys.argv[1]).read() == {ORLIB!r}; print(0, 1, 2)", "{source}")
    rows = rows_of({"p": program}, "sch3.txt#1-h0.4", progress=lambda *_: source.unlink(True))
    assert list(rows["status"]) == ["ok"]


def test_a_program_that_reads_the_source_must_be_told_of_a_window(tmp_path):
    (tmp_path / "sch3.txt").write_text(ORLIB)
    command, windowed = [*PYTHON, "-c", RECORDING, "{index}", "{h}"], "sch3.txt#1-h0.2-0.5"
    with pytest.raises(wmad.InputError, match=r"no \{h_from\}"):
        rows_of({"p": command}, windowed)
    assert rows_of({"p": [*command, "{h_from}"]}, windowed)["h_from"]["p"] == 0.2
    assert json.loads((tmp_path / "arguments").read_text()) == ["1", "0.5", "0.2"]


def test_a_program_sees_the_instance_and_the_users_own_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "theirs")
    instance = Instance([Job("a,b", "g", 2, 9, release_date=8), Job("c", "g", 1, 9, due_from=4)])
    copying = "open('copy.csv', 'w').write(open(sys.argv[1]).read())\n"
    checking = "assert os.environ['PYTHONPATH'] == 'theirs'; print(0, 1)"
    row = rows_of({"p": script(copying + checking, "{file}")}, instance).iloc[0]
    assert row["objective_exact"] == "3/2"  # the first job ends at 10, and the second at 11
    assert wmad.read(tmp_path / "copy.csv") == instance


def test_the_numbers_are_whole_and_give_the_cost_up_to_a_factor():
    jobs = [Job("a", "1", "1.5", 4, "0.5", "0.5"), Job("b", "1", 2, 4, 2, 2), Job("c", "2", 1, 9)]
    assert numbers_text(Instance(jobs)) == "3\n3 8 1 1 5\n4 8 4 4 5\n2 18 2 2 2\n"
    assert numbers_text(Instance(jobs, "total")) == "3\n3 8 1 1 1\n4 8 4 4 1\n2 18 2 2 1\n"
    with pytest.raises(wmad.NotApplicableError, match="64 bits"):
        numbers_text(Instance([Job("a", "1", 1, 2**63)]))


def test_a_program_for_plain_numbers_cannot_misread_releases_or_windows():
    released, window = Job("a", "1", 2, 9, release_date=3), Job("b", "1", 1, 9, 3, 4, due_from=5)
    assert numbers_text(Instance([released])) == "wide\n1\n2 9 1 1 1 3 9\n"
    assert numbers_text(Instance([window])) == "wide\n1\n1 9 3 4 1 0 5\n"


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("./solver {numbers}", "NAME=COMMAND"),
        ("./solver --seed={seed}", "NAME=COMMAND"),
        ("p=./solver {number}", r"\{number\} is none of"),
        ("p=./solver < {numbers}", "no shell"),
        ("p=./solver >out.txt", "so '>' means nothing"),
        ("p=./solver {numbers} 2>/dev/null", "so '2>' means nothing"),
        ("p=./solver 'a b'|tail", "no shell"),
        ("p=./solver {numbers}; ls", "so ';' means nothing"),
        ("p=./solver 'open", "cannot be split"),
        ("p={file}", "begin with an executable"),
        ("p=./absent", "no program './absent'"),
        ("p=./mine.py", "not executable"),
        ("p=mine.py", r"write \./mine.py"),
        (f"p={shlex.quote(sys.executable)} {{source}}", r"no instance.*\{source\}"),
    ],
)
def test_a_command_that_cannot_work_is_refused_at_once(given, cause):
    with pytest.raises(wmad.InputError, match=cause):
        rows_of(given)


@pytest.mark.skipif(os.name == "nt", reason="no scripts as executables")
def test_a_changed_command_executable_or_named_file_is_run_again(tmp_path, no_report):
    solver, settings = tmp_path / "solver", tmp_path / "settings"
    solver.write_text("#!/bin/sh\ncat ${1#--in=}\n")
    solver.chmod(0o755)
    settings.write_text(str(WORSE))

    def reused_and_objective(command="./solver --in=settings"):
        results = wmad_bench.bench("example", programs={"p": command}, out="out")
        return results.attrs["reused"], results["objective"][0]

    assert [reused_and_objective() for _ in "12"] == [(0, cost_of(WORSE)), (1, cost_of(WORSE))]
    settings.write_text(str(BETTER))
    assert reused_and_objective() == (0, cost_of(BETTER))
    solver.write_text(f"#!/bin/sh\necho '{WORSE}'\n")
    assert reused_and_objective() == (0, cost_of(WORSE))
    assert reused_and_objective("./solver --in=settings -v") == (0, cost_of(WORSE))


def test_programs_mix_with_heuristics_on_each_command(cli):
    given = "--heuristic", "h1", "--program", f"p={shlex.join(script(f'print(*{BETTER})'))}"
    compared = json.loads(cli("compare", "example", *given, "--json").out)["heuristics"]
    assert [(each["method"], each["objective"]) for each in compared][1:] == [
        ("p", cost_of(BETTER))
    ]
    ran = cli("check", "example", *given, "--max-gap", 13)
    assert (ran.status, ran.out.splitlines()[-1]) == (
        1,
        "2 runs on 1 instance: 1 passed, 1 failed, 0 skipped",
    )
