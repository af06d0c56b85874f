"""What is known of one part of an instance while a method works on it."""

from collections.abc import Callable

from wmad.timing import Timing, time_exactly

TOLERANCE_DIVISOR = 10**9


class Proof:
    """The best order and a lower bound, in the part's integer costs.

    Methods hand in orders, never costs, so no rounding in a solver can reach the result.
    """

    def __init__(self, timing: Timing, on_change: Callable[[], None]) -> None:
        self.timing, self.scaled = timing, timing.scaled
        self._bound = 0
        self._accepts_tolerance = False
        self._on_change = on_change

    @property
    def order(self) -> list[int]:
        return self.timing.order

    @property
    def cost(self) -> int:
        return self.timing.cost

    @property
    def bound(self) -> int:
        return min(self._bound, self.cost)

    @property
    def target(self) -> int:
        """The bound that completes the proof."""
        return self.target_for(self.cost)

    def target_for(self, cost: int) -> int:
        return cost - cost // TOLERANCE_DIVISOR if self._accepts_tolerance else cost

    @property
    def is_complete(self) -> bool:
        return self._bound >= self.target

    def offer(self, order: list[int]) -> None:
        if sorted(order) != list(range(len(self.scaled))):
            raise AssertionError("a method offered an order that does not hold every job once")
        timing = time_exactly(self.scaled, order)
        if timing.cost < self.cost:
            self.timing = timing
            self._on_change()

    def raise_bound(self, bound: int) -> None:
        if bound > self._bound:
            self._bound = bound
            self._on_change()

    def accept_tolerance(self) -> None:
        """Settle for a relative 1e-9, where costs are finer than a method's arithmetic."""
        self._accepts_tolerance = True
