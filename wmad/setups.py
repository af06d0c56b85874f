"""Defines a table of sequence-dependent set-up times between classes of jobs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wmad.errors import InputError, listed, located, quoted
from wmad.job import Job, checked_quantity, class_of, is_downtime, label, natural_key
from wmad.limits import MAX_DIGITS, check_class_count
from wmad.rational import Number, NumberLike


@dataclass(frozen=True, init=False, repr=False)
class Setups:
    """A table of set-ups says how long a machine takes to change from one class of job to another.

    A job's class is its `setup_class`, or else its name. No triangle inequality is assumed.

    Args:
        classes: The names of the classes.
        times: A row for each class, with the set-up from it to each class. The diagonal has those
            between two jobs of one class, which are usually 0.
        start: For each class, the set-up before a machine's first job. By default these are 0.

    Raises:
        InputError: A name is repeated, a row has the wrong length, or a time is out of range.
    """

    classes: tuple[str, ...]
    times: tuple[tuple[Number, ...], ...]
    start: tuple[Number, ...]

    def __init__(
        self,
        classes: Iterable[object],
        times: Iterable[Iterable[NumberLike]],
        start: Iterable[NumberLike] | None = None,
    ) -> None:
        names, rows = tuple(map(label, classes)), list(times)
        check_class_count(len(names))
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"the table of set-ups repeats the class {listed(repeated)}")
        if len(rows) != len(names):
            raise InputError(f"the table of set-ups has {len(rows)} rows for {len(names)} classes")
        checked = tuple(
            _checked_row(row, quoted(name), names) for name, row in zip(names, rows, strict=True)
        )
        first = _checked_row([0] * len(names) if start is None else start, "the start", names)
        object.__setattr__(self, "classes", names)
        object.__setattr__(self, "times", checked)
        object.__setattr__(self, "start", first)

    def __repr__(self) -> str:
        return f"<Setups: {len(self.classes)} classes>"


def _checked_row(
    row: Iterable[NumberLike], source: str, classes: Sequence[str]
) -> tuple[Number, ...]:
    if isinstance(row, str) or not isinstance(row, Iterable):
        raise InputError(f"the set-ups from {source} are not a list of times")
    values = list(row)
    if len(values) != len(classes):
        raise InputError(
            f"there are {len(values)} set-ups from {source} for {len(classes)} classes"
        )
    whole = [value for value in values if type(value) is int]
    if len(whole) == len(values) and min(whole) >= 0 and max(whole) < 10**MAX_DIGITS:
        return tuple(whole)  # quickly, as a table can have millions of cells
    checked = []
    for name, value in zip(classes, values, strict=True):
        with located(f"the set-up from {source} to {quoted(name)}"):
            checked.append(checked_quantity("setup_time", value))
    return tuple(checked)


def restricted(table: Setups, jobs: Sequence[Job]) -> Setups:
    """Return the table of just these jobs' classes, in natural order."""
    classes = sorted(set(map(class_of, jobs)), key=natural_key)
    if tuple(classes) == table.classes:
        return table
    place_of = {name: place for place, name in enumerate(table.classes)}
    known = place_of.keys() | downtime_classes(jobs)
    if missing := [name for name in classes if name not in known]:
        raise InputError(f"the table of set-ups lacks {listed(missing)}")
    # Downtime that the table does not name needs no set-up, and is followed by the longest.
    longest = map(max, zip(table.start, *table.times, strict=True))
    rows = [(*row, 0) for row in (*table.times, longest, table.start)]
    places = [place_of.get(name, len(place_of)) for name in classes]
    *times, start = ([rows[row][column] for column in places] for row in (*places, -1))
    return Setups(classes, times, start)


def downtime_classes(jobs: Sequence[Job]) -> set[str]:
    return set(map(class_of, jobs)) - {class_of(job) for job in jobs if not is_downtime(job)}
