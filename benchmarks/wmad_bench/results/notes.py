"""What a reader must know beside the figures, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from wmad_bench.results.rows import Outcome
from wmad_bench.running.messages import FAILURES
from wmad_bench.store import Optimum
from wmad_exact.proof import TOLERANCE_NOTE

NAMES_SHOWN = 3


def optimum_notes(optima: Mapping[str, Optimum], limit: float, flag: str) -> Iterator[str]:
    """Which optima are not exact, and what to do. `flag` is the option that gave `limit`."""
    if inexact := [name for name, optimum in optima.items() if optimum.has_tolerance]:
        yield f"optimal {TOLERANCE_NOTE}: {_some(inexact)}"
    unproven = {name: optimum for name, optimum in optima.items() if not optimum.is_proven}
    if short_of_time := [name for name in unproven if not unproven[name].obstacle]:
        tried = max(limit, *(unproven[name].tried_seconds for name in short_of_time))
        yield f"unproven: {_some(short_of_time)}; to try again, give a {flag} above {tried:.10g}"
    if too_large := [name for name in unproven if unproven[name].obstacle]:
        reason = unproven[too_large[0]].obstacle
        yield (
            f"unproven, and more time will not help: {_some(too_large)}; "
            f"use the gaps to the best known value and to the bound ({reason})"
        )


def failure_notes(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """Names the methods that gave no result at all, whose figures all say nothing."""
    by_label = defaultdict(list)
    for outcome in outcomes:
        if outcome.status != "not_applicable":
            by_label[outcome.run.label].append(outcome)
    failed = {
        label: own for label, own in by_label.items() if all(o.status in FAILURES for o in own)
    }
    if len(failed) == len(by_label) > 1:
        yield "every run failed"
    for label, own in failed.items():
        seeds = seeds_text(own)
        yield f"every run of {label} failed" + f", with {seeds}" * bool(seeds)


def seeds_text(outcomes: Iterable[Outcome]) -> str:
    """Such as `seed 0`, `seeds 0, 1, 2` or `seeds 0 to 9`. Empty if no run had one."""
    seeds = sorted({o.run.seed for o in outcomes if o.run.seed is not None})
    if len(seeds) > 3 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"seeds {seeds[0]} to {seeds[-1]}"
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}" if seeds else ""


def _some(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + f" and {more} more" * (more > 0)
