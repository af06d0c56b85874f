"""Runs a best-first branch-and-bound on the decision diagram.

It branches on a job's completion time or machine type.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wmad.solution import Solution
from wmad.solving.scaled import Scaled, sample
from wmad_exact.network.arithmetic import UNREACHED
from wmad_exact.network.diagram import beam_search
from wmad_exact.network.diagram.bounding import Bounder, TreeNode
from wmad_exact.network.diagram.branching import Split, best_splits, pieces_of
from wmad_exact.network.diagram.enumeration import Enumerator
from wmad_exact.network.diagram.incumbents import Repairer, improved
from wmad_exact.network.diagram.numbers import needed_times
from wmad_exact.network.diagram.paths import FIRST_NODE, NODE, Diagram, fix_by_reduced_cost
from wmad_exact.network.diagram.smoothing import Flow, smooth_flow
from wmad_exact.network.diagram.warm_start import TreeTrace, WarmStart
from wmad_exact.network.machine_types import machine_types
from wmad_exact.proof import Allowance, Proof

# Memory
BYTES_PER_NODE = 250  # for the first diagram with its copies and labels, and for the open nodes
BYTES_PER_TREE_NODE = 2_000  # beside its large arrays
OPEN_NODES_SHARE = ENUMERATION_SHARE = 1 / 4  # of the budget
MOST_NODES = 20_000_000  # so that no pass takes more than a moment
NODES_PER_CHOICE = 2  # usually, for each job at each time
LABELS_PER_NODE = 3  # of a screen, which fit beside the most nodes

# Bounding
PASSES_PER_ROUND = 20  # of BFGS, between two rounds of reduced-cost fixing
MOST_ROUNDS, MOST_ROOT_ROUNDS = 30, 1_000
GAIN_SHARE, ROOT_GAIN_SHARE = 0.3, 0.15  # of its gap. A node branches once it can gain no more
LARGE_DIAGRAM, ITERATIONS_PER_JOB = 2_000_000, 3  # in nodes; and the search that goes before

# Branching
TRIAL_PASSES = 12  # in each child of a split
LEAST_GAIN = 1e-3  # that counts for a child, as a share of the gap
TRACED_BRANCHINGS = 50
BRANCHINGS_BEFORE_TOLERANCE = 200


class DiagramTree:
    """The open nodes of this tree hold an optimal schedule, if that is within the cutoff.

    Once the bounder must stop it must go on doing so, as a node that it cuts short is lost.
    """

    def __init__(self, bounder: Bounder, root: TreeNode, allowance: Allowance) -> None:
        self._bounder, self._proof, self._root_trace = bounder, bounder.proof, root.trace
        self._repairer = Repairer(bounder, allowance)
        self._enumerator = Enumerator(bounder, ENUMERATION_SHARE * allowance.bytes)
        self._open_nodes, self._branchings = _OpenNodes(OPEN_NODES_SHARE * allowance.bytes), 0
        self._replay(root, root.trace, root)

    def run(self, most_branchings: float = math.inf) -> None:
        """Complete the proof, or raise its bound. It can be resumed after `most_branchings`."""
        open_nodes, is_over = self._open_nodes, self._bounder.is_over
        while not is_over():  # otherwise the last node may have been dropped unfinished
            self._raise_bound(open_nodes.bound)
            if not open_nodes or self._branchings >= most_branchings:
                return
            node = open_nodes.pop()
            for child in self._process(node, open_nodes.bound):
                open_nodes.add(child, parent=node)

    @property
    def work(self) -> int:
        return self._bounder.work

    @property
    def warm_start(self) -> WarmStart:
        return WarmStart(self._root_trace, self._proof.scaled, self._bounder.numbers)

    def _replay(self, node: TreeNode, trace: TreeTrace, root: TreeNode) -> None:
        """Fix arcs and branch as a coarser tree did, with no ascent. Open what is left of it."""
        for multipliers in () if node is root else trace.multipliers[1:]:  # first were the parent's
            node.dual.multipliers = multipliers
            if self._bounder.is_over() or not (left := self._bounder.fixed(node)):
                return
            node = left
        if trace.split is None:
            self._open_nodes.add(node, parent=root)
            return
        for child, its_trace in zip(node.children(trace.split), trace.children, strict=True):
            self._replay(child, its_trace, root)

    def _raise_bound(self, bound: int) -> None:
        """Take a bound on the open nodes. All else exceeds the cutoff, which never rises."""
        self._proof.raise_bound(min(self._bounder.grid.to_bound(bound), self._proof.target))

    def _process(self, parent: TreeNode, others_bound: int) -> list[TreeNode]:
        """Raise the bound and fix arcs while that pays. Return the children, or none if closed."""
        is_root = parent.trace is self._root_trace
        gain_share = ROOT_GAIN_SHARE if is_root else GAIN_SHARE
        bounder, dual = self._bounder, parent.dual.resumed()
        node, estimate = parent._replace(dual=dual), math.inf
        for rounds_left in range(MOST_ROOT_ROUNDS if is_root else MOST_ROUNDS, -1, -1):
            if not (left := bounder.fixed(node)) or bounder.is_over():
                return []
            node, gap, cost = left, bounder.gap_above(left.bound), self._proof.cost
            self._raise_bound(min(node.bound, others_bound))
            has_converged = estimate - node.bound < gain_share * gap
            if estimate < math.inf and not has_converged:
                dual.sharpen()
            dual.fit_tolerance(gap)
            flow = node.flow()
            if has_converged or not rounds_left:
                self._repairer.repair_if_due(node, flow)
                if self._proof.cost == cost and self._enumerator.closes(node):
                    return []
            # A better incumbent narrows the gap, and so calls for another round.
            if (has_converged and self._proof.cost == cost) or not rounds_left:
                break
            flow = bounder.climb(node, flow, PASSES_PER_ROUND)
            estimate = dual.estimate(flow)
        return self._branch(node, flow)

    def _branch(self, node: TreeNode, flow: Flow) -> list[TreeNode]:
        self._branchings += 1
        if self._branchings == BRANCHINGS_BEFORE_TOLERANCE and not self._bounder.grid.is_exact:
            self._proof.accept_tolerance()
        pieces = pieces_of(node.diagram, flow)
        splits = best_splits(self._bounder.numbers, node.domains, pieces, node.dual.multipliers)
        splits = splits[: self._branchings]  # as most trees are too small to repay many trials
        split, children, left = self._strongest(node, flow, splits)
        if self._branchings <= TRACED_BRANCHINGS:
            node.trace.split, node.trace.children = split, [child.trace for child in children]
        return left

    def _strongest(
        self, node: TreeNode, flow: Flow, splits: list[Split]
    ) -> tuple[Split, list[TreeNode], list[TreeNode]]:
        """Choose by strong branching. Return the split, its children, and what is left of them."""
        if len(splits) == 1:
            children = node.children(splits[0])
            return splits[0], children, children
        best_score = -1.0
        for split in splits:
            children = node.children(split)
            trials = [self._trial(child, flow.bound) for child in children]
            left = [child for _, child in trials if child]
            if (score := math.prod(gain for gain, _ in trials)) > best_score:
                best_score, best = score, (split, children, left)
            if len(left) < 2:
                break
        return best

    def _trial(self, child: TreeNode, before: float) -> tuple[float, TreeNode | None]:
        """Take a few steps in a child. Return its gain as a share of the gap, and what is left."""
        bounder = self._bounder
        if node := bounder.fixed(child):
            flow = bounder.climb(node, node.flow(), TRIAL_PASSES)
            if flow.bound > bounder.cutoff:
                node = bounder.fixed(node)
        if not node:
            return math.inf, None
        gain = (flow.bound - before) / bounder.gap_above(before)
        return min(1, max(LEAST_GAIN, gain)), node


def build_tree(
    proof: Proof,
    allowance: Allowance,
    must_stop: Callable[[], bool],
    most_nodes: float = math.inf,
    warm_start: WarmStart | None = None,
) -> DiagramTree | None:
    """Return a tree with its root, or None if it must stop or the diagram is too large."""
    most_times = most_times_in(proof.scaled, allowance, is_warm=bool(warm_start))
    times = None if must_stop() else needed_times(proof.scaled, proof.cost, most_times)
    if times is None:
        return None
    if min(most_nodes, len(times) * _nodes_per_time(proof.scaled)) > LARGE_DIAGRAM:
        iterations = ITERATIONS_PER_JOB * len(proof.scaled)  # as a better incumbent shrinks it
        proof.offer(*improved(allowance, iterations, proof.solution).orders)
    bounder = Bounder(proof, times, must_stop)
    root = bounder.root(int(min(most_nodes, _most_nodes(allowance))), warm_start)
    return root and DiagramTree(bounder, root, allowance)


def most_times_in(part: Scaled, allowance: Allowance, is_warm: bool) -> int:
    if is_warm and not part.has_setups:
        choices = (len(part) + 1) * len(machine_types(part))
        return max(1, LABELS_PER_NODE * _most_nodes(allowance) // choices)
    return max(1, _most_nodes(allowance) // _nodes_per_time(part))


def _nodes_per_time(part: Scaled) -> int:
    nodes = 0
    for jobs, _ in machine_types(part):
        nodes += NODES_PER_CHOICE * len(jobs)
        if part.has_setups:
            nodes += NODES_PER_CHOICE * len(jobs)
        if part.setup_tables:
            nodes += len({part.setup_class[job] for job in jobs}) ** 2
    return nodes


def _most_nodes(allowance: Allowance) -> int:
    return min(MOST_NODES, int(allowance.bytes / BYTES_PER_NODE))


class _OpenNodes:
    """The open nodes come out best first while memory allows, and after that depth first."""

    def __init__(self, most_bytes: float) -> None:
        self._by_bound: list[tuple[int, int, TreeNode]] = []
        self._by_depth: list[TreeNode] = []
        self._ages = itertools.count(0, -1)  # of equal bounds, the newest goes first
        self._bytes, self._most_bytes = 0, most_bytes

    def __bool__(self) -> bool:
        return bool(self._by_bound or self._by_depth)

    @property
    def bound(self) -> int:
        lowest = [node for *_, node in self._by_bound[:1]] + self._by_depth
        return min((node.bound for node in lowest), default=UNREACHED)

    def pop(self) -> TreeNode:
        node = self._by_depth.pop() if self._by_depth else heapq.heappop(self._by_bound)[-1]
        self._bytes -= _bytes_of(node)
        return node

    def add(self, node: TreeNode, parent: TreeNode) -> None:
        """Add a node. With no memory left, it makes do with its parent's diagram and metric."""
        if self._bytes > self._most_bytes:
            dual = replace(node.dual, metric=parent.dual.metric)
            node = node._replace(diagram=parent.diagram, dual=dual)
        self._bytes += _bytes_of(node)
        if self._by_depth or self._bytes > self._most_bytes / 2:
            self._by_depth.append(node)
        else:
            heapq.heappush(self._by_bound, (node.bound, next(self._ages), node))


def _bytes_of(node: TreeNode) -> int:
    arrays = node.diagram.nodes, node.dual.metric, *node.domains
    return BYTES_PER_TREE_NODE + sum(array.nbytes for array in arrays)


def load_kernels() -> None:
    """Compile every kernel, or read it from the cache, by running it on two jobs."""
    proof = Proof(Solution.of(sample(), [[0, 1]]), on_change=lambda: None)
    bounder = Bounder(proof, np.arange(proof.scaled.horizon + 1, dtype=np.int64), lambda: False)
    root = bounder.root(2**10, WarmStart(TreeTrace([np.zeros(3)]), proof.scaled, bounder.numbers))
    assert root
    _, diagram, _ = fix_by_reduced_cost(root.diagram, root.domains, np.zeros(3, np.int64), 2**50)
    beam_search.load_kernels(diagram, bounder.numbers)
    empty = Diagram(np.zeros(FIRST_NODE, NODE), np.zeros(0, np.int64), np.zeros(0, np.int64))
    smooth_flow(empty, np.zeros(1), smoothing=1)
