"""Builds the second relaxation of SSDP, a graph of neighbours, and finds its shortest paths.

A node runs one job to one completion time, or waits one unit. Nodes are numbered in time order,
from the source to the sink. Each lists the nodes that dominance allows just before it. A path never
runs a job twice with only one other node between. The paths include every schedule that is still
sought.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Integers, inlined, kernel, signed, subroutine, unsigned
from wmad.solving.job_arrays import Jobs, cost_at
from wmad.solving.timer import Timer
from wmad_exact.network.arithmetic import UNREACHED
from wmad_exact.network.interchange import Interchange, may_follow, may_wait_after, may_wait_before
from wmad_exact.network.sublimation.timeline import (
    LABEL,
    NO_JOB,
    CompletionWindows,
    Labels,
    Timeline,
    set_label,
    two_best,
    value_without,
)

# Nodes that wait, the source and the sink all have the job after the last, whose multiplier is 0.
NODE = np.dtype(
    [
        ("cost", np.int64),
        ("job", np.int32),
        ("end", np.int32),
        ("first_arc", np.uint32),
        ("stop_arc", np.uint32),
    ]
)
Nodes = NDArray[np.void]
Tails = NDArray[np.uint32]
DROPPED = 2**32 - 1  # in place of a node's number

DONE, PAUSED, NEEDS_NODES, NEEDS_ARCS = range(4)  # what a kernel that extends a draft returns
NODES, ARCS, CURSOR = range(3)
FIRST_ROOM = 1024  # for nodes
WORK_PER_POLL = 5_000_000
BYTES_PER_NODE, BYTES_PER_ARC = 2 * (NODE.itemsize + 2 * LABEL.itemsize), 2 * 4  # with a copy


class GraphArrays(NamedTuple):
    nodes: Nodes
    tails: Tails  # by arc: the node that it comes from
    before: Labels  # by node: the best paths that end with it, by the job before it
    after: Labels  # by node: the best paths onward from it, by the job after it


class _Rules(NamedTuple):
    """These rules decide which nodes and arcs a graph has, with the work space to build it.

    Nodes are kept by time, and then by the *row* of their last job. The source has the last row.
    """

    jobs: Jobs
    windows: CompletionWindows
    interchange: Interchange
    family: Integers  # by job
    setups: Integers  # by row and job
    first_job: Integers  # by row
    multipliers: Integers
    after: Labels  # by time, counted back from the horizon, and by row but for the source's
    limit: int
    last_wait: int  # the last time at which a job may start after idle time
    first_node: Integers  # by time and row
    least: Integers  # likewise: the best path that ends there


class GraphDraft(NamedTuple):
    """A draft is a graph in the making. Its kernel pauses for more memory, and for the timer."""

    nodes: Nodes
    tails: Tails
    before: Labels
    done_jobs: Integers  # by node: a bit for each job of the state that has run
    counts: Integers  # indexed by NODES, ARCS and CURSOR, which is the kernel's own


class Graph:
    def __init__(self, nodes: Nodes, tails: Tails, ends: Integers) -> None:
        self.arrays = GraphArrays(
            nodes, tails, np.empty(len(nodes), LABEL), np.empty(len(nodes), LABEL)
        )
        self.ends = ends  # by job, as the last paths had them

    @property
    def size(self) -> int:
        return len(self.arrays.nodes) + len(self.arrays.tails)

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in self.arrays)

    def windows(self) -> CompletionWindows:
        nodes, count = self.arrays.nodes, len(self.ends)
        first, last = np.full(count + 1, 2**31), np.zeros(count + 1, np.int64)
        jobs, ends = nodes["job"].astype(np.int64), nodes["end"].astype(np.int64)
        np.minimum.at(first, jobs, ends)
        np.maximum.at(last, jobs, ends)
        return CompletionWindows(first[:count], last[:count])

    def shortest_path(self, multipliers: Integers, runs: Integers) -> int:
        """Return the shortest path's value, and set `runs` to how often it runs each job."""
        multipliers = np.append(multipliers, 0)
        _label_forward(self.arrays, multipliers)
        value = int(self.arrays.before[-1]["best"])
        if value < UNREACHED // 2:
            _trace_back(self.arrays, multipliers, runs, self.ends)
        return value

    def fix_by_reduced_cost(self, multipliers: Integers, limit: int) -> None:
        """Drop the arcs and nodes that are on no path within the limit."""
        multipliers = np.append(multipliers, 0)
        _label_forward(self.arrays, multipliers)
        _label_backward(self.arrays, multipliers, limit)
        node_count, arc_count = _compact(self.arrays, np.empty(len(self.arrays.nodes), np.uint32))
        nodes, tails, before, after = self.arrays
        self.arrays = GraphArrays(  # copies, so that the room is given back
            nodes[:node_count].copy(),
            tails[:arc_count].copy(),
            before[:node_count].copy(),
            after[:node_count].copy(),
        )


# Building


def build_graph(
    timeline: Timeline,
    interchange: Interchange,
    family: Integers,
    multipliers: Integers,
    limit: int,
    most_bytes: float,
    timer: Timer,
) -> Graph | None:
    """Return the graph of the paths within the limit, or None if memory or time runs out."""
    rows = len(timeline.setups)
    first_node = np.zeros((timeline.horizon + 1) * rows + 1, np.int64)
    least = np.full((timeline.horizon + 1) * rows, UNREACHED)
    first_node[rows], least[rows - 1] = 1, 0
    jobs = timeline.jobs
    on_time_starts = jobs.due_from - jobs.processing_time
    rules = _Rules(
        jobs,
        timeline.windows(),
        interchange,
        family,
        timeline.setups,
        first_job=np.searchsorted(timeline.row, np.arange(rows + 1)),
        multipliers=np.append(multipliers, 0),
        after=timeline.backward_labels(multipliers),
        limit=limit,
        last_wait=int(
            np.where(interchange.pays_early, on_time_starts, 0).clip(jobs.release_date).max()
        ),
        first_node=first_node,
        least=least,
    )
    return grow(partial(_extend, rules), timeline.ends, most_bytes, timer)


def grow(
    extend: Callable[[GraphDraft], int], ends: Integers, most_bytes: float, timer: Timer
) -> Graph | None:
    """Call `extend` until it is done. Return None if memory or time runs out."""
    nodes = np.zeros(FIRST_ROOM, NODE)
    nodes[0]["job"] = len(ends)
    before = np.zeros(len(nodes), LABEL)
    before[0]["job"] = NO_JOB
    draft = GraphDraft(
        nodes,
        np.empty(4 * FIRST_ROOM, np.uint32),
        before,
        np.zeros(len(nodes), np.int64),
        np.array([1, 0, 1]),
    )
    while (outcome := extend(draft)) != DONE:
        used = draft.counts[NODES] * BYTES_PER_NODE + draft.counts[ARCS] * BYTES_PER_ARC
        if used > most_bytes or timer.expired():
            return None
        if outcome == NEEDS_ARCS:
            draft = draft._replace(tails=_doubled(draft.tails))
        elif outcome == NEEDS_NODES:
            nodes, before, done_jobs = map(_doubled, (draft.nodes, draft.before, draft.done_jobs))
            draft = GraphDraft(nodes, draft.tails, before, done_jobs, draft.counts)
    return Graph(draft.nodes[: draft.counts[NODES]], draft.tails[: draft.counts[ARCS]], ends)


def _doubled(array: np.ndarray) -> np.ndarray:
    larger = np.empty(2 * len(array), array.dtype)
    larger[: len(array)] = array
    return larger


@kernel
def _extend(rules: _Rules, draft: GraphDraft) -> int:
    """Add the nodes of one end time after another, and at last the sink."""
    rows, idle, counts, work = len(rules.setups), len(rules.family), draft.counts, 0
    horizon, windows = len(rules.least) // rows - 1, rules.windows
    for end in range(counts[CURSOR], horizon + 1):
        counts[CURSOR] = end
        if counts[NODES] + idle + rows + 1 > len(draft.nodes):
            return NEEDS_NODES
        if counts[ARCS] + (idle + rows) ** 2 > len(draft.tails):
            return NEEDS_ARCS
        if work > WORK_PER_POLL:
            return PAUSED
        for row in range(rows):
            place = (horizon - end) * max(1, rows - 1) + row
            for job in range(rules.first_job[row], rules.first_job[row + 1]):
                if windows.first_end[job] <= end <= windows.last_end[job]:
                    work += _add_run(
                        rules, draft, job, end, row, value_without(rules.after, place, job)
                    )
            if end <= rules.last_wait:
                onward = rules.after[place]["best"] if row < max(1, rows - 1) else -UNREACHED
                _add_wait(rules, draft, end, row, onward)
            rules.first_node[end * rows + row + 1] = counts[NODES]
        work += idle
    counts[CURSOR] = horizon + 1
    return _add_sink(rules.jobs, rules.interchange, rules.limit, draft)


@inlined
def _add_run(
    rules: _Rules, draft: GraphDraft, job: int, end: int, own_row: int, onward: int
) -> int:
    """Add the node that runs the job until then, if it has an arc. Return the work that took."""
    jobs, rows, cost = rules.jobs, len(rules.setups), cost_at(rules.jobs, job, end)
    start, room = (
        end - jobs.processing_time[job],
        rules.limit - cost + rules.multipliers[job] - onward,
    )
    stop_arc, work = draft.counts[ARCS], rows
    for row in range(rows):
        time = start - rules.setups[unsigned(row), unsigned(job)]
        place = unsigned(time * rows + row)
        if time >= 0 and rules.least[place] <= room:
            first, stop = rules.first_node[place], rules.first_node[place + unsigned(1)]
            for tail in range(first, stop):
                if value_without(draft.before, tail, job) <= room:
                    draft.tails[stop_arc] = tail
                    stop_arc += _is_arc(rules, signed(draft.nodes[tail]["job"]), job, start, time)
            work += stop - first
    _add_node(rules, draft, cost, job, end, own_row, stop_arc)
    return work


@inlined
def _add_wait(rules: _Rules, draft: GraphDraft, end: int, row: int, onward: int) -> None:
    idle, place = len(rules.family), (end - 1) * len(rules.setups) + row
    stop_arc = draft.counts[ARCS]
    for tail in range(rules.first_node[place], rules.first_node[place + 1]):
        job = signed(draft.nodes[tail]["job"])
        if draft.before[tail]["best"] + onward <= rules.limit:
            draft.tails[stop_arc] = tail
            stop_arc += job == idle or may_wait_after(rules.jobs, rules.interchange, job, end - 1)
    _add_node(rules, draft, signed(0), idle, end, row, stop_arc)


@inlined
def _add_node(
    rules: _Rules, draft: GraphDraft, cost: int, job: int, end: int, row: int, stop_arc: int
) -> None:
    node, first_arc, place = draft.counts[NODES], draft.counts[ARCS], end * len(rules.setups) + row
    if stop_arc > first_arc:
        set_node(draft.nodes, node, cost, job, end, first_arc, stop_arc)
        label_node(draft.nodes, draft.tails, draft.before, node, rules.multipliers)
        rules.least[place] = min(rules.least[place], draft.before[node]["best"])
        draft.counts[NODES], draft.counts[ARCS] = node + 1, stop_arc


@inlined
def _is_arc(rules: _Rules, first: int, second: int, start: int, free_from: int) -> bool:
    """Say whether `second` may start then, after a node that ends at `free_from`."""
    jobs = rules.jobs
    if first == len(rules.family):
        end = start + jobs.processing_time[second]
        return free_from == 0 or may_wait_before(jobs, rules.interchange, second, end)
    if rules.family[first] != rules.family[second]:
        return True
    return may_follow(jobs, rules.interchange, first, second, start)


@subroutine
def _add_sink(jobs: Jobs, interchange: Interchange, limit: int, draft: GraphDraft) -> int:
    """Add the sink. A path ends with a job, and not before all the work can be done."""
    idle, sink, work = len(jobs.processing_time), draft.counts[NODES], 0
    first_arc = stop_arc = draft.counts[ARCS]
    if first_arc + sink > len(draft.tails):
        return NEEDS_ARCS
    for length in jobs.processing_time:
        work += length
    for tail in range(sink):
        job, end = signed(draft.nodes[tail]["job"]), signed(draft.nodes[tail]["end"])
        if job != idle and end >= work and draft.before[tail]["best"] <= limit:
            draft.tails[stop_arc] = tail
            stop_arc += may_wait_after(jobs, interchange, job, end)
    set_node(draft.nodes, sink, 0, idle, 0, first_arc, stop_arc)
    draft.counts[NODES], draft.counts[ARCS] = sink + 1, stop_arc
    return DONE


@subroutine
def set_node(
    nodes: Nodes, node: int, cost: int, job: int, end: int, first_arc: int, stop_arc: int
) -> None:
    entry = nodes[node]
    entry["cost"], entry["job"], entry["end"] = cost, job, end
    entry["first_arc"], entry["stop_arc"] = first_arc, stop_arc


# Shortest paths and reduced-cost fixing


@subroutine
def _job_mark(nodes: Nodes, node: int, idle: int) -> int:
    """Return the job that a label remembers. Waiting may repeat at once, so it leaves no mark."""
    job = signed(nodes[node]["job"])
    return int(NO_JOB if job == idle else job)


@inlined
def label_node(
    nodes: Nodes, tails: Tails, before: Labels, node: int, multipliers: Integers
) -> None:
    """Label a node from the labels of the nodes before it."""
    job, idle = signed(nodes[node]["job"]), len(multipliers) - 1
    best = second = UNREACHED
    best_job = NO_JOB
    for arc in range(unsigned(nodes[node]["first_arc"]), unsigned(nodes[node]["stop_arc"])):
        value = value_without(before, tails[arc], job)
        if value < second:
            mark = _job_mark(nodes, tails[arc], idle)
            best, second, best_job = two_best(best, second, best_job, value, mark)
    net_cost = nodes[node]["cost"] - multipliers[job]
    best, second = min(UNREACHED, best + net_cost), min(UNREACHED, second + net_cost)
    set_label(before, node, best, second, best_job)


@kernel
def _label_forward(graph: GraphArrays, multipliers: Integers) -> None:
    set_label(graph.before, 0, 0, 0, NO_JOB)
    for node in range(1, len(graph.nodes)):
        label_node(graph.nodes, graph.tails, graph.before, node, multipliers)


@kernel
def _trace_back(graph: GraphArrays, multipliers: Integers, runs: Integers, ends: Integers) -> None:
    for job in range(len(runs)):
        runs[job] = 0
    nodes, idle = graph.nodes, len(runs)
    node, later_job = len(nodes) - 1, idle
    while node > 0:
        job = signed(nodes[node]["job"])
        if job != idle:
            runs[job] += 1
            ends[job] = nodes[node]["end"]
        least, best_tail = UNREACHED, 0
        for arc in range(nodes[node]["first_arc"], nodes[node]["stop_arc"]):
            tail = signed(graph.tails[arc])
            value = value_without(graph.before, tail, job)
            if value < least and _job_mark(nodes, tail, idle) != later_job:
                least, best_tail = value, tail
        node, later_job = best_tail, job


@kernel
def _label_backward(graph: GraphArrays, multipliers: Integers, limit: int) -> None:
    """Label the nodes from the sink back, and mark the arcs on no path within the limit."""
    nodes, after, idle = graph.nodes, graph.after, len(multipliers) - 1
    for node in range(len(nodes)):
        set_label(after, node, UNREACHED, UNREACHED, NO_JOB)
    set_label(after, len(nodes) - 1, 0, 0, NO_JOB)
    for node in range(len(nodes) - 1, 0, -1):
        if after[node]["best"] == UNREACHED:
            continue
        job, mark = signed(nodes[node]["job"]), _job_mark(nodes, node, idle)
        net_cost = nodes[node]["cost"] - multipliers[job]
        for arc in range(unsigned(nodes[node]["first_arc"]), unsigned(nodes[node]["stop_arc"])):
            tail = graph.tails[arc]
            onward = net_cost + value_without(after, node, signed(nodes[tail]["job"]))
            if value_without(graph.before, tail, job) + onward > limit:
                graph.tails[arc] = DROPPED
            elif onward < after[tail]["second"]:
                label = after[tail]
                best, second, best_job = two_best(
                    label["best"], label["second"], label["job"], onward, mark
                )
                set_label(after, tail, best, second, best_job)


@kernel
def _compact(graph: GraphArrays, new_number: Tails) -> tuple[int, int]:
    """Close up what is left, and count it. The source and the sink always stay."""
    nodes, tails, after = graph.nodes, graph.tails, graph.after
    node_count = arc_count = 0
    for node in range(len(nodes)):
        new_number[node], first_arc = DROPPED, arc_count
        if after[node]["best"] < UNREACHED:
            for arc in range(nodes[node]["first_arc"], nodes[node]["stop_arc"]):
                if tails[arc] != DROPPED and new_number[tails[arc]] != DROPPED:
                    tails[arc_count] = new_number[tails[arc]]
                    arc_count += 1
        if arc_count > first_arc or node == 0 or node == len(nodes) - 1:
            old, label = nodes[node], after[node]
            set_node(nodes, node_count, old["cost"], old["job"], old["end"], first_arc, arc_count)
            set_label(after, node_count, label["best"], label["second"], label["job"])
            new_number[node] = node_count
            node_count += 1
    return node_count, arc_count
