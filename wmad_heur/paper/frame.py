"""The frame that the paper's heuristics share: fill four lists, then lay them on the time axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from wmad import Instance, NotApplicableError, Schedule
from wmad.instance import ticks_of
from wmad.rational import from_integers, ratio_keys
from wmad_heur.paper.rules import Lists, Preference, Rule, Size


class Step(NamedTuple):
    """The placing of one job."""

    position: int  # in `instance.jobs`
    group: int  # 0 for the group that is due first, else 1
    preference: Preference
    early: bool  # where it went
    room: int  # left between the due dates afterwards


@dataclass(frozen=True)
class Trace:
    """All that a heuristic did."""

    instance: Instance
    steps: list[Step]
    lists: tuple[list[int], ...]  # Early 1, Tardy 1, Early 2 and Tardy 2, each in running order
    unit: Fraction  # of the steps' figures and room

    @property
    def order(self) -> list[int]:
        return [position for side in self.lists for position in side]

    @cached_property
    def candidates(self) -> list[Schedule]:
        """The ways to close the room left: group 1 moves later, or group 2 moves earlier."""
        ticks = ticks_of(self.instance)
        room = self.steps[-1].room // ticks.per_weight
        first_due = ticks.due_date[self.steps[0].position]
        start = first_due - sum(ticks.processing_time[position] for position in self.lists[0])
        starts = [start + room, start] if room else [start]
        return [_back_to_back(self.instance, self.order, max(0, start)) for start in starts]

    @property
    def schedule(self) -> Schedule:
        return min(self.candidates, key=lambda candidate: candidate.objective)


def why_not_applicable(instance: Instance) -> str | None:
    if instance.machines > 1:
        return "the paper's heuristics are for one machine"
    if len(instance.groups) != 2:
        return f"the paper's heuristics need two groups, and there are {len(instance.groups)}"
    if not instance.is_symmetric:
        return "the paper's heuristics need equal earliness and tardiness weights"
    if instance.has_releases or instance.has_windows:
        return "the paper's heuristics do not apply to release dates or due windows"
    return None


def run(instance: Instance, rule: Rule) -> Trace:
    if reason := why_not_applicable(instance):
        raise NotApplicableError(reason)
    ticks = ticks_of(instance)
    sizes = [
        Size(length * ticks.per_weight, weight * ticks.per_time)
        for length, weight in zip(ticks.processing_time, ticks.earliness_weight, strict=True)
    ]
    first_due, second_due = (ticks.due_date[members[0]] for members in instance.groups.values())
    room = (second_due - first_due) * ticks.per_weight
    groups = Lists(), Lists()
    steps = []
    for group, position in _turns(instance):
        job, lists = sizes[position], groups[group]
        preference = rule(lists, job) if lists.latest else Preference(early=True)
        early = preference.early
        if early == (group == 1):  # Tardy 1 and Early 2 lie between the due dates
            if job.processing_time <= room:
                room -= job.processing_time
            else:
                early = not early
        lists.latest = lists.early if early else lists.tardy
        lists.latest.add(position, job)
        steps.append(Step(position, group, preference, early, room))

    four_lists = tuple(
        side for lists in groups for side in (lists.early.positions, lists.tardy.positions[::-1])
    )
    return Trace(instance, steps, four_lists, unit=Fraction(1, ticks.per_time * ticks.per_weight))


def _turns(instance: Instance) -> Iterator[tuple[int, int]]:
    """The two groups take turns, each by falling p/w."""
    queues = [_by_falling_ratio(instance, members) for members in instance.groups.values()]
    for turn in zip_longest(*queues):
        yield from (
            (group, position) for group, position in enumerate(turn) if position is not None
        )


def _by_falling_ratio(instance: Instance, members: Sequence[int]) -> list[int]:
    ticks = ticks_of(instance)
    weights = [ticks.earliness_weight[position] for position in members]
    # Rising w/p is falling p/w, with no special case for a weight of 0.
    keys = ratio_keys(weights, [ticks.processing_time[position] for position in members])
    return [members[index] for index in sorted(range(len(members)), key=keys.__getitem__)]


def _back_to_back(instance: Instance, order: list[int], clock: int) -> Schedule:
    ticks, starts = ticks_of(instance), [0] * len(order)
    for position in order:
        starts[position] = clock
        clock += ticks.processing_time[position]
    return Schedule(instance, from_integers(starts, ticks.per_time))
