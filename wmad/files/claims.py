"""A cost that somebody printed, perhaps rounded."""

import re
from dataclasses import dataclass
from fractions import Fraction

from wmad.rational import Number

_FLOAT_NOISE = Fraction(1, 10**12)
_MOST_ROUNDING = Fraction(1, 200)  # of three digits; `1e+06` has only dropped its zeros


@dataclass(frozen=True)
class Claim:
    value: Fraction
    rounding: Fraction = Fraction(0)  # how far the true cost may be from it

    def may_be(self, cost: Fraction) -> bool:
        return abs(self.value - cost) <= self.rounding


def claim_in(text: str, value: Number) -> Claim:
    """`62.83` and `1.23457e+06` are right in the digits that they show. `1936` is exact."""
    mantissa, has_exponent, _ = text.lower().partition("e")
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    if "/" in text or not digits:
        return Claim(Fraction(value))
    size = abs(Fraction(value))
    last_place = size / int(digits)
    if last_place == 1 and not has_exponent:
        return Claim(Fraction(value))
    return Claim(Fraction(value), min(last_place / 2, size * _MOST_ROUNDING) + size * _FLOAT_NOISE)
