"""Scales an instance to small whole numbers, which is all that the methods see."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property, partial
from math import gcd
from typing import Any, TypeVar, cast, get_origin

from wmad.instance import Instance, ticks_of
from wmad.job import DATE_FIELDS, Job
from wmad.rational import Number, as_integers, exact, ratio_keys
from wmad.shop import START, SetupTable, Shop

Value = TypeVar("Value")


@dataclass(frozen=True)
class Scaled(Shop):
    """A scaled instance holds some jobs, numbered from 0, with integer times and cost rates.

    Time t here is `origin + t × time_unit` in the instance, and a cost c is `objective(c)`.
    A date below 0 is moved up to 0, before which no job ends. That takes the same `fixed_cost` off
    every schedule. Of a job that is under way, only the rest is kept. A fixed start is also the
    job's release date.
    """

    positions: Sequence[int]  # of these jobs in `instance.jobs`
    earliness_rate: list[int]
    tardiness_rate: list[int]
    origin: Number
    time_unit: Number
    cost_unit: Fraction
    fixed_cost: Fraction = Fraction(0)  # in the instance's units

    def __len__(self) -> int:
        return len(self.positions)

    def objective(self, cost: int) -> Fraction:
        """Convert a cost or a bound of these jobs to their share of the instance's objective."""
        return self.fixed_cost + cost * self.cost_unit

    def only(self, jobs: Sequence[int]) -> "Scaled":
        """Return these jobs alone, renumbered, in the same shop and units, with no fixed cost."""
        columns = {name: _chosen(column, jobs) for name, column in self._by_job().items()}
        positions = _chosen(self.positions, jobs)
        return replace(self, **cast(Any, columns), positions=positions, fixed_cost=Fraction(0))

    def window(self, jobs: Sequence[int]) -> "Scaled":
        """Return these jobs with only their own classes, and no more time before than they need."""
        origin, part = _origin(self, jobs), self.only(jobs)
        tables, classes = _own_tables(self, jobs, list(range(len(self.machines))))
        dates = {
            name: [time and max(0, time - origin) for time in getattr(part, name)]
            for name in DATE_FIELDS
        }
        part = replace(part, setup_tables=tables, setup_class=classes, **cast(Any, dates))
        return replace(part, origin=self.origin + origin * self.time_unit)

    def without_costs(self) -> "Scaled":
        """Return the part in which every feasible schedule costs 0."""
        zeros = [0] * len(self)
        costs = {"earliness_rate": zeros, "tardiness_rate": zeros, "fixed_cost": Fraction(0)}
        return replace(self, due_from=zeros, due_date=zeros, **cast(Any, costs))

    def _by_job(self) -> dict[str, list[Any]]:
        """Return every field that describes the jobs. They are the ones declared as lists."""
        names = (field.name for field in fields(self) if get_origin(field.type) is list)
        return {name: getattr(self, name) for name in names}

    @cached_property
    def breakpoints(self) -> list[int]:
        """These are the times, in rising order, at which a job is released or its cost bends.

        Interval k ends at breakpoint k, and one more interval follows the last breakpoint.
        """
        return sorted({*self.due_date, *self.due_from, *filter(None, self.release_date)})

    @cached_property
    def due_index(self) -> list[int]:
        """This gives, for each job, the last interval in which it is not tardy."""
        return self._breakpoint_numbers(self.due_date)

    @cached_property
    def from_index(self) -> list[int]:
        """This gives, for each job, the last interval in which it is early."""
        return self._breakpoint_numbers(self.due_from)

    @cached_property
    def first_interval(self) -> list[int]:
        """This gives, for each job, the first interval in which it may start."""
        return [bisect_right(self.breakpoints, time) if time else 0 for time in self.release_date]

    def _breakpoint_numbers(self, times: list[int]) -> list[int]:
        numbers = {breakpoint: number for number, breakpoint in enumerate(self.breakpoints)}
        return [numbers[time] for time in times]

    @cached_property
    def horizon(self) -> int:
        """Every order has an optimal timing that ends by this time."""
        return self.breakpoints[-1] + sum(self.most_work)

    def last_end(self, job: int) -> int:
        """Return the job's latest end on any machine, or the horizon if that is sooner."""
        if not self.has_latest_end(job):
            return self.horizon
        ends = (self.latest_end(job, machine) for machine in self.machines_for(job))
        return min(self.horizon, max(end for end in ends if end is not None))

    @cached_property
    def cost_ceiling(self) -> int:
        """Every feasible order costs less than this, so a bound this high proves there is none."""
        total = 1
        for job, due_date in enumerate(self.due_date):
            earliest = self.release_date[job] + self.processing_time[job]
            total += max(
                0,
                self.earliness_rate[job] * (self.due_from[job] - earliest),
                self.tardiness_rate[job] * (self.last_end(job) - due_date),
            )
        return total

    @cached_property
    def job_types(self) -> list[int]:
        """Jobs share a number here just if they agree in every field, and so may change places."""
        numbers: dict[object, int] = {}
        jobs = zip(*self._by_job().values(), strict=True)
        return [numbers.setdefault(job, len(numbers)) for job in jobs]

    @cached_property
    def early_order(self) -> list[int]:
        """Early jobs run by rising α/p, which is the WSPT order reversed."""
        return self._by_ratio(self.earliness_rate, 1)

    @cached_property
    def on_time_order(self) -> list[int]:
        """Jobs inside their due windows run in this order, though any would do."""
        return self._by_ratio([0] * len(self), 1)

    @cached_property
    def tardy_order(self) -> list[int]:
        """Tardy jobs run by falling β/p, which is the WSPT order (Smith, 1956)."""
        return self._by_ratio(self.tardiness_rate, -1)

    def _by_ratio(self, rates: list[int], sign: int) -> list[int]:
        """Sort by ratio. Ties keep like jobs together, which narrows the completion windows."""
        order = sorted(range(len(self)), key=self.processing_time.__getitem__, reverse=sign > 0)
        order.sort(key=self.due_date.__getitem__)
        order.sort(key=ratio_keys(rates, self.processing_time).__getitem__, reverse=sign < 0)
        return order

    def blocks(self, interval: int) -> tuple[list[int], list[int], list[int]]:
        """Return the tardy, on-time and early jobs that may run in an interval, each in order."""
        first, opens, due = self.first_interval, self.from_index, self.due_index
        return (
            [job for job in self.tardy_order if first[job] <= interval > due[job]],
            [
                job
                for job in (self.on_time_order if opens != due else ())
                if opens[job] < interval <= due[job] and first[job] <= interval
            ],
            [job for job in self.early_order if first[job] <= interval <= opens[job]],
        )


def scale(instance: Instance, positions: Sequence[int] | None = None) -> Scaled:
    """Scale the jobs at these positions (by default, all) to the smallest whole numbers."""
    positions = range(len(instance.jobs)) if positions is None else positions
    ticks, chosen = ticks_of(instance), partial(_chosen, places=positions)
    allowed = chosen(ticks.allowed)
    machines = sorted(set().union(*set(allowed)))
    number_of = {machine: number for number, machine in enumerate(machines)}
    renumbered = {each: tuple(number_of[machine] for machine in each) for each in set(allowed)}

    lengths, due_dates = chosen(ticks.processing_time), chosen(ticks.due_date)
    releases, due_froms = chosen(ticks.release_date), chosen(ticks.due_from)
    deadlines, fixed_starts = chosen(ticks.hard_deadline), chosen(ticks.fixed_start)
    machine_times, own_setups = chosen(ticks.machine_times), chosen(ticks.own_setup)
    for job, start in enumerate(fixed_starts):
        if start is not None:
            done, releases[job] = max(0, -start), max(start, releases[job])
            lengths[job] -= done
            machine_times[job] = tuple(time and time - done for time in machine_times[job])
    tables, classes = _own_tables(ticks, positions, machines)

    origin = _origin(ticks, positions)
    marks = {*due_dates, *due_froms, *releases, *deadlines, *fixed_starts}
    after_origin = {mark: max(0, mark - origin) for mark in marks if mark is not None}
    setup_rows = (row for table in tables for row in table)
    durations = set(lengths).union(own_setups, *machine_times, *setup_rows)
    time_factor = gcd(*durations, *after_origin.values())
    scaled_time = {mark: time // time_factor for mark, time in after_origin.items()}
    time_unit = Fraction(time_factor, ticks.per_time)

    groups = [instance.jobs[position].group for position in positions]
    names = list(dict.fromkeys(groups))
    shares, per_share = as_integers([1 / Fraction(instance.divisors[name]) for name in names])
    share_of = dict(zip(names, shares, strict=True))
    earliness, tardiness = chosen(ticks.earliness_weight), chosen(ticks.tardiness_weight)
    # With many groups the rates are long integers, so each distinct one is made only once.
    keys = {*zip(earliness, groups, strict=True), *zip(tardiness, groups, strict=True)}
    rates = {(weight, group): weight * share_of[group] for weight, group in keys}
    overdue = zip(due_dates, tardiness, groups, strict=True)
    fixed_cost = sum(-date * rates[weight, group] for date, weight, group in overdue if date < 0)
    rate_factor = gcd(*rates.values()) or 1
    rates = {key: rate // rate_factor for key, rate in rates.items()}

    return Scaled(
        positions=positions,
        machines=machines,
        allowed=[renumbered[each] for each in allowed],
        processing_time=[length // time_factor for length in lengths],
        machine_times=[
            times and tuple(times[machine] // time_factor for machine in machines)
            for times in machine_times
        ],
        setup_tables=tuple(divided(table, time_factor) for table in tables),
        setup_class=classes,
        own_setup=[setup // time_factor for setup in own_setups],
        release_date=_chosen(scaled_time, releases),
        hard_deadline=[time if time is None else scaled_time[time] for time in deadlines],
        fixed_start=[time if time is None else scaled_time[time] for time in fixed_starts],
        due_from=_chosen(scaled_time, due_froms),
        due_date=_chosen(scaled_time, due_dates),
        earliness_rate=[rates[key] for key in zip(earliness, groups, strict=True)],
        tardiness_rate=[rates[key] for key in zip(tardiness, groups, strict=True)],
        origin=exact(Fraction(origin, ticks.per_time)),
        time_unit=exact(time_unit),
        cost_unit=time_unit * Fraction(rate_factor, ticks.per_weight * per_share),
        fixed_cost=Fraction(fixed_cost, ticks.per_time * ticks.per_weight * per_share),
    )


def _own_tables(
    shop: Shop, jobs: Sequence[int], machines: list[int]
) -> tuple[tuple[SetupTable, ...], list[int]]:
    """Return the tables of these machines for just these jobs' classes, and each job's class."""
    tables, classes = shop.setup_tables, _chosen(shop.setup_class, jobs)
    if not tables or len(jobs) == len(shop.setup_class):
        return tables, classes
    kept = sorted(set(classes))
    number_of = {old: new for new, old in enumerate(kept)}
    own = _chosen(tables, machines) if len(tables) > 1 else tables
    smaller = ([_chosen(table[row], kept) for row in (*kept, START)] for table in own)
    return tuple(smaller), _chosen(number_of, classes)


def _origin(shop: Shop, jobs: Sequence[int]) -> int:
    """Return a time from which these jobs have an optimal schedule, if they have any.

    It leaves room for all of them before the first time at which one wishes to end. Or no job can
    start before it, which is enough only without set-ups, as the first of those begins at time 0.
    """
    wishes = map(shop.first_wish, jobs) if shop.has_latest_ends else _chosen(shop.due_from, jobs)
    first_wish = max(0, min(wishes))
    first_release = 0 if shop.has_setups else min(_chosen(shop.release_date, jobs))
    return max(first_wish - sum(_chosen(shop.most_work, jobs)), min(first_wish, first_release))


def divided(table: SetupTable, step: int) -> SetupTable:
    """Return the set-ups in units of this step, rounded down."""
    return table if step == 1 else [[time // step for time in row] for row in table]


def sample() -> Scaled:
    """Return two jobs that cost 1 at best. Running a kernel on them compiles it, or loads it."""
    return scale(Instance([Job("1", "1", 1, 2), Job("2", "1", 1, 2)]))


def _chosen(column: Sequence[Value] | Mapping[int, Value], places: Sequence[int]) -> list[Value]:
    return [column[place] for place in places]
