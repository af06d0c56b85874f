"""Proves optima on one machine with few breakpoints, by branch-and-bound on the slot network.

Between two breakpoints, some optimum runs its jobs in WSPT order (Smith, 1956), and at most one job
straddles each breakpoint. So an order is fixed by giving each job a *slot*: an interval between
breakpoints, or a breakpoint to straddle. The slots and their network are ours.

`layers` lays out the network, `passes` finds its shortest paths with `array_passes` or
`curve_passes`, `subgradient` moves the multipliers, and `branch_and_bound` runs the search.
"""

from typing import TYPE_CHECKING

from wmad.solving.scaled import Scaled
from wmad_exact.driver import Engine
from wmad_heur.local_search.phases import load_slot_search

if TYPE_CHECKING:
    from wmad_exact.network.slots.branch_and_bound import SlotTree

WORK_PER_NODE_AND_JOB = 3_000
MOST_LAYERS = 400_000
BYTES_PER_LAYER = 1024  # with room for its smallest curves, and its copies in the open nodes
LEAST_BYTES = 2**26  # allowed for the layers whatever the budget, as Python itself takes more


def work_per_node(part: Scaled) -> int:
    return WORK_PER_NODE_AND_JOB * len(part)


class Slots(Engine):
    name = "slots"
    _tree: "SlotTree | None" = None

    @staticmethod
    def why_not(part: Scaled, most_bytes: float) -> str | None:
        if not part.has_slots:
            return "it takes one machine, with no set-ups, deadlines or fixed starts"
        layers = len(part) * (2 * len(part.breakpoints) + 1)
        if layers <= min(MOST_LAYERS, max(most_bytes, LEAST_BYTES) / BYTES_PER_LAYER):
            return None
        return (
            f"{len(part):,} jobs on {len(part.breakpoints):,} dates are too many for the network, "
            "whose size grows with jobs × dates"
        )

    def run(self, work: float) -> None:
        if self.budget.load(_load):
            from wmad_exact.network.slots.branch_and_bound import SlotTree

            per_node = work_per_node(self.proof.scaled)
            self._tree = self._tree or SlotTree(self.proof, self.budget, per_node)
            self._tree.run(work / per_node)


def _load() -> None:
    import wmad_exact.network.slots.branch_and_bound  # noqa: F401

    load_slot_search()
