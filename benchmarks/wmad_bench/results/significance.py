"""Whether a random method is worse than its baseline by more than chance."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import mean

from wmad import InputError
from wmad.suites.case import Case
from wmad_bench.results.baselines import Baseline, BySeed, values_by_seed
from wmad_bench.results.rows import Outcome
from wmad_bench.results.signed_ranks import fewest_pairs, one_sided_p
from wmad_bench.store import Optimum

Finding = tuple[float | None, list[str]]  # the p-value, and why the method fails


def check_enough_instances(count: int, level: float) -> None:
    if count < fewest_pairs(level):
        raise InputError(_too_few(count, level))


def tested(
    outcomes: Sequence[Outcome], baseline: Baseline, optima: Mapping[str, Optimum], level: float
) -> Finding:
    """Of one method's runs. Failed runs fail by themselves."""
    cases: dict[str, Case] = {}
    values: dict[str, BySeed] = defaultdict(dict)
    for outcome in outcomes:
        if outcome.objective is not None:
            cases[outcome.run.case.name] = outcome.run.case
            values[outcome.run.case.name][outcome.run.seed] = outcome.objective
    if not cases:
        return None, []
    known = {name: values_by_seed(baseline, cases[name], outcomes[0].run.label) for name in cases}
    if lacking := [name for name in cases if not known[name]]:
        which = f"{len(lacking)} of the instances, such as {lacking[0]}"
        return None, [f"it has no baseline for {which}; add one with --update"]
    if len(cases) < fewest_pairs(level):
        return None, [_too_few(len(cases), level)]

    differences = [
        _difference(values[name], known[name], optima[name].schedule.objective) for name in cases
    ]
    p_value = one_sided_p(differences)
    if p_value > level:
        return p_value, []
    worse, better = sum(d > 0 for d in differences), sum(d < 0 for d in differences)
    counts = f"worse than its baseline on {worse} instances and better on {better}"
    return p_value, [f"it is {counts}: p = {p_value:.2g}, significant at {level:g}"]


def _difference(now: BySeed, before: BySeed, best: Fraction) -> Fraction:
    """Of the mean gaps, over equally many runs on each side, with shared seeds first.

    Costs are skewed: a mean of many runs is above most single runs of the very same method. Only
    with equal numbers is either sign equally likely.
    """
    count, shared = min(len(now), len(before)), now.keys() & before.keys()

    def mean_of(values: BySeed) -> Fraction:
        seeds = sorted(values, key=lambda seed: (seed not in shared, seed or 0))
        return mean(values[seed] for seed in seeds[:count])

    new, old = mean_of(now), mean_of(before)
    scale = best or max(new, old)  # an optimum of 0 gives no gap
    return (new - old) / scale if scale else Fraction(0)


def _too_few(count: int, level: float) -> str:
    return (
        f"--significance {level:g} needs {fewest_pairs(level)} instances or more, and could never "
        f"fail on {count}; give more instances"
    )
