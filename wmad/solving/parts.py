"""Splits an instance into parts that cannot interact, and so are solved one by one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wmad.instance import Instance, ticks_of
from wmad.solving.scaled import Scaled, scale


def independent_parts(instance: Instance) -> list[Scaled]:
    """Split an instance into parts whose costs add up.

    Two parts share no machine, or are too far apart in time to meet. Those that share a machine
    come in time order.
    """
    parts = (part for jobs in _by_machines(instance) for part in _by_time(instance, jobs))
    return [scale(instance, sorted(positions)) for positions in parts]


def _by_machines(instance: Instance) -> list[Sequence[int]]:
    """Split the jobs into sets that have no allowed machine in common."""
    if not instance.has_allowed_machines:
        return [range(len(instance.jobs))]
    allowed = list(map(ticks_of(instance).machines_for, range(len(instance.jobs))))
    pool_of = list(range(instance.machines))
    for machines in set(allowed):
        joined = {pool_of[machine] for machine in machines}
        if len(joined) > 1:
            pool_of = [min(joined) if pool in joined else pool for pool in pool_of]
    members = defaultdict(list)
    for position, machines in enumerate(allowed):
        members[pool_of[machines[0]]].append(position)
    return list(members.values())


@dataclass
class _Cluster:
    """A cluster holds some groups of jobs.

    Any feasible order of them has an optimal timing that starts at most `work` before `first_wish`,
    and ends at most `work` after `last_breakpoint`.
    """

    first_wish: int
    last_breakpoint: int  # 0 or more, as release dates are
    work: int
    positions: list[int]

    def runs_into(self, later: "_Cluster") -> bool:
        return self.last_breakpoint + self.work > later.first_wish - later.work

    def absorb(self, later: "_Cluster") -> None:
        self.last_breakpoint = max(self.last_breakpoint, later.last_breakpoint)
        self.work += later.work
        self.positions += later.positions


def _by_time(instance: Instance, positions: Sequence[int]) -> list[list[int]]:
    """Split these jobs into clusters that cannot run into each other."""
    ticks, by_group = ticks_of(instance), defaultdict(list)
    if ticks.has_setups:  # which carry a class over any idle time, from one cluster to the next
        return [list(positions)]
    for position in positions:
        by_group[instance.jobs[position].group].append(position)
    groups = [
        _Cluster(
            first_wish=max(0, min(map(ticks.first_wish, members))),
            last_breakpoint=max(0, ticks.due_date[members[0]], *map(ticks.earliest_start, members)),
            work=sum(ticks.most_work[job] for job in members),
            positions=members,
        )
        for members in by_group.values()
    ]
    clusters: list[_Cluster] = []
    for group in sorted(groups, key=lambda cluster: cluster.first_wish):
        clusters.append(group)
        while len(clusters) > 1 and clusters[-2].runs_into(clusters[-1]):
            later = clusters.pop()
            clusters[-1].absorb(later)
    return [cluster.positions for cluster in clusters]
