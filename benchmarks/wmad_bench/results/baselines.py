"""Keeps baselines, which hold the value that each run gave when it was last accepted."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from wmad import InputError
from wmad.files.atomic import PathName, check_writable
from wmad.files.instances import data_folder
from wmad.rational import fraction_text, parse_fraction
from wmad.suites import records
from wmad.suites.case import Case
from wmad.suites.records import Record
from wmad_bench.results.rows import Outcome
from wmad_bench.running.plan import RunSpec

Baseline = dict[tuple[str, str], dict[str, Fraction]]  # by instance name and hash, then by run
BySeed = dict[int | None, Fraction]


def value_in(baseline: Baseline, run: RunSpec) -> Fraction | None:
    return _values_of(baseline, run.case).get(_run_name(run))


def values_by_seed(baseline: Baseline, case: Case, label: str) -> BySeed:
    run_name = re.compile(re.escape(label) + r"(?: seed (-?\d+))?")
    return {
        int(match[1]) if match[1] else None: value
        for name, value in _values_of(baseline, case).items()
        if (match := run_name.fullmatch(name))
    }


def _values_of(baseline: Baseline, case: Case) -> dict[str, Fraction]:
    """Return a case's values by run. An instance that has been renamed is found by its hash."""
    if (case.name, case.hash) in baseline:
        return baseline[case.name, case.hash]
    twins = [values for (_, digest), values in baseline.items() if digest == case.hash]
    return {name: value for values in reversed(twins) for name, value in values.items()}


def shipped_baseline(cases: Sequence[Case]) -> Baseline:
    suites = {case.shipped_suite for case in cases if case.shipped_suite}
    files = (data_folder() / "baselines" / f"{suite}.jsonl" for suite in suites)
    return {key: values for file in files for key, values in _read(file).items()}


def users_baseline(path: PathName, update: bool) -> Baseline:
    """Read the user's baseline, or return an empty one if it is about to be updated."""
    if update:
        check_writable(path, "baseline")
    elif not Path(path).exists():
        raise InputError(f"{path}: there is no such baseline; write it with --update")
    stored = _read(Path(path)) if Path(path).exists() else {}  # never replace another kind of file
    return {} if update else stored


def update_baseline(path: Path, outcomes: Sequence[Outcome]) -> None:
    """Write these outcomes to the baseline, and keep what it has for other runs."""
    with records.locked(path):
        baseline = _read(path) if path.exists() else {}
        machines = dict(records.read_records(path, "baseline", _machines)) if baseline else {}
        for outcome in outcomes:
            case = outcome.run.case
            machines[case.hash] = case.instance.machines
            values = baseline.setdefault((case.name, case.hash), {})
            values.pop(_run_name(outcome.run), None)
            if outcome.objective is not None:
                values[_run_name(outcome.run)] = outcome.objective
        lines = (
            {
                "name": name,
                "hash": digest,
                **records.machines_record(machines[digest]),
                "values": {r: fraction_text(values[r]) for r in sorted(values)},
            }
            for (name, digest), values in sorted(baseline.items())
        )
        records.write_records(path, "baseline", lines)


def _machines(record: Record) -> tuple[str, int]:
    return str(record["hash"]), int(record.get("machines", 1))


def _run_name(run: RunSpec) -> str:
    return run.label if run.seed is None else f"{run.label} seed {run.seed}"


def _read(path: Path) -> Baseline:
    def entry(record: Record) -> tuple[tuple[str, str], dict[str, Fraction]]:
        values = {run: parse_fraction(value) for run, value in record["values"].items()}
        return (str(record["name"]), str(record["hash"])), values

    return dict(records.read_records(path, "baseline", entry))
