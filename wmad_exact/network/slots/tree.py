"""The branch and bound."""

import math

import numpy as np

from wmad import Instance, Job
from wmad.solving.deadline import Deadline
from wmad.solving.scaled import scale
from wmad.timing import time_exactly
from wmad_exact.network.slots.ascent import BOUND, STEP_SIZE, Dual, ascend, new_dual
from wmad_exact.network.slots.branching import Brancher, Node
from wmad_exact.network.slots.costs import fit_costs
from wmad_exact.network.slots.layers import Layers, build_layers, count_arcs, live
from wmad_exact.network.slots.paths import new_paths
from wmad_exact.proof import Proof
from wmad_heur.local_search.start import slots_of
from wmad_heur.local_search.walker import Walker

STEPS_PER_ROUND = 20  # of the ascent, between two narrowings of the windows
ARC_STEPS_PER_ROUND = 30_000_000  # wide windows get fewer steps, as narrowing them pays more
ROOT_ROUNDS, NODE_ROUNDS = 60, 15
ROOT_LEAST_STEP_SIZE = 0.02
NODE_PROGRESS = 0.8  # a node branches once a round leaves more than this share of its gap
FIRST_GUESS, GUESS_GROWTH = 0.04, 2  # the first is a share of a typical job's rate × length
NODES_PER_REPAIR = 4
NODES_BEFORE_RESTART = 50
LEAST_PROGRESS = 0.05  # the share of a tree that must be closed by then for its search to go on
NODES_BEFORE_TOLERANCE = 2_000


class Tree:
    """Completes a proof, or raises its bound until the deadline.

    A node holds every schedule of its branch that costs no more than the cutoff, and is closed
    when its bound passes the cutoff or one order is left.
    """

    def __init__(self, proof: Proof, deadline: Deadline, walker: Walker) -> None:
        self._proof, self._deadline, self._walker = proof, deadline, walker
        self._layers = build_layers(proof.scaled, proof.cost)
        self._costs, self._grid = fit_costs(proof.scaled, proof.cost)
        self._paths = new_paths(proof.scaled, self._layers)
        self._brancher = Brancher(proof.scaled, self._costs, self._layers)
        self._guess: int | None = None
        self._nodes = 0

    def run(self) -> None:
        """Bound the root, then search below guessed cutoffs that rise from its bound.

        The optimum is usually much nearer to that bound than the incumbent is. A low cutoff keeps
        the windows narrow, and a search that finds nothing still raises the bound to its cutoff.
        """
        proof = self._proof
        root = self._bound_root()
        root_bound = proof.bound
        margin = self._grid.to_bound(1 + int(FIRST_GUESS * self._costs.typical_cost()))
        while not proof.is_complete and not self._deadline.passed():
            is_far_below = root_bound + GUESS_GROWTH * margin < proof.cost
            self._guess = root_bound + margin if is_far_below else None
            if root is None or self._exhaust(root):
                proof.raise_bound(self._cutoff + 1)
            margin *= GUESS_GROWTH

    @property
    def _cutoff(self) -> int:
        """The highest cost that is still sought. It never rises during the search of one tree."""
        best = self._proof.target - 1
        return best if self._guess is None else min(best, self._guess)

    def _gap(self, dual: Dual) -> int:
        return self._grid.from_cost(self._cutoff) - int(dual.counts[BOUND])

    def _bound_root(self) -> Node | None:
        proof, layers, limit = self._proof, self._layers, self._costs.multiplier_limit
        values = self._walker.job_values() * self._grid.from_cost(proof.cost)
        multipliers = np.clip(values, -limit, limit).astype(np.int64)
        slot_use = np.zeros((len(limit), 2 * len(self._costs.cuts) + 1))
        dual = new_dual(self._costs, layers, multipliers, slot_use)
        for round_number in range(ROOT_ROUNDS):
            narrowed = self._ascend(layers, dual, most_steps=5 * (round_number + 1))
            if narrowed is None:
                return None
            layers = narrowed
            proof.raise_bound(min(self._grid.to_bound(int(dual.counts[BOUND])), proof.target))
            self._repair(dual)
            if dual.sizes[STEP_SIZE] < ROOT_LEAST_STEP_SIZE:
                break
        return Node(layers, dual.best_multipliers, dual.slot_use)

    def _exhaust(self, root: Node) -> bool:
        """Search depth first, and say whether every node was closed in time.

        Poor choices at the top multiply the whole tree. So a search that has closed little of it
        starts again, at doubling intervals, with what the brancher has learned since.
        """
        stack: list[tuple[Node, float]] = []  # each node with its share of the tree
        next_review, interval = self._nodes, NODES_BEFORE_RESTART
        while not self._deadline.passed():
            if self._nodes == next_review:
                if not stack or sum(share for _, share in stack) > 1 - LEAST_PROGRESS:
                    stack = [(Node(root.layers.copy(), root.multipliers, root.slot_use), 1.0)]
                next_review, interval = next_review + interval, 2 * interval
            node, share = stack.pop()
            stack.extend((child, share / 2) for child in self._expand(node))
            if not stack:
                break
            self._nodes += 1
            if self._nodes == NODES_BEFORE_TOLERANCE and not self._grid.is_exact:
                self._proof.accept_tolerance()  # rounded costs cannot settle many near ties
        return not self._deadline.passed()

    def _expand(self, node: Node) -> list[Node]:
        dual = new_dual(self._costs, node.layers, node.multipliers, node.slot_use)
        layers, previous_gap = self._ascend(node.layers, dual), math.inf
        for _ in range(NODE_ROUNDS):
            if layers is None or self._gap(dual) > NODE_PROGRESS * previous_gap:
                break
            previous_gap = self._gap(dual)
            layers = self._ascend(layers, dual)
        if node.decision:
            cutoff = self._grid.from_cost(self._cutoff)
            node.decision.learn(cutoff if layers is None else int(dual.counts[BOUND]))
        if layers is None:
            return []
        if self._nodes % NODES_PER_REPAIR == 0:
            self._repair(dual)
        return self._brancher.children(layers, dual)

    def _ascend(
        self, layers: Layers, dual: Dual, most_steps: int = STEPS_PER_ROUND
    ) -> Layers | None:
        """One round. Gives the narrowed layers, or None if the node is closed or time is up."""
        if self._deadline.passed():
            return None
        affordable = ARC_STEPS_PER_ROUND // (count_arcs(layers) + 1)
        # The very first round may only narrow the windows. Later ones must also move the bound.
        steps = min(
            most_steps, STEPS_PER_ROUND, max(affordable, 0 if layers is self._layers else 5)
        )
        cutoff, goal = self._grid.from_cost(self._cutoff), self._grid.from_cost(self._cutoff + 1)
        is_schedule = ascend(self._costs, layers, dual, self._paths, cutoff, goal + 1, steps)
        if is_schedule:
            self._proof.offer(layers["job"][self._paths.taken[: len(layers)] > 0].tolist())
        if self._gap(dual) < 0:
            return None

        layers = live(layers)
        jobs = layers["job"][layers["job"] >= 0]
        slots_left = np.bincount(jobs, minlength=len(dual.multipliers))
        if slots_left.min() == 0:
            return None
        if slots_left.max() == 1:
            self._proof.offer(jobs.tolist())
            return None
        # A job with one slot left cannot be run twice, so a high reward only forces it in.
        for multipliers in (dual.multipliers, dual.best_multipliers):
            np.copyto(multipliers, self._costs.multiplier_limit, where=slots_left == 1)
        return layers

    def _repair(self, dual: Dual) -> None:
        """Send each job to the slot that recent paths used most, and search from there."""
        cost_before = self._walker.best_cost
        self._walker.start_from(dual.slot_use.argmax(axis=1))
        self._walker.run(self._deadline, iterations=3)
        if self._walker.best_cost < cost_before:
            self._proof.offer(self._walker.best_order)


def prove(proof: Proof, deadline: Deadline, seed: int) -> None:
    walker = Walker(proof.scaled, seed)
    walker.start_from(slots_of(proof.timing))
    walker.run(deadline, iterations=5 * math.isqrt(len(proof.scaled)))
    proof.offer(walker.best_order or proof.order)
    if not proof.is_complete and not deadline.passed():
        Tree(proof, deadline, walker).run()


def load_kernels() -> None:
    """Compile the network, or read it from the cache, by running it on two jobs."""
    scaled = scale(Instance([Job("1", "1", 1, 1), Job("2", "1", 1, 1)]))
    prove(Proof(time_exactly(scaled, [0, 1]), on_change=lambda: None), Deadline(), seed=0)
