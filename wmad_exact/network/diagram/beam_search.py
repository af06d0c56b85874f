"""Runs all the machines through the diagram together, by dynamic programming with a beam.

A *state* holds the jobs that have run, and the node that each machine has reached. Layer k holds
the states with k jobs, and the machine that can start first takes the next. No job runs twice, so a
state of the last layer is a schedule. It costs the Lagrangian bound plus its *excess*, which is the
sum of its arcs' reduced costs.

A state is pruned if its excess and one *detour* exceed the gap. That is the least further excess at
which some machine runs a job that is left, or all of them avoid a job that has run.

Where a layer is too large, beam search (Ow and Morton, 1988) keeps its most promising states. If no
layer is, the result is the best schedule in the diagram.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmad.solving.compiled import Integers, inlined, kernel, signed, subroutine, unsigned
from wmad_exact.network.arithmetic import HASH_FACTOR, JOBS_PER_WORD, UNREACHED
from wmad_exact.network.diagram.numbers import KernelNumbers
from wmad_exact.network.diagram.paths import DEAD_END, FINISH, FIRST_NODE, Diagram, Nodes

# Detours are rounded down to so few bits that a processor adds many of them at once.
Detours = NDArray[np.int16]
DETOUR_BITS = 13
TOO_FAR = 2**DETOUR_BITS
MOST_TOTAL = 4 * TOO_FAR  # of the detours that count in a state's score
THROUGH, AROUND = range(2)  # a job

STATE = np.dtype(
    [("excess", np.int64), ("score", np.int64), ("parent", np.uint32), ("node", np.uint32)]
)


STATES, WORK, WORST_SCORE = range(3)  # the counts of a layer

# Work is counted as for the bounds, in passes over one node.
JOBS_PER_WORK, WORK_PER_CHILD, WORK_PER_LAYER = 16, 8, 5_000
WORK_PER_STATE = 40  # at least, which limits the width
WORK_PER_POLL = 5_000_000
PEAK_LAYERS = 6  # while no state is lost, a layer may take one in so many of the work that is left


class Limits(NamedTuple):
    work: int
    bytes: float  # for the layers
    must_stop: Callable[[], bool]


class Sweep(NamedTuple):
    """This is the outcome of one run through the layers."""

    path: list[int]  # the nodes that run the jobs of its best schedule, if it found one
    excess: int  # of that schedule, or else `UNREACHED`
    is_exhaustive: bool
    work: int


class _Guide(NamedTuple):
    """The guide describes each node of the diagram, and has the work space for one parent."""

    nodes: Nodes
    running: Integers  # the reduced cost of its first arc
    passing: Integers  # and of its second
    start: Integers  # the first time at which a job can start from there
    detours: Detours  # by node, THROUGH or AROUND, and job
    shift: int  # the bits by which those are rounded
    room: int  # the most excess that is sought
    machines: int
    key: Integers  # of the parent, as its machines finish one by one
    has_run: NDArray[np.bool_]  # by job
    others: Detours  # of the parent's machines but the first, together
    stack: Integers


class _Layer(NamedTuple):
    states: NDArray[np.void]
    keys: Integers  # by state: the machines' nodes by their `start`, and then a bit for each job
    table: Integers  # a hash table of the keys, with -1 in its free places
    counts: Integers


def work_per_node(jobs: int) -> int:
    """Return the work that each node of the diagram takes before the first layer."""
    return 4 + jobs // JOBS_PER_WORK


def bytes_per_node(jobs: int) -> int:
    return 40 + 4 * jobs


def sweep(
    diagram: Diagram,
    numbers: KernelNumbers,
    multipliers: Integers,
    room: int,
    limits: Limits,
) -> Sweep:
    """Seek the schedule of least excess, if that is at most `room`."""
    guide, jobs = _new_guide(diagram, numbers, multipliers, room), len(multipliers) - 1
    sources = sorted(np.repeat(diagram.sources, diagram.machines), key=guide.start.__getitem__)
    guide.key[: guide.machines] = sources
    states, keys = np.zeros(1, STATE), guide.key[None].copy()
    most_states = int(limits.bytes // (8 * jobs + 8 * (STATE.itemsize + guide.key.nbytes)))
    steps, work, is_exhaustive = [], len(diagram.nodes) * work_per_node(jobs), True
    for layers_left in range(jobs + 1, 0, -1):
        shares = min(layers_left, PEAK_LAYERS) if is_exhaustive else layers_left
        layer_work = max(WORK_PER_LAYER, (limits.work - work) // shares)
        width = max(1, min(most_states, layer_work // WORK_PER_STATE))
        layer, is_whole = _next_layer(
            guide, states, keys, layers_left == 1, width, layer_work, limits.must_stop
        )
        work += WORK_PER_LAYER + int(layer.counts[WORK])
        is_exhaustive = is_exhaustive and is_whole
        if not layer.counts[STATES]:
            return Sweep([], UNREACHED, is_exhaustive, work)
        best = np.argsort(layer.states["score"][: layer.counts[STATES]], kind="stable")
        states, keys = layer.states.take(best), layer.keys.take(best, axis=0)
        steps.append((states["parent"].copy(), states["node"].copy()))
    return Sweep(_path(steps)[1:], int(states["excess"][0]), is_exhaustive, work)


def _path(steps: list[tuple[NDArray[np.uint32], NDArray[np.uint32]]]) -> list[int]:
    """Return the nodes that lead to the last layer's best state, from the last to the first."""
    path, state = [], 0
    for parents, nodes in reversed(steps):
        path.append(int(nodes[state]))
        state = parents[state]
    return path


def _next_layer(
    guide: _Guide,
    states: NDArray[np.void],
    keys: Integers,
    is_last: bool,
    width: int,
    most_work: int,
    must_stop: Callable[[], bool],
) -> tuple[_Layer, bool]:
    """Expand the states in turn, while the work lasts. Say whether no child was lost."""
    counts, parent = np.array([0, 0, UNREACHED]), 0
    layer = _new_layer(min(2 * width, 64 + 8 * len(states)), keys.shape[1], counts)
    while parent < len(states) and counts[WORK] < most_work and not must_stop():
        pause_at = min(most_work, counts[WORK] + WORK_PER_POLL)
        parent = _expand(guide, states, keys, parent, is_last, pause_at, layer)
        if counts[STATES] == len(layer.states):
            layer = _with_more_room(layer, width)
    return layer, parent == len(states) and int(counts[WORST_SCORE]) == UNREACHED


def _new_layer(size: int, key_length: int, counts: Integers) -> _Layer:
    table = np.full(2 << size.bit_length(), -1)
    return _Layer(np.empty(size, STATE), np.empty((size, key_length), np.int64), table, counts)


def _with_more_room(full: _Layer, width: int) -> _Layer:
    """Enlarge a layer, or else keep its best states, and from now on admit only better ones."""
    states, keys, _, counts = full
    if len(states) >= 2 * width:
        kept = np.argsort(states["score"], kind="stable")[:width]
        states, keys = states.take(kept), keys.take(kept, axis=0)
        counts[WORST_SCORE] = states["score"][-1] - 1
    layer = _new_layer(min(2 * width, 4 * len(states)), keys.shape[1], counts)
    counts[STATES] = len(states)
    layer.states[: len(states)], layer.keys[: len(states)] = states, keys
    _fill_table(layer)
    return layer


# The guide


def _new_guide(
    diagram: Diagram, numbers: KernelNumbers, multipliers: Integers, room: int
) -> _Guide:
    count, jobs, machines = len(diagram.nodes), len(multipliers) - 1, int(diagram.machines.sum())
    running, passing, start, onward = np.empty((4, count), np.int64)
    guide = _Guide(
        diagram.nodes,
        running,
        passing,
        start,
        detours=np.empty((count, 2, jobs), np.int16),
        shift=max(0, room.bit_length() - DETOUR_BITS),
        room=room,
        machines=machines,
        key=np.zeros(machines + 1 + jobs // JOBS_PER_WORD, np.int64),
        has_run=np.zeros(jobs, np.bool_),
        others=np.zeros((2, jobs), np.int16),
        stack=np.empty((count, 2), np.int64),
    )
    start[:FIRST_NODE] = onward[DEAD_END] = UNREACHED
    guide.detours[:FIRST_NODE] = TOO_FAR
    guide.detours[FINISH, AROUND] = onward[FINISH] = 0
    _describe(guide, numbers.times, numbers.jobs.processing_time, multipliers, onward)
    return guide


@kernel
def _describe(
    guide: _Guide, times: Integers, lengths: Integers, multipliers: Integers, onward: Integers
) -> None:
    """Fill in the guide from the finish back. Every node must lead to the finish by `then`."""
    detours, idle = guide.detours, len(lengths)
    for index in range(FIRST_NODE, len(guide.nodes)):
        node = guide.nodes[index]
        job, then, otherwise = node["job"], node["then"], node["otherwise"]
        length = node["cost"] - multipliers[job] + onward[then]
        onward[index] = min(length, onward[otherwise])
        guide.running[index] = min(length - onward[index], guide.room + 1)
        guide.passing[index] = min(onward[otherwise] - onward[index], guide.room + 1)
        start = guide.start[then] if job == idle else times[node["end"]] - lengths[job]
        guide.start[index] = min(start, guide.start[otherwise])

        running, passing = guide.running[index] >> guide.shift, guide.passing[index] >> guide.shift
        for way in (THROUGH, AROUND):
            here, after, beside = detours[index, way], detours[then, way], detours[otherwise, way]
            for other in range(idle):
                here[other] = min(_plus(after[other], running), _plus(beside[other], passing))
        if job != idle:
            detours[index, THROUGH, job] = min(running, detours[index, THROUGH, job])
            detours[index, AROUND, job] = _plus(detours[otherwise, AROUND, job], passing)


@inlined
def _plus(detour: int, more: int) -> np.int16:
    return min(np.int16(detour + more), np.int16(TOO_FAR))


# From parents to children


@kernel
def _expand(
    guide: _Guide,
    states: NDArray[np.void],
    keys: Integers,
    first: int,
    is_last: bool,
    pause_at: int,
    layer: _Layer,
) -> int:
    """Add the children of the states from `first` on. Return the one to resume with.

    A machine may finish in place of taking a job, and then the next machine takes it.
    """
    key, machines = guide.key, guide.machines
    for parent in range(first, len(states)):
        if layer.counts[WORK] >= pause_at:
            return parent
        for place in range(len(key)):
            key[place] = keys[parent, place]
        for job in range(len(guide.has_run)):
            guide.has_run[job] = key[machines + job // JOBS_PER_WORD] >> job % JOBS_PER_WORD & 1
        excess = states[parent]["excess"]
        while key[0] != FINISH and excess <= guide.room:
            _join_others(guide)
            layer.counts[WORK] += machines * (1 + len(guide.has_run) // JOBS_PER_WORK)
            excess = _take_each_job(guide, parent, excess, layer)
            if layer.counts[STATES] == len(layer.states):
                return parent
            _advance(guide, key, signed(FINISH))
        if is_last and excess <= guide.room:
            _add(guide, parent, signed(FINISH), excess, excess, layer)
    return len(states)


@subroutine
def _join_others(guide: _Guide) -> None:
    """One of the other machines is enough to run a job, but each of them must avoid one."""
    through, around = guide.others[THROUGH], guide.others[AROUND]
    for job in range(len(through)):
        through[job], around[job] = TOO_FAR, 0
    for node in guide.key[1 : guide.machines]:
        its_through, its_around = guide.detours[node, THROUGH], guide.detours[node, AROUND]
        for job in range(len(through)):
            through[job] = min(through[job], its_through[job])
            around[job] = _plus(around[job], its_around[job])


@subroutine
def _take_each_job(guide: _Guide, parent: int, excess: int, layer: _Layer) -> int:
    """Add a child for each job and time open to the first machine. Return the excess to finish."""
    stack, counts, idle = guide.stack, layer.counts, len(guide.has_run)
    stack[0, 0], stack[0, 1], size, finished = guide.key[0], excess, 1, UNREACHED
    while size and counts[STATES] < len(layer.states):
        size -= 1
        index, excess = stack[size, 0], stack[size, 1]
        counts[WORK] += 1
        if excess > min(guide.room, counts[WORST_SCORE]):
            continue
        if index == FINISH:
            finished = min(finished, excess)
            continue
        node, running = guide.nodes[index], excess + guide.running[index]
        stack[size, 0], stack[size, 1] = node["otherwise"], excess + guide.passing[index]
        size += 1
        if node["job"] == idle:
            stack[size, 0], stack[size, 1] = node["then"], running
            size += 1
        elif running <= min(guide.room, counts[WORST_SCORE]) and not guide.has_run[node["job"]]:
            counts[WORK] += WORK_PER_CHILD + idle // JOBS_PER_WORK
            longest, total = _detours_after(guide, index)
            if running + (longest << guide.shift) <= guide.room:
                score = running + ((longest + min(total, MOST_TOTAL)) << guide.shift >> 1)
                _add(guide, parent, index, running, score, layer)
    return int(finished)


@inlined
def _detours_after(guide: _Guide, index: int) -> tuple[int, int]:
    """Return the longest detour, and the sum of them all, once this node has run its job."""
    job, then, has_run = guide.nodes[index]["job"], guide.nodes[index]["then"], guide.has_run
    through, around = guide.detours[then, THROUGH], guide.detours[then, AROUND]
    others_through, others_around = guide.others[THROUGH], guide.others[AROUND]
    longest, total = np.int16(0), np.int32(0)
    has_run[job] = True
    for other in range(len(has_run)):
        to_run = min(through[other], others_through[other])
        to_avoid = np.int16(around[other] + others_around[other])
        detour = to_avoid if has_run[other] else to_run
        longest, total = max(longest, detour), np.int32(total + detour)
    has_run[job] = False
    return signed(longest), signed(total)


@subroutine
def _add(guide: _Guide, parent: int, index: int, excess: int, score: int, layer: _Layer) -> None:
    """Add the child that runs this node's job, unless the layer has it with no more excess."""
    if score > layer.counts[WORST_SCORE]:
        return
    child = layer.counts[STATES]
    key = layer.keys[child]
    for place in range(len(key)):
        key[place] = guide.key[place]
    if index != FINISH:
        job = signed(guide.nodes[index]["job"])
        key[guide.machines + job // JOBS_PER_WORD] |= 1 << job % JOBS_PER_WORD
        _advance(guide, key, signed(guide.nodes[index]["then"]))
    place = _place_of(key, layer)
    if layer.table[place] < 0:
        layer.table[place], layer.counts[STATES] = child, child + 1
    elif layer.states[layer.table[place]]["excess"] <= excess:
        return
    state = layer.states[layer.table[place]]
    state["excess"], state["score"], state["parent"], state["node"] = excess, score, parent, index


@inlined
def _advance(guide: _Guide, key: Integers, node: int) -> None:
    """Move the first machine to this node, and to its place among the others."""
    place, turn = 1, (guide.start[node], node)
    while place < guide.machines and (guide.start[key[place]], key[place]) < turn:
        key[place - 1] = key[place]
        place += 1
    key[place - 1] = node


@subroutine
def _place_of(key: Integers, layer: _Layer) -> int:
    """Return the place in the table that has this key, or else a free one for it."""
    mixed, mask = unsigned(0), len(layer.table) - 1
    for word in key:
        mixed = (mixed + unsigned(word)) * unsigned(HASH_FACTOR)
        mixed ^= mixed >> unsigned(32)
    place = signed(mixed & unsigned(mask))
    while layer.table[place] >= 0:
        other, same = layer.keys[layer.table[place]], 0
        while same < len(key) and key[same] == other[same]:
            same += 1
        if same == len(key):
            break
        place = (place + 1) & mask
    return int(place)


@kernel
def _fill_table(layer: _Layer) -> None:
    for state in range(layer.counts[STATES]):
        layer.table[_place_of(layer.keys[state], layer)] = state


def load_kernels(diagram: Diagram, numbers: KernelNumbers) -> None:
    """Compile every kernel, or read it from the cache, by running it on a diagram of two jobs."""
    sweep(diagram, numbers, np.zeros(3, np.int64), 2**50, Limits(0, 0, lambda: False))
    _fill_table(_new_layer(1, 1, np.zeros(3, np.int64)))
