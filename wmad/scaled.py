"""An instance in small whole numbers, which is all that the solvers see."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd

from wmad.exact import Number, as_integers, exact, ratio_keys
from wmad.instance import Instance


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
        ratios, lengths = ratio_keys(rates, self.processing_time), self.processing_time
        keys = [
            (sign * ratio, due_date, -sign * length)
            for ratio, due_date, length in zip(ratios, self.due_date, lengths, strict=True)
        ]
        return sorted(range(len(self)), key=keys.__getitem__)


def scale(instance: Instance, positions: Sequence[int] | None = None) -> Scaled:
    """Scale the jobs at these positions (by default, all) to the smallest whole numbers."""
    positions = range(len(instance.jobs)) if positions is None else positions
    jobs = [instance.jobs[position] for position in positions]
    count = len(jobs)

    times, ticks_per_time = as_integers(
        [job.processing_time for job in jobs] + [job.due_date for job in jobs]
    )
    origin = max(0, min(times[count:]) - sum(times[:count]))
    times[count:] = [due_date - origin for due_date in times[count:]]
    time_factor = gcd(*times)
    times = [time // time_factor for time in times]
    time_unit = Fraction(time_factor, ticks_per_time)

    weights, ticks_per_weight = as_integers(
        [job.earliness_weight for job in jobs] + [job.tardiness_weight for job in jobs]
    )
    groups = list({job.group: None for job in jobs})
    shares, ticks_per_share = as_integers([1 / Fraction(instance.divisors[g]) for g in groups])
    share_of = dict(zip(groups, shares, strict=True))
    # With many groups the rates are long integers, so each distinct one is made only once.
    keys = [(weight, job.group) for weight, job in zip(weights, jobs * 2, strict=True)]
    distinct_rates = {key: key[0] * share_of[key[1]] for key in set(keys)}
    rate_factor = gcd(*distinct_rates.values()) or 1
    distinct_rates = {key: rate // rate_factor for key, rate in distinct_rates.items()}
    rates = [distinct_rates[key] for key in keys]

    return Scaled(
        positions,
        processing_time=times[:count],
        due_date=times[count:],
        earliness_rate=rates[:count],
        tardiness_rate=rates[count:],
        origin=exact(Fraction(origin, ticks_per_time)),
        time_unit=exact(time_unit),
        cost_unit=time_unit * Fraction(rate_factor, ticks_per_weight * ticks_per_share),
    )


def independent_parts(instance: Instance) -> list[Scaled]:
    """Split an instance, in time order, wherever due dates are too far apart to interact.

    Any order of a part has a best timing within the part's own work of its due dates. Where
    those spans do not overlap, the parts' orders run one after another at the sum of their costs.
    """
    spans: list[tuple[Number, Number, Number, list[int]]] = []
    for members in instance.groups.values():
        first_due = last_due = instance.jobs[members[0]].due_date
        work = sum(instance.jobs[position].processing_time for position in members)
        positions = list(members)
        while spans and spans[-1][1] + spans[-1][2] > first_due - work:
            first_due, _, earlier_work, earlier_positions = spans.pop()
            work += earlier_work
            earlier_positions.extend(positions)
            positions = earlier_positions
        spans.append((first_due, last_due, work, positions))
    return [scale(instance, sorted(positions)) for *_, positions in spans]


def joined_order(parts: Sequence[Scaled], orders: Sequence[Sequence[int]]) -> list[int]:
    """The order of the whole instance that runs each part's order in turn."""
    return [part.positions[job] for part, order in zip(parts, orders, strict=True) for job in order]
