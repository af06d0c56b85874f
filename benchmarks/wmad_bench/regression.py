"""The regression check: against stored optima, a largest gap, and a baseline."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from wmad import InputError
from wmad.files.atomic import PathName, check_writable
from wmad.files.reading import Reading
from wmad.files.shipped import data_folder
from wmad.rational import exact, fraction_text, parse_fraction
from wmad.schedule import gap_percent
from wmad_bench.harness import Settings, run_all
from wmad_bench.results.rows import Outcome, Run
from wmad_bench.running.heuristics import Heuristics, resolve
from wmad_bench.suites import records
from wmad_bench.suites.cases import SHIPPED, Sources, load_cases
from wmad_bench.suites.proving import Report, no_report
from wmad_bench.suites.records import Record
from wmad_bench.suites.store import Optimum

if TYPE_CHECKING:
    import pandas as pd

Baseline = dict[tuple[str, str], dict[str, Fraction]]  # by instance name and hash, then by run


def check(
    suites: Sources = SHIPPED,
    heuristics: Heuristics = None,
    *,
    max_gap: float | None = None,
    baseline: PathName | None = None,
    update: bool = False,
    seed: int = 0,
    seeds: int = 1,
    time_limit: float | None = None,
    retime: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    optima_file: PathName | None = None,
    progress: Report = no_report,
    **reading: Unpack[Reading],
) -> "pd.DataFrame":
    """A row for each instance, heuristic and seed, with `passed` and, if not, the `cause`.

    A run fails if it gives no schedule, passes `max_gap` (in percent), is worse than its baseline,
    or beats a stored optimum. Built-in heuristics on shipped suites have a shipped baseline.
    `update` writes these values to `baseline` instead of comparing, unless some run fails.
    """
    import pandas as pd

    if update and baseline is None:
        raise InputError("--update needs --baseline FILE")
    if max_gap is not None and exact(max_gap) < 0:
        raise InputError(f"the largest gap is 0 or more percent, not {max_gap}")
    cases = load_cases(suites, reading)
    expected = _expected_values(baseline, update, {case.shipped_suite for case in cases})
    settings = Settings(
        range(seed, seed + seeds), time_limit, retime, workers, scheduler, optima_file, progress
    )
    outcomes, optima = run_all(cases, resolve(heuristics), settings)
    applied = {outcome.run.label for outcome in outcomes if outcome.status != "not_applicable"}

    def causes(outcome: Outcome) -> Iterator[str]:
        run = outcome.run
        known = expected.get((run.case.name, run.case.hash), {}).get(_run_name(run))
        if baseline is None and not (
            run.heuristic.is_built_in and run.label == run.heuristic.function
        ):
            known = None
        if outcome.schedule is None:
            if outcome.status != "not_applicable" or known is not None or run.label not in applied:
                yield f"{outcome.status}: {outcome.cause}"
            return
        value = outcome.schedule.objective
        yield from _against_optimum(value, optima[run.case.name], max_gap)
        if known is not None and value > known:
            yield f"worse than its baseline: {_both(value, known)}"
        elif known is None and baseline is not None and not update:
            yield "it has no baseline for this instance as it now is; add one with --update"

    results = pd.DataFrame(
        {"instance": o.run.case.name, "heuristic": o.run.label, "seed": o.run.seed}
        | {"status": o.status, "passed": not cause, "cause": cause}
        for o, cause in ((outcome, "; ".join(causes(outcome))) for outcome in outcomes)
    ).astype({"seed": "Int64"})
    if baseline is not None and update and results["passed"].all():
        _update(Path(baseline), outcomes)
    return results


def assert_no_regression(heuristic: Heuristics, suites: Sources = "small", **options: Any) -> None:
    """For a test suite: raise `AssertionError` where `check`, with these options, would fail."""
    __tracebackhide__ = True
    if lines := failure_lines(check(suites, heuristic, **options)):
        raise AssertionError("\n".join([f"{len(lines)} runs failed the check:", *lines[:20]]))


def failure_lines(results: "pd.DataFrame") -> list[str]:
    failed = results[~results["passed"]]
    seeds = (", seed " + failed["seed"].astype("string")).fillna("")
    rows = zip(failed["instance"], failed["heuristic"], seeds, failed["cause"], strict=True)
    return [f"{instance}: {heuristic}{seed}: {cause}" for instance, heuristic, seed, cause in rows]


def _against_optimum(value: Fraction, optimum: Optimum, max_gap: float | None) -> Iterator[str]:
    """Without a proof the gap is taken to the lower bound, so a pass is still certain."""
    reference = optimum.schedule.objective if optimum.is_proven else optimum.lower_bound
    name = "optimum" if optimum.is_proven else "lower bound"
    if value < optimum.lower_bound:
        yield f"it beats the stored {name}, so the store is wrong: {_both(value, reference)}"
    if max_gap is not None and 100 * (value - reference) > exact(max_gap) * reference:
        yield f"its gap to the {name} is {gap_percent(value, reference):.4g}%, above {max_gap:g}%"


def _both(value: Fraction, reference: Fraction) -> str:
    return f"{float(value):.10g} against {float(reference):.10g}"


def _run_name(run: Run) -> str:
    return run.label if run.seed is None else f"{run.label} seed {run.seed}"


def _expected_values(path: PathName | None, update: bool, suites: set[str | None]) -> Baseline:
    if path is None:
        shipped = (data_folder() / "baselines" / f"{suite}.jsonl" for suite in suites if suite)
        return {key: values for file in shipped for key, values in _read(file).items()}
    if update:
        check_writable(path)
    elif not Path(path).exists():
        raise InputError(f"{path}: there is no such baseline; write it with --update")
    stored = _read(Path(path)) if Path(path).exists() else {}  # never replace another kind of file
    return {} if update else stored


def _read(path: Path) -> Baseline:
    def entry(record: Record) -> tuple[tuple[str, str], dict[str, Fraction]]:
        values = {run: parse_fraction(value) for run, value in record["values"].items()}
        return (str(record["name"]), str(record["hash"])), values

    return dict(records.read_records(path, "baseline", entry))


def _update(path: Path, outcomes: Sequence[Outcome]) -> None:
    """What the file holds for other heuristics and instances stays."""
    with records.locked(path):
        baseline = _read(path) if path.exists() else {}
        for outcome in outcomes:
            values = baseline.setdefault((outcome.run.case.name, outcome.run.case.hash), {})
            values.pop(_run_name(outcome.run), None)
            if outcome.schedule:
                values[_run_name(outcome.run)] = outcome.schedule.objective
        lines = (
            {
                "name": name,
                "hash": digest,
                "values": {r: fraction_text(values[r]) for r in sorted(values)},
            }
            for (name, digest), values in sorted(baseline.items())
        )
        records.write_records(path, "baseline", lines)
