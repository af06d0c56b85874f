"""Proves the optima that are not stored yet, and proves stored ones again."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Unpack

import wmad_exact
from wmad import Instance
from wmad.errors import located
from wmad.exact import fraction_text
from wmad.files.atomic import PathName
from wmad_bench.store import Optimum, Stores
from wmad_bench.suites import Case, Reading, Sources, load_cases

if TYPE_CHECKING:
    import pandas as pd

PROOF_TIME_LIMIT = 300.0
Report = Callable[[str, int, int], None]  # a stage, the work done in it, and the work in all


def no_report(stage: str, done: int, total: int) -> None:
    pass


def optima(
    suites: Sources,
    *,
    method: str = "auto",
    time_limit: float = PROOF_TIME_LIMIT,
    verify: bool = False,
    workers: int = 1,
    optima_file: PathName | None = None,
    progress: Report = no_report,
    **reading: Unpack[Reading],
) -> "pd.DataFrame":
    """Prove and store the optima that are missing or unproven, and give a row for each instance.

    With `verify`, stored optima are proven again. The status is `optimal`, `feasible` where this
    run found no proof, or `wrong` where it contradicts the store, which is then left as it was.
    """
    import pandas as pd

    cases, stores = load_cases(suites, reading), Stores(optima_file)
    known = {case.name: optimum for case in cases if (optimum := stores.get(case))}
    wanted = [c for c in cases if verify or c.name not in known or not known[c.name].is_proven]
    stores.check_writable(wanted)
    statuses = {}
    for case, new in _prove_each(wanted, method, time_limit, workers, progress):
        old = known.get(case.name)
        if old and old.contradicts(new):
            statuses[case.name], known[case.name] = "wrong", new
        else:
            statuses[case.name] = "optimal" if new.is_proven else "feasible"
            known[case.name] = stores.put(case, old.merged(new) if old else new)
    return pd.DataFrame(
        {
            "instance": case.name,
            "jobs": len(case.instance.jobs),
            "status": statuses.get(case.name, "optimal"),
            "objective": float(known[case.name].schedule.objective),
            "objective_exact": fraction_text(known[case.name].schedule.objective),
            "lower_bound": float(known[case.name].lower_bound),
            "methods": " ".join(known[case.name].methods),
            "solved_now": case.name in statuses,
        }
        for case in cases
    )


def known_optima(
    cases: list[Case], stores: Stores, time_limit: float, workers: int, progress: Report
) -> dict[str, Optimum]:
    """By name. An instance gets one try at a proof, and only `optima` gives it another."""
    known = {case.name: optimum for case in cases if (optimum := stores.get(case))}
    missing = [case for case in cases if case.name not in known]
    stores.check_writable(missing)
    for case, optimum in _prove_each(missing, "auto", time_limit, workers, progress):
        known[case.name] = stores.put(case, optimum)
    return known


def _prove_each(
    cases: list[Case], method: str, time_limit: float, workers: int, progress: Report
) -> Iterator[tuple[Case, Optimum]]:
    def counted(results: Iterator[tuple[int, Optimum]]) -> Iterator[tuple[Case, Optimum]]:
        for done, (index, optimum) in enumerate(results, start=1):
            yield cases[index], optimum
            progress("proving", done, len(cases))

    if not cases:
        return
    progress("proving", 0, len(cases))
    work = [(index, case.name, case.instance) for index, case in enumerate(cases)]
    prove = partial(_prove, method=method, time_limit=time_limit)
    if min(workers, len(cases)) == 1:
        yield from counted(map(partial(prove, progress=progress), work))
        return
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(workers, ignore_ctrl_c) as pool:
        yield from counted(pool.imap_unordered(prove, work))


def _prove(
    work: tuple[int, str, Instance], method: str, time_limit: float, progress: Report = no_report
) -> tuple[int, Optimum]:
    def relay(event: wmad_exact.Progress) -> None:
        if event.stage == "compiling":
            progress("compiling", 0, 0)

    index, name, instance = work
    with located(name):
        result = wmad_exact.solve(instance, method, time_limit=time_limit, progress=relay)
    methods = (result.method,) if result.status == "optimal" else ()
    return index, Optimum(result.schedule, result.lower_bound, methods)
