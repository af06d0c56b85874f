"""Repeats the paper's experiment, and adds the gaps to the optimum that it lacked."""

from fractions import Fraction

import pandas as pd

from wmad.rational import gap_above
from wmad.suites.case import Case
from wmad_bench.generator import PAPER_RANGES, paper_design
from wmad_bench.proving import known_optima
from wmad_bench.results.statistics import mean_gap, win_shares
from wmad_bench.running.settings import OnProgress, no_progress
from wmad_bench.store import Stores
from wmad_exact.methods import PROOF_TIME_LIMIT
from wmad_heur import HEURISTICS
from wmad_heur.paper import RULES

# How often each heuristic was best, for each of PAPER_RANGES.
TABLE_6 = {
    "H1": (5, 6, 5, 5, 2, 0, 0, 0),
    "H2": (1, 0, 0, 1, 2, 5, 6, 4),
    "H3": (0, 0, 1, 0, 2, 1, 0, 2),
}
_READINGS = ("h1", "h1-text")


def paper_experiment(seed: int = 0, progress: OnProgress = no_progress) -> pd.DataFrame:
    """Return the wins in each data set and the gaps, by spacing, reading of H1 and heuristic."""
    design = list(paper_design(seed=seed))
    cases = [Case(name, instance) for _, _, name, instance in design]
    optima = known_optima(cases, Stores(None), PROOF_TIME_LIMIT, 1, progress)
    rows = []
    for spacing, ranges, name, instance in design:
        if not optima[name].is_proven:
            raise AssertionError(f"{name} was not proven in time, so it has no true gap")
        values: dict[str, Fraction] = {rule: HEURISTICS[rule](instance).objective for rule in RULES}
        for reading in _READINGS:
            rivals = (reading, "h2", "h3")
            for rival, wins in zip(rivals, win_shares(values[r] for r in rivals), strict=True):
                gap = gap_above(values[rival], optima[name].value)
                rows.append((spacing, reading, rival, _data_set_name(ranges), wins, gap))
    keys = ["spacing", "reading", "heuristic"]
    runs = pd.DataFrame(rows, columns=[*keys, "data_set", "wins", "gap"])
    wins_by_set = runs.pivot_table("wins", keys, "data_set", "sum")[
        list(map(_data_set_name, PAPER_RANGES))
    ]
    totals = runs.groupby(keys).agg(
        total=("wins", "sum"), mean_gap=("gap", mean_gap), worst_gap=("gap", "max")
    )
    return wins_by_set.join(totals).reset_index()


def _data_set_name(ranges: tuple[int, ...]) -> str:
    return ",".join(map(str, ranges))
