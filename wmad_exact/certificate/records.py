"""Defines the values of which a certificate's JSON is made."""

from typing import Any

from wmad.rational import Number, fraction_text

Record = dict[str, Any]


def stored(value: Number) -> int | str:
    """Return a number in the form in which a certificate holds it."""
    return int(value) if value.denominator == 1 else fraction_text(value)
