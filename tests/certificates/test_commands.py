"""`solve --certificate`, `verify` of a certificate, and `optima --certify`."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import wmad
import wmad_bench
import wmad_heur
from tests.samples import ROOT
from wmad.solving.deadline import Deadline
from wmad_bench.certifying import certificate_columns
from wmad_bench.running.settings import no_progress
from wmad_bench.store import Optimum
from wmad_cli.commands import solve as solve_command
from wmad_exact.certificate import checker

SHIPPED = ROOT / "data" / "examples" / "paper-example-certificate.json"


@pytest.mark.parametrize("options", [(), ("--machines", 3), ("--objective", "total")])
def test_what_solve_writes_is_verified(cli, options):
    solved = json.loads(cli("solve", "example", "--certificate", "p.json", "--json", *options).out)
    ran = cli("verify", "example", "p.json", "--json", "--gap", *options)
    verified = json.loads(ran.out)
    assert (ran.status, verified["status"], verified["gap_percent"]) == (0, "optimal", 0)
    assert verified["objective_exact"] == solved["objective_exact"]
    assert verified["schedule"] == solved["schedule"]
    assert verified["steps"] == solved["certificate"]["steps"]
    assert Path(verified["checker"]).samefile(checker.__file__)


def test_a_refusal_exits_with_1_and_damage_with_2(cli):
    ran = cli("verify", "example", SHIPPED, "--machines", 2, "--json")
    assert (ran.status, json.loads(ran.out)["status"]) == (1, "refused")
    assert "for another instance" in ran.err

    certificate = json.loads(SHIPPED.read_text())
    certificate["steps"][-1]["unit"] = 0
    Path("short.json").write_text(json.dumps(certificate, sort_keys=True))
    ran = cli("verify", "example", "short.json")
    assert (ran.status, ran.out) == (1, "")
    assert ran.err == "refused: short.json: the bound of step 1 falls short of the value\n"

    Path("cut.json").write_text(SHIPPED.read_text()[:500])
    ran = cli("verify", "example", "cut.json")
    assert ran.status == 2
    assert ran.err.startswith("error: cut.json: the file cannot be read as JSON")


def test_a_lack_of_memory_is_no_refusal(cli, monkeypatch, capfd):
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr(checker, "narrow", run_out)
    ran = cli("verify", "example", SHIPPED)
    assert ran.status == checker.main([str(SHIPPED)]) == 2
    assert "too little memory" in ran.err
    assert "too little memory" in capfd.readouterr().err


@pytest.mark.parametrize("indent", [None, 2])
def test_a_certificate_is_no_part_of_a_suite(indent, tmp_path):
    wmad.write_instance(wmad.example(), tmp_path / "jobs.json")
    (tmp_path / "proof.json").write_text(json.dumps(json.loads(SHIPPED.read_text()), indent=indent))
    assert len(wmad_bench.load_suite(tmp_path)) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("dates.csv", "--certificate", "p.json"), "there are 6 cuts"),
        (("example", "--certificate", "p.json", "--method", "h1"), "needs a proof"),
        (("example", "--certificate", "p.csv"), "is written as .json"),
        (("example", "--certificate", "p.json", "--output", "./p.json"), "the same file"),
        (("jobs.json", "--certificate", "jobs.json"), "never overwritten"),
    ],
)
def test_a_request_that_cannot_be_met_fails_before_solving(cli, monkeypatch, arguments, cause):
    wmad.write_instance(wmad.from_lists([1] * 6, range(1, 7), objective="total"), "dates.csv")
    wmad.write_instance(wmad.example(), "jobs.json")
    monkeypatch.setattr(solve_command, "solve_until", None)
    ran = cli("solve", *arguments)
    assert ran.status == 2
    assert cause in ran.err


def test_a_run_that_stops_early_writes_none_and_says_so(cli, monkeypatch):
    ran = cli("solve", "example", "--certificate", "p.json", "--time-limit", 0)
    assert "no certificate was written: the optimum is not proven" in ran.out

    def solve_until_the_limit(deadline, *arguments, solve=solve_command.solve_until):
        result = solve(Deadline(), *arguments)
        deadline.time_limit = 0
        return result

    monkeypatch.setattr(solve_command, "solve_until", solve_until_the_limit)
    ran = cli("solve", "example", "--certificate", "p.json", "--json")
    record = json.loads(ran.out)
    assert (ran.status, record["status"], record["certificate"]) == (0, "optimal", None)
    assert "no certificate was written: the time limit was reached" in ran.err
    assert not Path("p.json").exists()


def test_optima_are_certified_and_counted(cli):
    names = "parallel#n20+22-p50-w10-s0.3-m3-seed0", "releases#n4+4-p100-w20-s0.3-d0.4-r0.2-seed0"
    ran = cli("optima", *names, "--certify")
    assert ran.status == 0
    assert "1 certified, 1 out of scope" in ran.out
    ran = cli("optima", *names, "--certify", "--time-limit", 0)
    assert ran.status == 1
    assert "no certificate: the time limit was reached" in ran.err
    assert not list(Path().iterdir())


def test_workers_certify_too():
    found = wmad_bench.optima("small#n5+5-p100-w20-s0.3-seed0", certify=True, workers=2)
    assert list(found["certificate"]) == ["certified"]


def test_a_wrong_optimum_is_refuted():
    schedule = wmad_heur.h1(wmad.example("needs-idle-time"))
    wrong = Optimum(schedule, schedule.objective, ("network",))
    unproven = replace(wrong, lower_bound=Fraction(0), methods=())
    rows = certificate_columns([wrong, unproven], 60, 1, no_progress)
    assert list(rows["certificate"]) == ["refuted", "unfinished"]
