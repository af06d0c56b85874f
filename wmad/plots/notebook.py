"""How instances, schedules and results show in a notebook."""

from html import escape
from typing import TYPE_CHECKING

from wmad.rational import Number, fraction_text

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 20
LONGEST_FRACTION = 40  # in characters


def captioned_table(caption: str, frame: "pd.DataFrame") -> str:
    """HTML in which users' names stay text: the two classes keep MathJax away from `$`."""
    table = frame.to_html(index=False, max_rows=MOST_ROWS, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>{table}</div>'


def cost_text(cost: Number) -> str:
    """`62.8342 (36758/585)`"""
    fraction = fraction_text(cost)
    if cost.denominator == 1:
        return fraction
    rounded = f"{float(cost):.6g}"
    return f"{rounded} ({fraction})" if len(fraction) <= LONGEST_FRACTION else rounded
