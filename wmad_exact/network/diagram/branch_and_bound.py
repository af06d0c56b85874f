"""Runs a best-first branch-and-bound on the decision diagram.

It branches on a job's completion time or machine type. A *tree node* is a node of this search, and
any other node is one of the diagram.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from wmad.solution import Solution
from wmad.solving.compiled import Integers
from wmad.solving.scaled import Scaled, sample
from wmad_exact.network.arithmetic import UNREACHED, as_multipliers
from wmad_exact.network.diagram.branching import branches, deeper, pieces_of
from wmad_exact.network.diagram.building import (
    build_diagram,
    fit_numbers,
    needed_times,
)
from wmad_exact.network.diagram.paths import (
    END,
    FIRST_NODE,
    NODE,
    TYPE,
    Diagram,
    Domains,
    fix_by_reduced_cost,
)
from wmad_exact.network.diagram.smoothing import Flow, SmoothedDual, smooth_flow
from wmad_exact.network.interchange import identical_jobs
from wmad_exact.network.machine_types import dealt_out, machine_types
from wmad_exact.network.multipliers import first_multipliers, length_metric
from wmad_exact.proof import Allowance, Proof
from wmad_heur.local_search import improve

# Memory
BYTES_PER_NODE = 250  # for the first diagram with its copies and labels, and for the open nodes
BYTES_PER_TREE_NODE = 2_000  # beside its large arrays
OPEN_NODES_SHARE = 1 / 4  # of the budget
MOST_NODES = 20_000_000  # so that no pass takes more than a moment
NODES_PER_CHOICE = 2  # usually, for each job at each time
LABELS_PER_NODE = 3  # of a screen, which fit beside the most nodes

# Bounding
FIRST_SMOOTHING = 1 / 8  # of a job's mean cost
WARM_SHARPENING = 4  # of that, with the multipliers of a coarser grid
PASSES_PER_ROUND = 20  # of BFGS, between two rounds of reduced-cost fixing
MOST_ROUNDS, MOST_ROOT_ROUNDS = 30, 1_000
GAIN_SHARE = 0.3  # a tree node branches once its bound can gain no more than this share of its gap

# Work is counted in passes over one node. The local search and dives get shares of it.
WORK_PER_PASS = 12_000  # beside its nodes
SEARCH_SHARE = 0.25
WORK_PER_ITERATION_AND_JOB, SETUP_FACTOR = 2_500, 6  # of the search
LARGE_DIAGRAM, ITERATIONS_PER_JOB = 1_000_000, 3  # jobs × times; and the search that goes before
SEARCH_GROWTH = 1.1  # each search is at least this much longer than the one before had to be

DIVE_SHARE, DIVE_ROUNDS = 0.25, 3  # the rounds are those of each step
DIVE_ROOM = 0.3  # the share of its gap that a dive keeps, in reduced cost

# Branching
TRIAL_PASSES = 12  # in each child of a choice
LEAST_GAIN = 1e-3  # that counts for a child, as a share of the gap
BRANCHINGS_BEFORE_TOLERANCE = 200


WarmStart = dict[int, Fraction]  # multipliers, by position in the instance and in its units


class _TreeNode(NamedTuple):
    bound: int
    diagram: Diagram
    domains: Domains
    dual: SmoothedDual

    @property
    def bytes(self) -> int:
        arrays = self.diagram.nodes, self.dual.metric, *self.domains
        return BYTES_PER_TREE_NODE + sum(array.nbytes for array in arrays)


def most_times_in(part: Scaled, allowance: Allowance, is_warm: bool) -> int:
    if is_warm and not part.has_setups:
        choices = (len(part) + 1) * len(machine_types(part))
        return max(1, LABELS_PER_NODE * _most_nodes(allowance) // choices)
    nodes = 0  # for each time
    for jobs, _ in machine_types(part):
        nodes += NODES_PER_CHOICE * len(jobs)
        if part.has_setups:
            nodes += NODES_PER_CHOICE * len(jobs)
        if part.setup_tables:
            nodes += len({part.setup_class[job] for job in jobs}) ** 2
    return max(1, _most_nodes(allowance) // nodes)


def _most_nodes(allowance: Allowance) -> int:
    return min(MOST_NODES, int(allowance.bytes / BYTES_PER_NODE))


def improved(allowance: Allowance, iterations: int | None, start: Solution) -> Solution:
    return improve(allowance.timer, start, allowance.seed, iterations, allowance.on_compile)


# The tree


class DiagramTree:
    """The open nodes of this tree hold an optimal schedule, if that is within the cutoff.

    Once `must_stop` holds it must go on holding, as a node that it cuts short is lost.
    """

    def __init__(
        self,
        proof: Proof,
        times: Integers,
        improve: Callable[[int, Solution], Solution],
        must_stop: Callable[[], bool],
        most_bytes: float,
    ) -> None:
        scaled, self._proof = proof.scaled, proof
        self._improve, self._must_stop = improve, must_stop
        self._numbers = fit_numbers(scaled, times, proof.cost)
        self._grid, self._types = self._numbers.grid, machine_types(scaled)
        self._limits = np.array([self._numbers.limit] * len(scaled) + [0])  # none for idle time
        # With times by machine, the order of identical jobs could contradict that of other ties.
        identical = identical_jobs(scaled).values()
        self._identical = [
            jobs for jobs in identical if jobs[1:] and not scaled.machine_times[jobs[0]]
        ]
        self._least_gap = self._grid.from_cost(1) // 8 + len(scaled)  # for a tie with the cutoff
        self._open_nodes, self._branchings = _OpenNodes(most_bytes), 0
        self.work = self._dive_work = 0
        self._root_multipliers = np.zeros(0, np.int64)
        self._iterations, self._least_iterations = 0, 1.0

    def build_root(self, most_nodes: int, warm_start: WarmStart | None = None) -> bool:
        """Build the root. Return False if its diagram needs more nodes, or if it must stop."""
        scaled, numbers, timings = self._proof.scaled, self._numbers, self._proof.solution.timings
        by_machine = [first_multipliers(each, self._grid, self._limits) for each in timings]
        multipliers, screen_by = np.sum(by_machine, axis=0, dtype=float), None
        if warm_start:
            for job, position in enumerate(scaled.positions):
                if position in warm_start:
                    multipliers[job] = warm_start[position] / self._cost_unit
            if not scaled.has_setups and numbers.times[-1] - numbers.times[0] < len(numbers.times):
                screen_by = as_multipliers(multipliers, self._limits), self._cutoff
        diagram = build_diagram(
            scaled, numbers, self._types, most_nodes, self._must_stop, screen_by
        )
        if diagram is None:
            return False
        last = np.repeat([[len(numbers.times)], [len(self._types) - 1]], len(self._limits), axis=1)
        lengths = numbers.jobs.processing_time
        metric = np.pad(length_metric(lengths) / lengths.mean(), (0, 1))
        mean_cost = (self._cutoff or self._grid.from_cost(1)) / len(lengths)
        smoothing = max(1, FIRST_SMOOTHING * mean_cost / (WARM_SHARPENING if warm_start else 1))
        dual = SmoothedDual(multipliers, smoothing, metric, metric)
        root = _TreeNode(0, diagram, Domains(np.zeros_like(last), last), dual)
        self._open_nodes.add(root, parent=root)
        return True

    def run(self, most_branchings: float = math.inf) -> None:
        """Complete the proof, or raise its bound. It can be resumed after `most_branchings`."""
        open_nodes = self._open_nodes
        while open_nodes and self._branchings < most_branchings and not self._is_over():
            node = open_nodes.pop()
            for child in self._process(node, open_nodes.bound):
                open_nodes.add(child, parent=node)
            if not self._is_over():  # otherwise that node may have been dropped unfinished
                self._raise_bound(open_nodes.bound)

    @property
    def warm_start(self) -> WarmStart:
        """These are the root's multipliers, for a tree on a finer grid."""
        pairs = zip(self._proof.scaled.positions, self._root_multipliers, strict=False)
        return {position: int(value) * self._cost_unit for position, value in pairs}

    @property
    def _cost_unit(self) -> Fraction:
        return self._proof.scaled.cost_unit / Fraction(2) ** self._grid.shift

    def _is_over(self) -> bool:
        return self._proof.is_complete or self._must_stop()

    def _raise_bound(self, bound: int) -> None:
        """Take a bound on the open nodes. All else exceeds the cutoff, which never rises."""
        self._proof.raise_bound(min(self._grid.to_bound(bound), self._proof.target))

    @property
    def _cutoff(self) -> int:
        return self._grid.from_cost(self._proof.target - 1)

    def _process(self, parent: _TreeNode, others_bound: int) -> list[_TreeNode]:
        """Raise the bound and fix arcs while that pays. Return the children, or none if closed."""
        dual, is_root = parent.dual.resumed(), not self._branchings
        node, estimate = parent._replace(dual=dual), math.inf
        for rounds_left in range(MOST_ROOT_ROUNDS if is_root else MOST_ROUNDS, -1, -1):
            if not (left := self._bound_and_fix(node, others_bound)):
                return []
            node, gap = left, self._cutoff - left.bound + self._least_gap
            has_converged = estimate - node.bound < GAIN_SHARE * gap
            if estimate < math.inf and not has_converged:
                dual.sharpen()
            flow = dual.flow(node.diagram, dual.multipliers)
            if has_converged or (is_root and estimate < math.inf):
                has_converged &= not self._repair(node, flow)
            if has_converged or not rounds_left:
                break
            flow = self._climb(node, flow, PASSES_PER_ROUND)
            estimate = dual.estimate(flow)
        if self._dive_work < DIVE_SHARE * self.work:
            self._dive(node, flow)
        return self._branch(node, flow)

    def _climb(self, node: _TreeNode, flow: Flow, most_passes: int) -> Flow:
        dual, passes = node.dual, node.dual.passes
        flow = dual.climb(node.diagram, flow, most_passes, self._cutoff, self._is_over)
        self.work += (2 + dual.passes - passes) * (WORK_PER_PASS + len(node.diagram.nodes))
        return flow

    def _dive(self, node: _TreeNode, flow: Flow) -> None:
        """Follow the flow down to a schedule, with no way back. This only seeks an incumbent."""
        work, dual = self.work, replace(node.dual, metric=node.dual.metric.copy())
        node = node._replace(dual=dual)
        cutoff = node.bound + int(DIVE_ROOM * (self._cutoff - node.bound))
        while not self._is_over():
            domains = deeper(
                self._numbers, node.domains, pieces_of(node.diagram, flow), dual.multipliers
            )
            if domains is None:
                break
            multipliers = as_multipliers(dual.multipliers, self._limits)
            bound, diagram, domains = fix_by_reduced_cost(
                node.diagram, domains, multipliers, cutoff
            )
            if bound > cutoff or domains.widths.min() < 0:
                break
            child, cutoff = _TreeNode(bound, diagram, domains, dual), self._cutoff
            child_flow = dual.flow(diagram, dual.multipliers)
            for _ in range(DIVE_ROUNDS):
                child_flow = self._climb(child, child_flow, PASSES_PER_ROUND)
                if child_flow.is_balanced:
                    break
            if child_flow.bound > cutoff:
                break
            node, flow = child, child_flow
        self._dive_work += self.work - work
        self._search_from(node, flow, max(1, self._iterations_due))

    def _bound_and_fix(self, node: _TreeNode, others_bound: int) -> _TreeNode | None:
        """Return the node after reduced-cost fixing, or None if it is closed or the run is over."""
        dual, domains = node.dual, _in_rank_order(node.domains, self._identical)
        multipliers = as_multipliers(dual.multipliers, self._limits)
        dual.multipliers = multipliers.astype(float)
        if not self._branchings:
            self._root_multipliers = multipliers
        bound, diagram, domains = fix_by_reduced_cost(
            node.diagram, domains, multipliers, self._cutoff
        )
        bound = max(bound, node.bound)
        if bound > self._cutoff or domains.widths.min() < 0:
            return None
        if not domains.widths.any():
            self._proof.offer(*self._orders_at(domains.first))
            return None
        self._raise_bound(min(bound, others_bound))
        return None if self._is_over() else _TreeNode(bound, diagram, domains, dual)

    def _branch(self, node: _TreeNode, flow: Flow) -> list[_TreeNode]:
        """Return the children, by strong branching. A few steps show what each choice gains."""
        self._branchings += 1
        if self._branchings == BRANCHINGS_BEFORE_TOLERANCE and not self._grid.is_exact:
            self._proof.accept_tolerance()
        pieces = pieces_of(node.diagram, flow)
        choices = branches(self._numbers, node.domains, pieces, node.dual.multipliers)
        choices = choices[: self._branchings]  # as most trees are too small to repay many trials
        if len(choices) == 1:
            return [node._replace(domains=child) for child in choices[0]]
        best_score, best = -1.0, []
        for both in choices:
            trials = [self._trial(node, domains, flow.bound) for domains in both]
            score = math.prod(gain for gain, _ in trials)
            if score > best_score:
                best_score, best = score, [child for _, child in trials if child]
                if len(best) < 2:
                    break
        return best

    def _trial(
        self, parent: _TreeNode, domains: Domains, before: float
    ) -> tuple[float, _TreeNode | None]:
        """Take a few steps in a child. Return its gain as a share of the gap, and what is left."""
        dual = replace(parent.dual, metric=parent.dual.metric.copy())
        node = self._bound_and_fix(parent._replace(domains=domains, dual=dual), 0)
        if node:
            flow = self._climb(node, dual.flow(node.diagram, dual.multipliers), TRIAL_PASSES)
            if flow.bound > self._cutoff:
                node = self._bound_and_fix(node, 0)
        if not node:
            return math.inf, None
        gain = (flow.bound - before) / (self._cutoff - before + self._least_gap)
        return min(1, max(LEAST_GAIN, gain)), node

    def _orders_at(self, places: Integers) -> list[list[int]]:
        ends = self._numbers.times[places[END, :-1]].tolist()
        return dealt_out(self._proof.scaled, self._types, ends, places[TYPE].tolist())

    def _repair(self, node: _TreeNode, flow: Flow) -> bool:
        """Search from the flow, if that is due. Say whether it gained."""
        if self._branchings:
            if self._iterations_due < self._least_iterations:
                return False
            self._least_iterations *= SEARCH_GROWTH
        cost = self._proof.cost
        self._search_from(node, flow, max(1, self._iterations_due))
        return self._proof.cost < cost

    @property
    def _iterations_due(self) -> int:
        scaled = self._proof.scaled
        work = WORK_PER_ITERATION_AND_JOB * len(scaled) * (SETUP_FACTOR if scaled.has_setups else 1)
        return int(SEARCH_SHARE * self.work / work) - self._iterations

    def _search_from(self, node: _TreeNode, flow: Flow, iterations: int) -> None:
        """Round the flow to a schedule, by each job's largest piece, and search from there."""
        pieces = pieces_of(node.diagram, flow)
        places, by_share = node.domains.first.copy(), np.argsort(pieces.share)
        places[:, pieces.job[by_share]] = pieces.place[:, by_share]
        start = Solution.of(self._proof.scaled, self._orders_at(places))
        self._proof.offer(*self._improve(iterations, start).orders)
        self._iterations += iterations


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
    if len(times) * len(proof.scaled) > LARGE_DIAGRAM:  # which a better incumbent makes far smaller
        proof.offer(
            *improved(allowance, ITERATIONS_PER_JOB * len(proof.scaled), proof.solution).orders
        )
    repair = partial(improved, allowance)
    tree = DiagramTree(proof, times, repair, must_stop, OPEN_NODES_SHARE * allowance.bytes)
    is_built = tree.build_root(int(min(most_nodes, _most_nodes(allowance))), warm_start)
    return tree if is_built else None


class _OpenNodes:
    """The open nodes come out best first while memory allows, and after that depth first."""

    def __init__(self, most_bytes: float) -> None:
        self._by_bound: list[tuple[int, int, _TreeNode]] = []
        self._by_depth: list[_TreeNode] = []
        self._ages = itertools.count(0, -1)  # of equal bounds, the newest goes first
        self._bytes, self._most_bytes = 0, most_bytes

    def __bool__(self) -> bool:
        return bool(self._by_bound or self._by_depth)

    @property
    def bound(self) -> int:
        lowest = [node for *_, node in self._by_bound[:1]] + self._by_depth
        return min((node.bound for node in lowest), default=UNREACHED)

    def pop(self) -> _TreeNode:
        node = self._by_depth.pop() if self._by_depth else heapq.heappop(self._by_bound)[-1]
        self._bytes -= node.bytes
        return node

    def add(self, node: _TreeNode, parent: _TreeNode) -> None:
        """Add a node. With no memory left, it makes do with its parent's diagram and metric."""
        if self._bytes > self._most_bytes:
            dual = replace(node.dual, metric=parent.dual.metric)
            node = node._replace(diagram=parent.diagram, dual=dual)
        self._bytes += node.bytes
        if self._by_depth or self._bytes > self._most_bytes / 2:
            self._by_depth.append(node)
        else:
            heapq.heappush(self._by_bound, (node.bound, next(self._ages), node))


def _in_rank_order(domains: Domains, identical: list[list[int]]) -> Domains:
    """Tighten the domains so that no job ends before an identical one that ranks ahead of it."""
    first, last = domains.first.copy(), domains.last.copy()
    for jobs in identical:
        first[END, jobs] = np.maximum.accumulate(first[END, jobs])
        last[END, jobs[::-1]] = np.minimum.accumulate(last[END, jobs[::-1]])
    return Domains(first, last)


def load_kernels() -> None:
    """Compile every kernel, or read it from the cache, by running it on two jobs."""
    proof = Proof(Solution.of(sample(), [[0, 1]]), on_change=lambda: None)
    times = np.arange(proof.scaled.horizon + 1, dtype=np.int64)
    tree = DiagramTree(
        proof, times, lambda _, start: start, must_stop=lambda: False, most_bytes=2**20
    )
    tree.build_root(most_nodes=2**10, warm_start={0: Fraction(0)})
    tree.run()  # which closes the root before it needs a flow
    empty = Diagram(np.zeros(FIRST_NODE, NODE), np.zeros(0, np.int64), np.zeros(0, np.int64))
    smooth_flow(empty, np.zeros(1), smoothing=1)
