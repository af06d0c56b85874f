"""Why a run, or a heuristic's mean, fails the check."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean

from wmad import InputError
from wmad.rational import exact
from wmad.schedule import gap_percent
from wmad_bench.results.rows import Outcome, least_possible
from wmad_bench.store import Optimum


@dataclass(frozen=True)
class Criteria:
    max_gap: float | None
    max_mean_gap: float | None
    on_mean: bool
    needs_baseline: bool  # for every run
    significance: float | None = None  # the level of a test, which alone judges the baseline

    def __post_init__(self) -> None:
        for limit in (self.max_gap, self.max_mean_gap):
            if limit is not None and exact(limit) < 0:
                raise InputError(f"the largest gap is 0 or more percent, not {limit}")
        if self.significance is not None and not 0 < self.significance < 1:
            raise InputError(
                f"--significance is between 0 and 1, such as 0.05, not {self.significance}"
            )

    def against_run(self, value: Fraction, known: Fraction | None, best: Optimum) -> Iterator[str]:
        """Without a proof the gap is taken to the lower bound, so a pass is still certain."""
        least, name = least_possible(best)
        if value < best.lower_bound:
            yield f"it beats the stored {name}, so the store is wrong: {_both(value, least)}"
        if self.max_gap is not None and 100 * (value - least) > exact(self.max_gap) * least:
            gap = gap_percent(value, least)
            yield f"its gap to the {name} is {gap:.4g}%, above {self.max_gap:g}%"
        if self.significance:
            return
        is_in_the_mean = self.on_mean and best.schedule.objective > 0
        if known is not None and value > known and not is_in_the_mean:
            yield f"worse than its baseline: {_both(value, known)}"
        elif known is None and self.needs_baseline:
            yield (
                "it has no baseline for this instance as it now is, or none for this label and "
                "seed; add one with --update"
            )

    def against_mean(
        self, runs: Sequence[tuple[Outcome, Fraction | None]], optima: Mapping[str, Optimum]
    ) -> Iterator[str]:
        """`runs` are one heuristic's, each with its baseline. Failed ones fail by themselves."""
        values = [(o.run.case.name, o.objective, k) for o, k in runs if o.objective is not None]
        if self.max_mean_gap is not None:
            yield from _above(self.max_mean_gap, [(name, v) for name, v, _ in values], optima)
        if self.on_mean and not self.significance:
            best = {name: optima[name].schedule.objective for name, _, _ in values}
            pairs = [(name, v, known) for name, v, known in values if known is not None]
            now = _mean_gap(((name, value) for name, value, _ in pairs), best)
            before = _mean_gap(((name, known) for name, _, known in pairs), best)
            if now > before:
                gaps = f"{float(now):.6g}% against {float(before):.6g}%"
                yield f"its mean gap is worse than its baseline's: {gaps}"


def _above(
    limit: float, values: Sequence[tuple[str, Fraction]], optima: Mapping[str, Optimum]
) -> Iterator[str]:
    least = {name: least_possible(optima[name])[0] for name, _ in values}
    # As in the report, an optimum of 0 gives no gap. But a pass must rest on something.
    without_gap = [name for name, value in values if value > least[name] == 0]
    if unsure := [n for n in without_gap if not optima[n].is_proven or not any(least.values())]:
        yield f"it has no mean gap, as the optimum or lower bound of {unsure[0]} is 0"
    if (gap := _mean_gap(values, least)) > exact(limit):
        yield f"its mean gap is {float(gap):.4g}%, above {limit:g}%"


def _mean_gap(
    values: Iterable[tuple[str, Fraction]], references: Mapping[str, Fraction]
) -> Fraction:
    """In percent, and exact. An instance counts once, with the mean over its seeds."""
    gaps = defaultdict(list)
    for name, value in values:
        if references[name] > 0:
            gaps[name].append(100 * (value - references[name]) / references[name])
    return mean(map(mean, gaps.values())) if gaps else Fraction(0)


def _both(value: Fraction, reference: Fraction) -> str:
    return f"{float(value):.10g} against {float(reference):.10g}"
