"""Exact values as a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wmad.rational import plain


def exact_frame(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """A column of numbers holds integers or floats where those are exact, and else fractions."""
    return pd.DataFrame({heading: _series(values) for heading, values in columns.items()})


def _series(values: Sequence[Any]) -> "pd.Series[Any]":
    if isinstance(values[0], str):
        return pd.Series(values)
    numbers = list(map(plain, values))
    if any(isinstance(number, str) for number in numbers):
        return pd.Series(values, dtype=object)
    return pd.Series(numbers)
