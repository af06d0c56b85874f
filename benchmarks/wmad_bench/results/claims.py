"""A cost that somebody printed, perhaps rounded."""

import re
from dataclasses import dataclass
from fractions import Fraction

from wmad.rational import Number

_FLOAT_NOISE = Fraction(1, 10**12)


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
    last_place = abs(Fraction(value)) / int(digits)
    if last_place == 1 and not has_exponent:
        return Claim(Fraction(value))
    return Claim(Fraction(value), last_place / 2 + abs(Fraction(value)) * _FLOAT_NOISE)
