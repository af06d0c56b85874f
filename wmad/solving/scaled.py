"""An instance in small whole numbers, which is all that the solvers see."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd

from wmad.instance import Instance, ticks_of
from wmad.rational import Number, as_integers, exact, ratio_keys


@dataclass(frozen=True)
class Scaled:
    """Some jobs of an instance, numbered from 0, with integer times and cost rates.

    Time t here is `origin + t × time_unit` in the instance, and a cost c is `c × cost_unit`.
    The origin leaves room for all the jobs before the first due date, or else it is 0, so
    moving it cuts off no optimum.
    """

    positions: Sequence[int]  # of these jobs in `instance.jobs`
    processing_time: list[int]
    due_date: list[int]
    earliness_rate: list[int]
    tardiness_rate: list[int]
    origin: Number
    time_unit: Number
    cost_unit: Fraction

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def due_dates(self) -> list[int]:
        """The distinct due dates, rising."""
        return sorted(set(self.due_date))

    @cached_property
    def due_index(self) -> list[int]:
        """For each job, the place of its due date in `due_dates`."""
        places = {due_date: place for place, due_date in enumerate(self.due_dates)}
        return [places[due_date] for due_date in self.due_date]

    @cached_property
    def horizon(self) -> int:
        """Every order has a best timing that ends by this time."""
        return self.due_dates[-1] + sum(self.processing_time)

    @cached_property
    def early_order(self) -> list[int]:
        """Smith's order for early jobs: rising α/p."""
        return self._by_ratio(self.earliness_rate, 1)

    @cached_property
    def tardy_order(self) -> list[int]:
        """Smith's order for tardy jobs: falling β/p."""
        return self._by_ratio(self.tardiness_rate, -1)

    def _by_ratio(self, rates: list[int], sign: int) -> list[int]:
        """Ties cost nothing. Keeping like jobs together in them narrows the network's windows."""
        order = sorted(range(len(self)), key=self.processing_time.__getitem__, reverse=sign > 0)
        order.sort(key=self.due_date.__getitem__)
        order.sort(key=ratio_keys(rates, self.processing_time).__getitem__, reverse=sign < 0)
        return order


def scale(instance: Instance, positions: Sequence[int] | None = None) -> Scaled:
    """Scale the jobs at these positions (by default, all) to the smallest whole numbers."""
    positions = range(len(instance.jobs)) if positions is None else positions
    ticks = ticks_of(instance)
    lengths, due_dates, earliness, tardiness = (
        [column[position] for position in positions]
        for column in (
            ticks.processing_time,
            ticks.due_date,
            ticks.earliness_weight,
            ticks.tardiness_weight,
        )
    )
    origin = max(0, min(due_dates) - sum(lengths))
    time_factor = gcd(*set(lengths), *(due_date - origin for due_date in set(due_dates)))
    time_unit = Fraction(time_factor, ticks.per_time)

    groups = [instance.jobs[position].group for position in positions]
    names = list(dict.fromkeys(groups))
    shares, per_share = as_integers([1 / Fraction(instance.divisors[name]) for name in names])
    share_of = dict(zip(names, shares, strict=True))
    # With many groups the rates are long integers, so each distinct one is made only once.
    keys = {*zip(earliness, groups, strict=True), *zip(tardiness, groups, strict=True)}
    rates = {(weight, group): weight * share_of[group] for weight, group in keys}
    rate_factor = gcd(*rates.values()) or 1
    rates = {key: rate // rate_factor for key, rate in rates.items()}

    return Scaled(
        positions,
        processing_time=[length // time_factor for length in lengths],
        due_date=[(due_date - origin) // time_factor for due_date in due_dates],
        earliness_rate=[rates[key] for key in zip(earliness, groups, strict=True)],
        tardiness_rate=[rates[key] for key in zip(tardiness, groups, strict=True)],
        origin=exact(Fraction(origin, ticks.per_time)),
        time_unit=exact(time_unit),
        cost_unit=time_unit * Fraction(rate_factor, ticks.per_weight * per_share),
    )


def independent_parts(instance: Instance) -> list[Scaled]:
    """Split an instance, in time order, wherever due dates are too far apart to interact.

    Any order of a part has a best timing within the part's own work of its due dates. Where
    those spans do not overlap, the parts run one after another at the sum of their costs.
    """
    ticks = ticks_of(instance)
    spans: list[tuple[int, int, int, list[int]]] = []
    for members in instance.groups.values():
        first_due = last_due = ticks.due_date[members[0]]
        work = sum(ticks.processing_time[position] for position in members)
        positions = list(members)
        while spans and spans[-1][1] + spans[-1][2] > first_due - work:
            first_due, _, earlier_work, earlier_positions = spans.pop()
            work += earlier_work
            earlier_positions.extend(positions)
            positions = earlier_positions
        spans.append((first_due, last_due, work, positions))
    return [scale(instance, sorted(positions)) for *_, positions in spans]
