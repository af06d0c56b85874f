"""Groups the jobs of a machine into families, whose set-ups cannot tell them apart.

The least set-up that a job ever needs is as good as a part of its length. What is left of the
set-ups often depends on far fewer families than there are classes. Two neighbours of one family
can change places without moving any other job, so dominance by interchange holds between them.
"""

from typing import NamedTuple

import numpy as np

from wmad.shop import START
from wmad.solving.compiled import Integers
from wmad.solving.job_arrays import Jobs
from wmad.solving.scaled import Scaled


class Families(NamedTuple):
    """This restates the set-ups of one machine. Arrays by job cover all the jobs of the part."""

    of_job: Integers
    setups: Integers  # what is left of them, from family to family. The last row is `START`
    length: Integers  # by job: its time on the machine, plus its least set-up
    release_date: Integers  # by job: when that set-up may begin

    def folded_into(self, jobs: Jobs, first_end: Integers) -> tuple[Jobs, Integers]:
        """Return the jobs and their first ends, with each one's least set-up as a part of it."""
        longer = jobs._replace(processing_time=self.length, release_date=self.release_date)
        return longer, np.maximum(first_end, self.release_date + self.length)


def families_on(scaled: Scaled, machine: int, jobs: list[int]) -> Families:
    """Return the families of the jobs that the machine may run."""
    of_job = np.zeros(len(scaled), np.int64)
    length = np.array(scaled.processing_time, np.int64)
    length[jobs] = [scaled.time_on(job, machine) for job in jobs]
    release_date = np.array(scaled.release_date, np.int64)
    if not scaled.has_setups:
        return Families(of_job, np.zeros((2, 1), np.int64), length, release_date)

    between, released = _setups_between(scaled, machine, jobs), release_date[jobs]
    first = np.array([scaled.setup_time(None, job, machine) for job in jobs], np.int64)
    np.fill_diagonal(between, np.maximum(first, released))  # a first job has that long to set up
    least = between.min(axis=0) if len(jobs) > 1 else first  # never more than a real set-up
    between -= least
    np.fill_diagonal(between, 0)
    first = np.where(first > released, first - least, 0)
    length[jobs] += least
    release_date[jobs] = np.maximum(0, released - least)

    numbers: dict[bytes, int] = {}
    for place, job in enumerate(jobs):
        key = np.concatenate([between[place], between[:, place], first[place : place + 1]])
        of_job[job] = numbers.setdefault(key.tobytes(), len(numbers))
    _, members = np.unique(of_job[jobs], return_index=True)
    setups = np.vstack([between[np.ix_(members, members)], first[members]])
    return Families(of_job, setups, length, release_date)


def _setups_between(scaled: Scaled, machine: int, jobs: list[int]) -> Integers:
    classes = np.array(scaled.setup_class)[jobs]
    if table := scaled.setup_table(machine):
        between: Integers = np.array(table[:START], np.int64)[np.ix_(classes, classes)]
        return between
    own_setups = np.array(scaled.own_setup, np.int64)[jobs]
    return np.where(classes[:, None] == classes, 0, own_setups)
