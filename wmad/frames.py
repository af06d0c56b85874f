"""Makes DataFrames of exact values, and shows them in a notebook."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from wmad.rational import Number, fraction_text, plain

MOST_ROWS = 20
LONGEST_FRACTION = 40  # in characters


def exact_frame(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """Make a DataFrame. Its numbers are fractions where integers and floats would not be exact."""
    return pd.DataFrame({heading: _series(values) for heading, values in columns.items()})


def _series(values: Sequence[Any]) -> "pd.Series[Any]":
    if any(isinstance(value, str) for value in values):
        return pd.Series(values)
    numbers = [math.nan if value is None else plain(value) for value in values]
    if any(isinstance(number, str) for number in numbers):
        return pd.Series(values, dtype=object)
    return pd.Series(numbers)


def captioned_table(caption: str, frame: pd.DataFrame) -> str:
    """Return HTML in which users' names stay text. Its two classes keep MathJax away from `$`."""
    table = frame.to_html(index=False, max_rows=MOST_ROWS, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>{table}</div>'


def cost_text(cost: Number) -> str:
    """Write a cost as in `62.8342 (36758/585)`."""
    fraction = fraction_text(cost)
    if cost.denominator == 1:
        return fraction
    rounded = f"{float(cost):.6g}"
    return f"{rounded} ({fraction})" if len(fraction) <= LONGEST_FRACTION else rounded
