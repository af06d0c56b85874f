"""Builds the decision diagram backward in time, with only the neighbours that dominance allows.

At each time, the jobs that may start are sorted by urgency. Those that may follow a given job are
mostly the less urgent ones, so the chains of nodes that offer them share their tails.

With set-ups, each family of jobs has its own chains, and waits on its own. A job's chain ends in a
tree of choices, which leads past a set-up to the chain of each other family.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.shop import START
from wmad.solving.compiled import (
    Floats,
    Indices,
    Integers,
    inlined,
    kernel,
    signed,
    subroutine,
    unsigned,
)
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.scaled import Scaled
from wmad_exact.network.arithmetic import UNREACHED
from wmad_exact.network.diagram.numbers import KernelNumbers
from wmad_exact.network.diagram.paths import DEAD_END, FINISH, FIRST_NODE, NODE, Diagram, Nodes
from wmad_exact.network.diagram.screening import forward_labels
from wmad_exact.network.families import families_on
from wmad_exact.network.interchange import (
    Interchange,
    latest_ends_on,
    may_be_next,
    new_interchange,
)
from wmad_exact.network.machine_types import MachineType

PAIRS_PER_CALL = 20_000_000  # of neighbours that are tried between two looks at the timer
SORTS_PER_JOB = 200  # by urgency, at most
WIDEST_SCREEN = 0.08  # the gap beyond which a screen saves less than the chains' lost sharing

AT_ONCE, AT_LEISURE = range(2)  # whether a machine may wait after a set-up


class _PathRules(NamedTuple):
    """These rules decide the paths of one machine type.

    A *choice* is a job, or else waiting in one family. Those are numbered after the jobs.
    """

    jobs: Jobs  # with the lengths and release dates of the families
    interchange: Interchange
    family: Integers  # by choice
    setups: Integers  # by two families
    times: Integers
    first_end: Integers
    last_end: Integers
    usual_length: int
    longest: int
    machine_type: int


class _Screen(NamedTuple):
    """A screen lets only those arcs into the diagram that lie on a path within the limit."""

    multipliers: Integers
    limit: int
    forward: Integers  # from `forward_labels`, or empty for no screen
    onward: Integers  # by node: the length of the shortest path from it


class _DiagramDraft(NamedTuple):
    """A draft holds the nodes so far, and the work space of the kernel that adds to them."""

    nodes: Nodes
    screen: _Screen
    counts: Integers  # of the nodes: in all, and before those of this time
    entry: Indices  # by choice and time: where a path goes on after that has ended then
    ready: Indices  # by AT_ONCE or AT_LEISURE, time and family: where it does after a set-up
    may_be_next: NDArray[np.bool_]  # now, by the job that ends and the one that starts
    order: Integers  # the machine's choices, by family and then by rising urgency
    urgency: Floats
    end: Integers  # by choice: the index of its end, if it starts now
    starters: Indices  # the choices that may start now, in that order
    first_starter: Integers  # by family
    newest: Indices  # by choice: its last node of those made for this time
    older: Indices  # by node made for this time: the one before it with the same choice
    tree: Integers  # by AT_ONCE or AT_LEISURE: a binary heap of nodes, whose leaves are families
    tree_children: Integers  # that each of those nodes was made with


def build_diagram(
    scaled: Scaled,
    numbers: KernelNumbers,
    types: list[MachineType],
    most_nodes: int,
    must_stop: Callable[[], bool],
    screen_by: tuple[Integers, int] | None = None,
) -> Diagram | None:
    """Return the diagram, or None if it must stop or needs more than `most_nodes`.

    `screen_by` has multipliers and a cutoff, by which arcs are fixed as they are made.
    """
    times, interchange = len(numbers.times), new_interchange(scaled)
    per_time = _most_nodes_per_time(len(scaled), len(scaled) if scaled.has_setups else 1)
    nodes = np.zeros(min(most_nodes, FIRST_NODE + len(types) * (times + 1) * per_time), NODE)
    count, sources = FIRST_NODE, []
    every_rules = [
        _path_rules(scaled, numbers, interchange, each, number) for number, each in enumerate(types)
    ]
    screens = _screens(every_rules, types, len(nodes), screen_by)
    for machine_type, rules, screen in zip(types, every_rules, screens, strict=True):
        draft = _new_draft(rules, machine_type.jobs, nodes, screen, count)
        times_per_call = 1 + PAIRS_PER_CALL // len(draft.order) ** 2
        for stop in range(times, 0, -times_per_call):
            source = _add_times(rules, draft, max(0, stop - times_per_call), stop)
            if source < 0 or must_stop():
                return None
        count = draft.counts[0]
        sources.append(source)
    machines = [len(machine_type.machines) for machine_type in types]
    return Diagram(nodes[:count], np.array(sources, np.int64), np.array(machines, np.int64))


def _screens(
    every_rules: list[_PathRules],
    types: list[MachineType],
    most_nodes: int,
    screen_by: tuple[Integers, int] | None,
) -> list[_Screen]:
    """Return a screen for each machine type, whose limit is its shortest path plus the gap."""
    nothing = np.zeros(0, np.int64)
    no_screens = [_Screen(nothing, 0, nothing.reshape(0, 0), nothing)] * len(types)
    if screen_by is None:
        return no_screens
    (multipliers, cutoff), forward = screen_by, []
    gap = cutoff - int(multipliers.sum())
    for rules, (jobs, machines) in zip(every_rules, types, strict=True):
        windows = np.array([rules.first_end, np.full_like(rules.last_end, -1)])
        windows[1, jobs] = np.minimum(rules.last_end[jobs], rules.times[-1])
        forward.append(
            forward_labels(rules.jobs, rules.interchange, rules.times, windows, multipliers)
        )
        gap -= len(machines) * int(forward[-1][-1, -1])
    if gap > WIDEST_SCREEN * cutoff:
        return no_screens
    onward = np.zeros(most_nodes, np.int64)
    onward[DEAD_END] = UNREACHED
    return [_Screen(multipliers, int(each[-1, -1]) + gap, each, onward) for each in forward]


def _most_nodes_per_time(jobs: int, families: int) -> int:
    """Count a chain after each choice and each set-up, and two trees for each family."""
    return (jobs + 4) * (jobs + families) + 2 * families**2


def _path_rules(
    scaled: Scaled,
    numbers: KernelNumbers,
    interchange: Interchange,
    machine_type: MachineType,
    number: int,
) -> _PathRules:
    machine, jobs = machine_type.machines[0], machine_type.jobs
    families, latest_end = families_on(scaled, machine, jobs), latest_ends_on(scaled, machine)
    folded, first_end = families.folded_into(numbers.jobs, numbers.windows[0])
    return _PathRules(
        jobs=folded,
        interchange=interchange._replace(latest_end=latest_end),
        family=np.append(families.of_job, np.arange(len(families.setups[START]))),
        setups=families.setups,
        times=numbers.times,
        first_end=first_end,
        last_end=np.minimum(numbers.windows[1], latest_end),
        usual_length=int(families.length.sum()) // len(scaled),
        longest=int(families.length.max()),
        machine_type=number,
    )


def _new_draft(
    rules: _PathRules, jobs: list[int], nodes: Nodes, screen: _Screen, count: int
) -> _DiagramDraft:
    idle, choices, times = len(rules.first_end), len(rules.family), len(rules.times)
    families = choices - idle
    entry = np.full((choices, times + 1), DEAD_END, np.uint32)
    entry[idle:, times] = FINISH
    order = np.array([*jobs, *range(idle, choices)], np.int64)
    return _DiagramDraft(
        nodes,
        screen,
        counts=np.array([count, count], np.int64),
        entry=entry,
        ready=np.full((2, times, families), DEAD_END, np.uint32),
        may_be_next=np.ones((idle + 1, idle + 1), np.bool_),
        order=order[np.argsort(rules.family[order], kind="stable")],
        urgency=np.zeros(choices),
        end=np.full(choices, times - 1, np.int64),
        starters=np.zeros(choices, np.uint32),
        first_starter=np.zeros(families + 1, np.int64),
        newest=np.zeros(choices, np.uint32),
        older=np.zeros(_most_nodes_per_time(len(jobs), families), np.uint32),
        tree=np.full((2, 2 * families), DEAD_END, np.int64),
        tree_children=np.full((2, 2 * families), DEAD_END, np.int64),
    )


@kernel
def _add_times(rules: _PathRules, draft: _DiagramDraft, start: int, stop: int) -> int:
    """Add the nodes that start at these times, and return -1 if they do not fit.

    After the first time, return the source.
    """
    idle, families = len(rules.first_end), rules.setups.shape[1]
    has_setups = families > 1 or rules.setups[START, 0] > 0
    times_per_sort = 1 + len(rules.times) // (SORTS_PER_JOB * idle)
    for now in range(stop - 1, start - 1, -1):
        if draft.counts[0] + len(draft.older) > len(draft.nodes):
            return -1
        time, draft.counts[1] = rules.times[now], draft.counts[0]
        if now == stop - 1 or now % times_per_sort == 0:
            _sort_by_urgency(rules, draft, time)
        _list_starters(rules, draft, now)
        if len(draft.screen.forward):
            _screen_neighbours(rules, draft, now)
        else:
            _judge_neighbours(rules, draft, now)
        for family in range(families if has_setups else 0):
            for pace in (AT_ONCE, AT_LEISURE):
                draft.ready[pace, now, family] = _chain_after_setup(rules, draft, family, pace)
        for before in draft.order:
            if before >= idle or rules.first_end[before] <= time <= rules.last_end[before]:
                rest = signed(DEAD_END)
                if before < idle and families > 1:
                    pace = signed(draft.may_be_next[before, idle])
                    rest = _change_of_family(rules, draft, rules.family[before], pace, now)
                draft.entry[before, now] = _chain_after(rules, draft, before, rest)
    return _source(rules, draft) if start == 0 else 0


@inlined
def _chain_after(rules: _PathRules, draft: _DiagramDraft, before: int, chain: int) -> int:
    """Put before the chain those choices of its family that may follow `before`."""
    idle, family = unsigned(len(rules.first_end)), rules.family[before]
    is_allowed = draft.may_be_next[min(unsigned(before), idle)]
    for choice in draft.starters[draft.first_starter[family] : draft.first_starter[family + 1]]:
        if is_allowed[min(unsigned(choice), idle)]:
            chain = _node_for(rules, draft, signed(choice), chain)
    return chain


@subroutine
def _chain_after_setup(rules: _PathRules, draft: _DiagramDraft, family: int, pace: int) -> int:
    chain = signed(DEAD_END)
    for choice in draft.starters[draft.first_starter[family] : draft.first_starter[family + 1]]:
        if choice < len(rules.first_end) or pace == AT_LEISURE:
            chain = _node_for(rules, draft, signed(choice), chain)
    return chain


@inlined
def _node_for(rules: _PathRules, draft: _DiagramDraft, choice: int, otherwise: int) -> int:
    """Find or add the node that starts this choice now, or else leads to `otherwise`."""
    at, first_here = unsigned(choice), draft.counts[1]
    index = signed(draft.newest[at])
    while index and draft.nodes[unsigned(index)]["otherwise"] != otherwise:
        index = signed(draft.older[unsigned(index - first_here)])
    if not index:
        end = draft.end[at]
        index = _add_node(rules, draft, choice, end, signed(draft.entry[at, end]), otherwise)
        draft.older[index - first_here], draft.newest[at] = draft.newest[at], index
    return index


@subroutine
def _add_node(
    rules: _PathRules, draft: _DiagramDraft, choice: int, end: int, then: int, otherwise: int
) -> int:
    index, idle = draft.counts[0], len(rules.first_end)
    draft.counts[0] += 1
    node = draft.nodes[index]
    node["then"], node["otherwise"] = then, otherwise
    node["end"], node["job"], node["machine_type"] = end, min(choice, idle), rules.machine_type
    if choice < idle:
        node["cost"] = cost_at(rules.jobs, choice, rules.times[end])  # rounded down
    if len(draft.screen.forward):
        onward = draft.screen.onward
        running = node["cost"] - draft.screen.multipliers[choice] + onward[then]
        onward[index] = min(running, onward[otherwise])
    return int(index)


@subroutine
def _change_of_family(
    rules: _PathRules, draft: _DiagramDraft, family: int, pace: int, now: int
) -> int:
    """Return the choice of any other family, after its set-up."""
    families, times = rules.setups.shape[1], rules.times
    for other in range(families):
        setup = rules.setups[family, other]
        is_listed = now + setup < len(times) and times[now + setup] == times[now] + setup
        leaf = draft.ready[pace, now + setup, other] if is_listed and other != family else DEAD_END
        draft.tree[pace, families + other] = leaf
    return _root_of_tree(rules, draft, pace)


@subroutine
def _source(rules: _PathRules, draft: _DiagramDraft) -> int:
    """Return the choice of any family after its first set-up, or of no job at all."""
    idle, families, times = len(rules.first_end), rules.setups.shape[1], rules.times
    for family in range(families):
        setup, now = rules.setups[START, family], 0
        while now < len(times) and times[now] < setup:
            now += 1
        leaf = signed(FINISH)
        if now < len(times) and 0 < setup == times[now]:
            leaf = signed(draft.ready[AT_LEISURE, now, family])
        elif now < len(times):
            leaf = signed(draft.entry[idle + family, now])
        draft.tree[AT_LEISURE, families + family] = leaf
    return _root_of_tree(rules, draft, signed(AT_LEISURE))


@subroutine
def _root_of_tree(rules: _PathRules, draft: _DiagramDraft, pace: int) -> int:
    """Join the leaves by nodes that only choose. Where nothing has changed, the last ones serve."""
    tree, children = draft.tree[pace], draft.tree_children[pace]
    for place in range(len(tree) // 2 - 1, 0, -1):
        left, right = tree[2 * place], tree[2 * place + 1]
        if left == DEAD_END or right == DEAD_END:
            tree[place] = max(left, right)
        elif left != children[2 * place] or right != children[2 * place + 1]:
            tree[place] = _add_node(rules, draft, len(rules.first_end), signed(0), left, right)
        children[2 * place], children[2 * place + 1] = left, right
    return int(tree[1])


@subroutine
def _judge_neighbours(rules: _PathRules, draft: _DiagramDraft, now: int) -> None:
    """Update which job may follow which. A verdict can change only near a date of either job."""
    jobs, time, idle = rules.jobs, rules.times[now], len(rules.first_end)
    is_first = now == len(rules.times) - 1
    near_from = time - rules.longest
    near_to = rules.times[now if is_first else now + 1] + rules.longest
    for job in draft.order:
        if job < idle and (
            is_first
            or near_from <= jobs.release_date[job] <= near_to
            or near_from <= jobs.due_from[job] <= near_to
            or near_from <= jobs.due_date[job] <= near_to
            or near_from <= rules.interchange.latest_end[job] <= near_to
        ):
            for choice in draft.order:
                if rules.family[choice] == rules.family[job]:
                    other = min(choice, idle)
                    draft.may_be_next[job, other] = may_be_next(
                        jobs, rules.interchange, job, other, time
                    )
                    draft.may_be_next[other, job] = may_be_next(
                        jobs, rules.interchange, other, job, time
                    )


@subroutine
def _screen_neighbours(rules: _PathRules, draft: _DiagramDraft, now: int) -> None:
    """Decide what may go before each starter. With a screen there are few of those."""
    screen, jobs, time, idle = draft.screen, rules.jobs, rules.times[now], len(rules.first_end)
    for starter in draft.starters[: draft.first_starter[-1]]:
        job, end = signed(starter), draft.end[starter]
        room = screen.limit - screen.onward[draft.entry[job, end]] + screen.multipliers[job]
        if job < idle:
            room -= signed(cost_at(jobs, job, rules.times[end]))
        for before in draft.order:
            draft.may_be_next[before, job] = screen.forward[before, now] <= room and (
                before == job == idle or may_be_next(jobs, rules.interchange, before, job, time)
            )


@subroutine
def _sort_by_urgency(rules: _PathRules, draft: _DiagramDraft, time: int) -> None:
    """Sort each family by the slope of a job's cost, divided by its length.

    Any order gives the same paths, but this one gives few nodes. It changes little from one time to
    the next, which suits insertion sort.
    """
    jobs, order, urgency = rules.jobs, draft.order, draft.urgency
    reach = rules.usual_length // 2
    for job, length in enumerate(jobs.processing_time):
        end = time + length
        urgency[job] = (
            cost_at(jobs, job, end + reach) - cost_at(jobs, job, end - reach - 1)
        ) / length
    for place in range(1, len(order)):
        job = order[place]
        while place and _is_more_urgent(rules, urgency, order[place - 1], job):
            order[place] = order[place - 1]
            place -= 1
        order[place] = job


@inlined
def _is_more_urgent(rules: _PathRules, urgency: Floats, job: int, other: int) -> bool:
    idle, rank = len(rules.first_end), rules.interchange.rank
    if rules.family[job] != rules.family[other]:
        return False
    if urgency[job] != urgency[other]:
        return bool(urgency[job] > urgency[other])
    return other >= idle or (job < idle and bool(rank[job] < rank[other]))


@subroutine
def _list_starters(rules: _PathRules, draft: _DiagramDraft, now: int) -> None:
    """List the choices that can start now and lead on to the finish."""
    count, idle, times = 0, len(rules.first_end), rules.times
    for choice in draft.order:
        is_listed = True
        if choice >= idle:
            draft.end[choice] = now + 1
        else:
            end = times[now] + rules.jobs.processing_time[choice]
            while times[draft.end[choice]] > end:
                draft.end[choice] -= 1
            is_listed = times[draft.end[choice]] == end
        then, screen = draft.entry[choice, draft.end[choice]], draft.screen
        if is_listed and len(screen.forward):
            is_listed = (
                screen.forward[choice, draft.end[choice]] + screen.onward[then] <= screen.limit
            )
        if is_listed and then != DEAD_END:
            draft.starters[count], draft.newest[choice] = choice, 0
            count += 1
        draft.first_starter[rules.family[choice] + 1] = count
