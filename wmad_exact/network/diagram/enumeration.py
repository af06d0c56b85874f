"""Decides at which tree nodes to run the dynamic program of `beam_search`, and with how much work.

Where the gap is small it enumerates all the schedules that are left, and so closes the node, as
route enumeration does in vehicle routing (Baldacci et al., 2008). Elsewhere it is a heuristic.
"""

import math

from wmad.solving.compiled import Integers
from wmad_exact.network.arithmetic import PATH_BITS, as_multipliers
from wmad_exact.network.diagram import beam_search
from wmad_exact.network.diagram.bounding import WORK_PER_NODE, Bounder, TreeNode
from wmad_exact.network.diagram.paths import Diagram, fix_by_reduced_cost

BACK_OFF = 1.5  # each run in a row that achieves nothing counts this much more against its share
GROWTH = 2  # of the work that one run may take
RETREAT = 0.7  # after a failure, only this share of that gap is tried with the same work
FINE_TIMES_PER_JOB, SMALL_DIAGRAM = 500, 10_000
CORE_SHRINKING, MOST_SHRINKINGS = 0.6, 8
WIDEST_ROOM = 2 ** (PATH_BITS - 3)  # so that no score overflows


class Enumerator:
    def __init__(self, bounder: Bounder, most_bytes: float, share: float) -> None:
        """Take the share of the bounds' work that is for the runs that close no node."""
        self._bounder, self._most_bytes, self._share = bounder, most_bytes, share
        self._work_per_run, self._widest_gap = 0, 0.0
        self._spent, self._price = 0.0, 1.0
        part, times = bounder.proof.scaled, bounder.numbers.times
        # With fine times to wait for, the layers fill with a few orders at many times.
        has_fine_waits = any(part.earliness_rate) and len(times) > FINE_TIMES_PER_JOB * len(part)
        self._most_nodes = SMALL_DIAGRAM if has_fine_waits else math.inf

    def closes(self, node: TreeNode) -> bool:
        """Make a run if one is due, and say whether the node then has nothing within the cutoff."""
        bounder = self._bounder
        gap, cutoff = bounder.gap_above(node.bound), bounder.cutoff
        if len(node.diagram.nodes) > self._most_nodes or not self._is_due(gap):
            return False
        is_closed, work = self._run(node)
        if not is_closed:
            self._spent += self._price * work
            self._widest_gap = RETREAT * gap
        self._price = 1 if is_closed or bounder.cutoff < cutoff else BACK_OFF * self._price
        return is_closed

    def _is_due(self, gap: float) -> bool:
        """Say whether a longer run is now affordable, or else if the usual one might close it."""
        credit = self._share * self._bounder.work / WORK_PER_NODE - self._spent
        if credit > GROWTH * self._price * self._work_per_run:
            self._work_per_run, self._widest_gap = int(credit / self._price), math.inf
        return gap < self._widest_gap and credit > -self._work_per_run

    def _run(self, node: TreeNode) -> tuple[bool, int]:
        """Offer the best schedule of a run. Return whether that closes the node, and its work."""
        bounder, cutoff = self._bounder, self._bounder.cutoff
        multipliers = as_multipliers(node.dual.multipliers, bounder.limits)
        bound, diagram, _ = fix_by_reduced_cost(node.diagram, node.domains, multipliers, cutoff)
        if bound > cutoff:
            return True, 0
        core = self._core(node._replace(bound=bound, diagram=diagram), multipliers)
        if core is None or cutoff - bound > WIDEST_ROOM:
            return False, self._work_per_run
        limits = beam_search.Limits(self._work_per_run, self._most_bytes / 2, bounder.is_over)
        sweep = beam_search.sweep(core, bounder.numbers, multipliers, cutoff - bound, limits)
        if sweep.path:
            runs, places = core.nodes[sweep.path], node.domains.first.copy()
            places[:, runs["job"]] = runs["end"], runs["machine_type"]
            bounder.proof.offer(*bounder.orders_at(places))
        is_exhaustive = core is diagram and sweep.is_exhaustive
        return is_exhaustive and bound + sweep.excess > bounder.cutoff, sweep.work

    def _core(self, node: TreeNode, multipliers: Integers) -> Diagram | None:
        """Return the node's diagram, or if that is too large, its arcs of least reduced cost."""
        jobs, diagram = len(self._bounder.proof.scaled), node.diagram
        most_nodes = min(
            self._work_per_run / 2 / beam_search.work_per_node(jobs),
            self._most_bytes / 2 / beam_search.bytes_per_node(jobs),
        )
        room = self._bounder.cutoff - node.bound
        for _ in range(MOST_SHRINKINGS):
            if len(diagram.nodes) <= most_nodes:
                return diagram
            room = int(CORE_SHRINKING * room)
            cutoff = node.bound + room
            _, diagram, _ = fix_by_reduced_cost(diagram, node.domains, multipliers, cutoff)
        return None
