"""The problem: jobs in groups, each group with one due date, and the objective to minimise."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Literal, NamedTuple

from wmad.errors import Faults, InputError, NotApplicableError, quoted
from wmad.exact import Number, as_integers, decimal_text, exact
from wmad.limits import MAX_DIGITS, MAX_GROUPS, MAX_JOBS, MAX_NAME_LENGTH

ObjectiveName = Literal["wmad", "total"]
QUANTITIES = ("processing_time", "due_date", "earliness_weight", "tardiness_weight")
_TOO_LARGE = 10**MAX_DIGITS


@dataclass(frozen=True, slots=True)
class Job:
    """One job. Its times and weights are exact: an `int` where whole, otherwise a `Fraction`."""

    name: str
    group: str
    processing_time: Number
    due_date: Number
    earliness_weight: Number = 1
    tardiness_weight: Number = 1

    def __post_init__(self) -> None:
        if self._is_plain():
            return
        for field in ("name", "group", *QUANTITIES):
            value = getattr(self, field)
            try:
                checked = checked_quantity(field, value) if field in QUANTITIES else label(value)
            except InputError as error:
                raise InputError(f"job {quoted(self.name)}, {field}: {error}") from None
            if checked is not value:
                object.__setattr__(self, field, checked)

    def _is_plain(self) -> bool:
        """A quick test that passes most jobs, as an instance can have very many."""
        for text in (self.name, self.group):
            if not (type(text) is str and text.isprintable() and text == text.strip()):
                return False
            if not 0 < len(text) <= MAX_NAME_LENGTH:
                return False
        for value in (
            self.processing_time,
            self.due_date,
            self.earliness_weight,
            self.tardiness_weight,
        ):
            if type(value) is not int and not (
                type(value) is Fraction and 1 < value.denominator <= _TOO_LARGE
            ):
                return False
            if not 0 <= value.numerator < _TOO_LARGE:
                return False
        return self.processing_time.numerator > 0

    def __str__(self) -> str:
        return f"job {quoted(self.name)} of group {quoted(self.group)}"

    @property
    def weight(self) -> Number:
        """The weight of a job whose earliness and tardiness weights are equal."""
        alpha, beta = self.earliness_weight, self.tardiness_weight
        if alpha is not beta and alpha != beta:
            raise NotApplicableError(f"{self} has unequal earliness and tardiness weights")
        return alpha


class Ticks(NamedTuple):
    """Each job's numbers as integers, which is as exact as fractions and much faster."""

    per_time: int
    per_weight: int
    processing_time: list[int]
    due_date: list[int]
    earliness_weight: list[int]
    tardiness_weight: list[int]


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """An immutable, valid problem.

    The objective defaults to `wmad`, or to `total` where some job's two weights differ.
    """

    jobs: tuple[Job, ...]
    objective_name: ObjectiveName

    def __init__(self, jobs: Iterable[Job], objective: str | None = None) -> None:
        object.__setattr__(self, "jobs", tuple(jobs))
        _check_jobs(self.jobs)
        object.__setattr__(self, "objective_name", self._checked_objective(objective))

    def __repr__(self) -> str:
        return (
            f"<Instance: {len(self.jobs)} jobs, {len(self.groups)} groups, {self.objective_name}>"
        )

    def __reduce__(self) -> tuple[type["Instance"], tuple[tuple[Job, ...], str]]:
        return Instance, (self.jobs, self.objective_name)

    @cached_property
    def groups(self) -> Mapping[str, tuple[int, ...]]:
        """Each group's positions in `jobs`. Groups come by due date, and ties in input order."""
        members = defaultdict(list)
        for position, job in enumerate(self.jobs):
            members[job.group].append(position)
        by_due_date = sorted(members, key=lambda group: self.jobs[members[group][0]].due_date)
        return MappingProxyType({group: tuple(members[group]) for group in by_due_date})

    @cached_property
    def divisors(self) -> Mapping[str, Number]:
        """What the objective divides each group's cost by: its weight sum for `wmad`, else 1."""
        if self.objective_name == "total":
            return MappingProxyType(dict.fromkeys(self.groups, 1))
        weights, unit = self._ticks.earliness_weight, Fraction(1, self._ticks.per_weight)
        return MappingProxyType(
            {
                group: exact(sum(weights[position] for position in members) * unit)
                for group, members in self.groups.items()
            }
        )

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every job's earliness weight equals its tardiness weight."""
        return self._ticks.earliness_weight == self._ticks.tardiness_weight

    @cached_property
    def _ticks(self) -> Ticks:
        jobs, count = self.jobs, len(self.jobs)
        times, per_time = as_integers(
            [j.processing_time for j in jobs] + [j.due_date for j in jobs]
        )
        weights, per_weight = as_integers(
            [job.earliness_weight for job in jobs] + [job.tardiness_weight for job in jobs]
        )
        return Ticks(
            per_time, per_weight, times[:count], times[count:], weights[:count], weights[count:]
        )

    def _checked_objective(self, objective: str | None) -> ObjectiveName:
        if objective == "total" or (objective is None and not self.is_symmetric):
            return "total"
        if objective not in ("wmad", None):
            raise InputError(f"the objective is 'wmad' or 'total', not {quoted(objective)}")
        if not self.is_symmetric:
            raise InputError(
                "wmad is not defined where earliness and tardiness weights differ; "
                "use the objective 'total'"
            )
        for group, members in self.groups.items():
            if not any(self.jobs[position].earliness_weight for position in members):
                raise InputError(
                    f"group {quoted(group)} has no wmad, as all its weights are 0; "
                    "use the objective 'total'"
                )
        return "wmad"


def ticks_of(instance: Instance) -> Ticks:
    """For wmad's own use: the lists are shared, and must not be changed."""
    return instance._ticks


def checked_quantity(field: str, value: object) -> Number:
    """The exact value of a time or weight, if the field may have it."""
    number = exact(value)
    numerator, denominator = number.numerator, number.denominator
    if abs(numerator) >= _TOO_LARGE * denominator or denominator > _TOO_LARGE:
        raise InputError(
            f"the number passes the limit of {MAX_DIGITS} digits on each side of the decimal "
            "point; round it or use another unit"
        )
    if numerator < 0:
        raise InputError(f"{decimal_text(number)} is negative")
    if numerator == 0 and field == "processing_time":
        raise InputError("a processing time must be above 0")
    return number


def label(value: object) -> str:
    """The name of a job or group, in the form that every file format gives back unchanged."""
    text = str(value).strip()
    if not text:
        raise InputError("the name is empty")
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(f"the name passes the limit of {MAX_NAME_LENGTH} characters; shorten it")
    if not text.isprintable():
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if any(_is_unstorable(character) for character in text):
            raise InputError(f"the name {quoted(text)} holds a control character")
    return text


def _is_unstorable(character: str) -> bool:
    is_control = character < " " and character not in "\t\n"
    return is_control or "\ud800" <= character <= "\udfff" or character in "\ufffe\uffff"


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise InputError(
            f"the input passes the limit of {MAX_JOBS:,} jobs; split it into separate periods"
        )


def check_group_count(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(
            f"the input passes the limit of {MAX_GROUPS:,} groups; "
            "merge due dates that are close, or split it into separate periods"
        )


def find_conflicts(jobs: Sequence[Job]) -> Iterable[tuple[int, int, str, str]]:
    """Each job that contradicts an earlier one: the two positions, the field and the fault."""
    names, due_dates = {(j.group, j.name) for j in jobs}, {(j.group, j.due_date) for j in jobs}
    if len(names) == len(jobs) and len(due_dates) == len({group for group, _ in due_dates}):
        return
    first_of_name: dict[tuple[str, str], int] = {}
    first_of_group: dict[str, int] = {}
    for position, job in enumerate(jobs):
        earlier = first_of_name.setdefault((job.group, job.name), position)
        if earlier != position:
            yield position, earlier, "job", f"{job} is repeated"
        earlier = first_of_group.setdefault(job.group, position)
        if jobs[earlier].due_date != job.due_date:
            both = f"{decimal_text(jobs[earlier].due_date)} and {decimal_text(job.due_date)}"
            fault = f"group {quoted(job.group)} has two due dates, {both}"
            yield position, earlier, "due_date", fault


def _check_jobs(jobs: Sequence[Job]) -> None:
    if not jobs:
        raise InputError("there are no jobs")
    check_job_count(len(jobs))
    if not all(isinstance(job, Job) for job in jobs):
        raise InputError("an Instance is made of Job objects; for plain lists use from_lists")
    check_group_count(len({job.group for job in jobs}))
    faults = Faults()
    for *_, fault in find_conflicts(jobs):
        faults.add(fault)
    faults.raise_any()
