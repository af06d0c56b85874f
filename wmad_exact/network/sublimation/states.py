"""Sublimates a graph: adds some jobs to the state, so that every path runs each exactly once.

Each node is copied for each set of those jobs that can have run by then. A copy is made only if
some path through it is within the limit, which is what keeps the graph small.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wmad.solving.compiled import Floats, Integers, kernel, signed, subroutine
from wmad.solving.scaled import Scaled
from wmad.solving.timer import Timer
from wmad_exact.network.arithmetic import HASH_FACTOR, JOBS_PER_WORD
from wmad_exact.network.interchange import identical_jobs
from wmad_exact.network.sublimation.graph import (
    ARCS,
    CURSOR,
    DONE,
    NEEDS_ARCS,
    NEEDS_NODES,
    NODES,
    PAUSED,
    WORK_PER_POLL,
    Graph,
    GraphArrays,
    GraphDraft,
    grow,
    label_node,
    set_node,
)
from wmad_exact.network.sublimation.timeline import value_without

HASH_BITS = 16

USUAL_GROWTH, MOST_GROWTH = 2, 16  # of the graph in one sublimation, after fixing and before
SMALL_SIZE, SMALL_BYTES = 20_000, 10**7  # growth that does not count


class _StateJobs(NamedTuple):
    """These arrays describe the jobs in the state. A set of them has a bit for each."""

    own: Integers  # by job: itself, if it is in the state
    earlier: Integers  # by job: those that must have run before it
    later: Integers  # by job: those that must not, itself among them
    required: Integers  # by old node: those that no path runs after it
    first_copy: Integers  # by old node
    bucket: Integers  # work space: by a hash of its set, the newest copy of a node


class Sublimator:
    """The sublimator adds the jobs that paths most often miss or repeat, as many as will fit."""

    def __init__(self, scaled: Scaled, most_bytes: float, timer: Timer) -> None:
        self._job_types, self._most_bytes, self._timer = scaled.job_types, most_bytes, timer
        self._identical = identical_jobs(scaled)
        self._count = 2

    def sublimate(
        self, graph: Graph, violation: Floats, multipliers: Integers, limit: int
    ) -> Graph | None:
        """Return the graph with jobs added to its state, or None if time or memory runs out.

        The graph's arcs must just have been fixed with these multipliers.
        """
        nodes = np.bincount(graph.arrays.nodes["job"], minlength=len(violation) + 1)[:-1]
        by_promise = np.argsort(-violation / np.sqrt(nodes + 1)).tolist()
        violated = [job for job in by_promise if violation[job] > 0]
        while True:
            state = self._state_with(graph, violated[: self._count])
            extend = partial(_extend, graph.arrays, state, np.append(multipliers, 0), limit)
            modest_bytes = MOST_GROWTH * graph.bytes + SMALL_BYTES if self._count > 1 else math.inf
            sublimated = grow(extend, graph.ends, min(self._most_bytes, modest_bytes), self._timer)
            if sublimated:
                break
            if self._count == 1 or self._timer.expired():
                return None
            self._count = max(1, self._count // 3)
        sublimated.fix_by_reduced_cost(multipliers, limit)
        if sublimated.size > USUAL_GROWTH * graph.size + SMALL_SIZE:
            self._count = max(1, self._count * 2 // 3)
        else:
            self._count = min(JOBS_PER_WORD, 2 * self._count)
        return sublimated

    def _state_with(self, graph: Graph, violated: list[int]) -> _StateJobs:
        """Put these jobs in the state, with their identical jobs, which need only a count."""
        with_identical = (
            other for job in violated for other in (job, *self._identical[self._job_types[job]])
        )
        state_jobs = list(dict.fromkeys(with_identical))[:JOBS_PER_WORD]
        own = np.zeros(len(self._job_types) + 1, np.int64)
        own[state_jobs] = 1 << np.arange(len(state_jobs))
        earlier, later = np.zeros_like(own), own.copy()
        for identical in (
            self._identical[job_type] for job_type in {self._job_types[job] for job in state_jobs}
        ):
            earlier[identical] = own[identical].cumsum() - own[identical]
            later[identical] = own[identical].sum() - earlier[identical]
        count = len(graph.arrays.nodes)
        required, first_copy = np.full(count, own.sum()), np.zeros(count + 1, np.int64)
        first_copy[1] = 1
        state = _StateJobs(
            own, earlier, later, required, first_copy, np.zeros(2**HASH_BITS, np.int64)
        )
        _find_required(graph.arrays, state)
        return state


@kernel
def _find_required(old: GraphArrays, state: _StateJobs) -> None:
    for node in range(len(old.nodes) - 1, 0, -1):
        required = state.required[node] & ~state.own[old.nodes[node]["job"]]
        for arc in range(old.nodes[node]["first_arc"], old.nodes[node]["stop_arc"]):
            state.required[old.tails[arc]] &= required


@kernel
def _extend(
    old: GraphArrays, state: _StateJobs, multipliers: Integers, limit: int, draft: GraphDraft
) -> int:
    """Copy one old node after another. The sink gets one copy, as all jobs are required there."""
    counts, work = draft.counts, 0
    for node in range(counts[CURSOR], len(old.nodes)):
        counts[CURSOR], entry = node, old.nodes[node]
        most = 1
        for arc in range(entry["first_arc"], entry["stop_arc"]):
            most += state.first_copy[old.tails[arc] + 1] - state.first_copy[old.tails[arc]]
        if counts[NODES] + most > len(draft.nodes):
            return NEEDS_NODES
        if counts[ARCS] + 3 * most > len(draft.tails):
            return NEEDS_ARCS
        if work > WORK_PER_POLL:
            return PAUSED
        work += most
        first_copy = counts[NODES]
        room = limit - entry["cost"] + multipliers[entry["job"]]
        _copy_node(old, state, node, room, counts[ARCS] + most, draft)
        if node == len(old.nodes) - 1 and counts[NODES] == first_copy:
            set_node(
                draft.nodes, first_copy, 0, entry["job"], entry["end"], counts[ARCS], counts[ARCS]
            )
            counts[NODES] += 1
        for copy in range(first_copy, counts[NODES]):
            label_node(draft.nodes, draft.tails, draft.before, copy, multipliers)
        state.first_copy[node + 1] = counts[NODES]
    return DONE


@subroutine
def _copy_node(
    old: GraphArrays, state: _StateJobs, node: int, room: int, spare: int, draft: GraphDraft
) -> None:
    """List the new arcs from `spare` on, as pairs of tail and head, and then sort them by head."""
    entry, nodes, tails, counts = old.nodes[node], draft.nodes, draft.tails, draft.counts
    job, first_copy, listed = signed(entry["job"]), counts[NODES], spare
    needed = state.earlier[job] | (state.required[node] & ~state.own[job])
    for arc in range(entry["first_arc"], entry["stop_arc"]):
        old_tail = signed(old.tails[arc])
        onward = value_without(old.after, node, signed(old.nodes[old_tail]["job"]))
        for tail in range(state.first_copy[old_tail], state.first_copy[old_tail + 1]):
            done = draft.done_jobs[tail]
            is_allowed = done & needed == needed and done & state.later[job] == 0
            if is_allowed and value_without(draft.before, tail, job) + onward <= room:
                head = _copy_for(done | state.own[job], first_copy, state.bucket, draft)
                nodes[head]["stop_arc"] += 1
                tails[listed], tails[listed + 1] = tail, head
                listed += 2
    for head in range(first_copy, counts[NODES]):
        first_arc = counts[ARCS]
        counts[ARCS] += nodes[head]["stop_arc"]
        set_node(nodes, head, entry["cost"], entry["job"], entry["end"], first_arc, first_arc)
    for pair in range(spare, listed, 2):
        tails[nodes[tails[pair + 1]]["stop_arc"]] = tails[pair]
        nodes[tails[pair + 1]]["stop_arc"] += 1


@subroutine
def _copy_for(done: int, first_copy: int, bucket: Integers, draft: GraphDraft) -> int:
    """Find or add the present node's copy for this set. `first_arc` chains those of one hash."""
    key = np.uint64(done) * np.uint64(HASH_FACTOR) >> np.uint64(64 - HASH_BITS)
    copy = bucket[key]
    while copy >= first_copy:
        if draft.done_jobs[copy] == done:
            return int(copy)
        copy = signed(draft.nodes[copy]["first_arc"])
    copy = draft.counts[NODES]
    draft.counts[NODES] += 1
    draft.done_jobs[copy] = done
    draft.nodes[copy]["first_arc"], draft.nodes[copy]["stop_arc"] = bucket[key], 0
    bucket[key] = copy
    return int(copy)
