"""Decides which job may directly follow which, by dominance by adjacent interchange.

Two neighbours are ruled out if they would cost less the other way round. Ties go by one fixed
ranking of the jobs, with idle time last. The rules are thus those of an instance whose costs are
perturbed a very little, and its optimum obeys them all at once. With set-ups, the rules hold
within each of the `families`, and for its lengths and release dates.
"""

from itertools import combinations_with_replacement
from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Integers, inlined, subroutine
from wmad.solving.job_arrays import Jobs
from wmad.solving.scaled import Scaled

PRODUCT_BITS = 60  # of a rate times a length
NEVER = 2**62  # the latest end of a job that has none


class Interchange(NamedTuple):
    """This holds what the dominance rules need to know of the jobs.

    Rates are kept for each pair of jobs in its own least unit, where they are nearly always exact.
    """

    rank: Integers
    latest_end: Integers
    pays_early: NDArray[np.bool_]
    rate_class: Integers  # by job: the index of its two rates in the next arrays
    rates: Integers  # by a job's class and its partner's: its earliness and tardiness rates
    is_rounded: NDArray[np.bool_]  # likewise


def new_interchange(scaled: Scaled) -> Interchange:
    pairs = list(zip(scaled.earliness_rate, scaled.tardiness_rate, strict=True))
    classes = {pair: index for index, pair in enumerate(dict.fromkeys(pairs))}
    rate_bits = PRODUCT_BITS - max(scaled.most_work).bit_length()
    rates, is_rounded = _rates_by_pair(list(classes), rate_bits)
    return Interchange(
        rank=ranks_of(scaled),
        latest_end=latest_ends_on(scaled, 0),
        pays_early=np.array([rate > 0 for rate in scaled.earliness_rate]),
        rate_class=np.array([classes[pair] for pair in pairs], np.int64),
        rates=rates,
        is_rounded=is_rounded,
    )


def ranks_of(scaled: Scaled) -> Integers:
    return np.argsort(_ranking(scaled)).astype(np.int64)


def latest_ends_on(scaled: Scaled, machine: int) -> Integers:
    ends = (scaled.latest_end(job, machine) for job in range(len(scaled)))
    return np.array([NEVER if end is None else min(end, NEVER) for end in ends], np.int64)


def identical_jobs(scaled: Scaled) -> dict[int, list[int]]:
    """Return the jobs of each job type by rank, which is the order in which they may end."""
    jobs_of: dict[int, list[int]] = {}
    for job in _ranking(scaled):
        jobs_of.setdefault(scaled.job_types[job], []).append(job)
    return jobs_of


def _ranking(scaled: Scaled) -> list[int]:
    """Order the jobs by due date, as neighbours that tie would go if they were a little later."""

    def key(job: int) -> tuple[int, int, int]:
        deadline = scaled.hard_deadline[job]
        return (
            scaled.due_date[job],
            NEVER if deadline is None else deadline,
            scaled.processing_time[job],
        )

    return sorted(range(len(scaled)), key=key)


def _rates_by_pair(classes: list[tuple[int, int]], bits: int) -> tuple[Integers, NDArray[np.bool_]]:
    shape = len(classes), len(classes)
    rates, is_rounded = np.zeros((*shape, 2), np.int64), np.zeros(shape, np.bool_)
    if max(map(max, classes)).bit_length() <= bits:
        rates[:] = np.array(classes)[:, None]
        return rates, is_rounded
    for one, other in combinations_with_replacement(range(len(classes)), 2):
        four = *classes[one], *classes[other]
        unit = gcd(*four) or 1
        excess = max(0, (max(four) // unit).bit_length() - bits)
        rates[one, other], rates[other, one] = (
            [rate // unit >> excess for rate in classes[index]] for index in (one, other)
        )
        is_rounded[one, other] = is_rounded[other, one] = excess > 0
    return rates, is_rounded


# The rules


@inlined
def may_be_next(jobs: Jobs, interchange: Interchange, first: int, second: int, time: int) -> bool:
    """Apply the rule that suits. One of the two may be idle time, the job after the last."""
    idle = len(jobs.processing_time)
    if second == idle:
        return may_wait_after(jobs, interchange, first, time)
    if first == idle:
        return may_wait_before(jobs, interchange, second, time + jobs.processing_time[second])
    return may_follow(jobs, interchange, first, second, time)


@inlined
def may_follow(jobs: Jobs, interchange: Interchange, first: int, second: int, time: int) -> bool:
    """Say whether `second` may start at the time when `first` ends."""
    first_length, second_length = jobs.processing_time[first], jobs.processing_time[second]
    if first == second or time - first_length < jobs.release_date[second]:
        return first != second
    finish = time + second_length
    if finish > interchange.latest_end[first]:
        return True
    first_class, second_class = interchange.rate_class[first], interchange.rate_class[second]
    # What each job pays for running second, and not first.
    first_early, first_tardy = _outside_due_window(jobs, first, time, finish)
    second_early, second_tardy = _outside_due_window(jobs, second, finish - first_length, finish)
    gain = second_tardy * interchange.rates[second_class, first_class, 1]
    gain -= second_early * interchange.rates[second_class, first_class, 0]
    gain -= first_tardy * interchange.rates[first_class, second_class, 1]
    gain += first_early * interchange.rates[first_class, second_class, 0]
    if interchange.is_rounded[first_class, second_class]:
        gain -= second_early + first_tardy  # a true rate is less than 1 above the rounded one
    return bool(gain < 0 or (gain == 0 and interchange.rank[first] < interchange.rank[second]))


@subroutine
def may_wait_before(jobs: Jobs, interchange: Interchange, job: int, end: int) -> bool:
    """Say whether idle time may precede the job: it cannot start sooner, or would then pay more."""
    is_at_release = end - jobs.processing_time[job] == jobs.release_date[job]
    return bool(is_at_release or (interchange.pays_early[job] and end <= jobs.due_from[job]))


@subroutine
def may_wait_after(jobs: Jobs, interchange: Interchange, job: int, end: int) -> bool:
    """Say whether idle time may follow the job: it cannot end later, or would not gain by it."""
    wish = min(jobs.due_from[job], interchange.latest_end[job])
    return not (interchange.pays_early[job] and end < wish)


@inlined
def _outside_due_window(jobs: Jobs, job: int, start: int, stop: int) -> tuple[int, int]:
    """Return how much of this stretch of time lies before the job's due window, and after it."""
    before = max(0, min(stop, jobs.due_from[job]) - start)
    after = max(0, stop - max(start, jobs.due_date[job]))
    return before, after
