"""Narrows the completion windows of weighted tardiness by precedence relations.

Emmons (1969) gave rules by which one job precedes another in some optimum, and Kanet (2007) gave
more for unequal weights. We test the moves behind such rules directly, for all the times that the
two windows allow. A job then ends no sooner than its predecessors allow, and no later than its
successors do. Narrower windows give more relations, and so on.

The moves bring other jobs forward. So no job may pay for being early, or have a release date. Ties
go by the ranking of `interchange`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Integers, inlined, kernel
from wmad.solving.job_arrays import Jobs, as_jobs
from wmad.solving.scaled import Scaled
from wmad_exact.network.interchange import PRODUCT_BITS
from wmad_exact.network.sublimation.timeline import CompletionWindows


class _Relations(NamedTuple):
    precedes: NDArray[np.bool_]  # by two jobs
    work_before: Integers  # by job, with its own
    work_after: Integers


def has_precedences(part: Scaled) -> bool:
    """Say whether the rules hold, and the exact costs fit the kernel."""
    is_regular = (
        part.obeys_smiths_rule and not any(part.earliness_rate) and not any(part.release_date)
    )
    return is_regular and (max(part.tardiness_rate) * part.horizon).bit_length() <= PRODUCT_BITS


class Precedences:
    def __init__(self, part: Scaled, rank: Integers) -> None:
        self._jobs, self._rank = as_jobs(part, np.int64, int), rank

    def narrow(self, windows: CompletionWindows) -> CompletionWindows:
        """Return narrower windows. If the given ones hold the optimum that is sought, these do."""
        count, lengths = len(self._rank), self._jobs.processing_time
        relations = _Relations(np.zeros((count, count), np.bool_), lengths.copy(), 0 * lengths)
        narrowed = CompletionWindows(windows.first_end.copy(), windows.last_end.copy())
        _propagate(self._jobs, self._rank, narrowed, relations, lengths.sum())
        return narrowed


@kernel
def _propagate(
    jobs: Jobs, rank: Integers, windows: CompletionWindows, relations: _Relations, work: int
) -> None:
    precedes, work_before, work_after = relations
    first_end, last_end, has_changed = windows.first_end, windows.last_end, True
    while has_changed:
        has_changed = False
        for one in range(len(rank)):
            for other in range(len(rank)):
                if one == other or precedes[one, other] or precedes[other, one]:
                    continue
                if _must_precede(jobs, windows, one, other, rank[one] < rank[other]):
                    precedes[one, other] = has_changed = True
                    work_before[other] += jobs.processing_time[one]
                    work_after[one] += jobs.processing_time[other]
                    first_end[other] = max(first_end[other], work_before[other])
                    last_end[one] = min(last_end[one], work - work_after[one])


@inlined
def _must_precede(
    jobs: Jobs, windows: CompletionWindows, one: int, other: int, wins_ties: bool
) -> bool:
    """Say whether a move would gain in every schedule that runs `other` before `one`.

    Say that `other` ends at the time a, and `one` at b. A move's loss is piecewise linear in these,
    so it is greatest at a limit of the windows, or where a job that the move helps is just on time.
    """
    length, other_length = jobs.processing_time[one], jobs.processing_time[other]
    first_a, last_b = windows.first_end[other], windows.last_end[one]
    first_b, last_a = (
        max(windows.first_end[one], first_a + length),
        min(windows.last_end[other], last_b - length),
    )
    if first_a > last_a or first_b > last_b:
        return True
    due, tolerated = jobs.due_date[one], 0 if wins_ties else -1

    # Move `other` to just after `one`.
    gains = True
    for b in (last_b, min(max(due, first_b), last_b), first_b):
        loss = _delay(jobs, other, first_a, b) - _delay(jobs, one, b - other_length, b)
        gains = gains and loss <= tolerated
    if gains or length > other_length:
        return gains

    # Swap the two, which delays none of the jobs between them.
    for corner in (first_a, last_a, jobs.due_date[other], due - length, first_b - length):
        a = min(max(corner, first_a), last_a)
        soonest = max(first_b, a + length)
        for b in (last_b, min(max(due, soonest), last_b), soonest):
            if (
                _delay(jobs, other, a, b) - _delay(jobs, one, a - other_length + length, b)
                > tolerated
            ):
                return False
    return True


@inlined
def _delay(jobs: Jobs, job: int, sooner: int, later: int) -> int:
    """Return what the job pays for ending at the later time, and not at the sooner one."""
    return int(jobs.tardiness_rate[job] * max(0, later - max(sooner, jobs.due_date[job])))
