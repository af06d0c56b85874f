"""One job, and the values that its fields may have."""

from dataclasses import dataclass
from fractions import Fraction

from wmad.errors import InputError, NotApplicableError, quoted
from wmad.limits import MAX_DIGITS, MAX_NAME_LENGTH
from wmad.rational import Number, decimal_text, exact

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
