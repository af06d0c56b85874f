"""Wilcoxon's signed-rank test, exact at every size and with ties.

SciPy's turns to an approximation with ties or past 50 pairs, by rules that vary with its version.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby

Difference = Fraction | float  # a float is an infinity, which outranks every fraction


def one_sided_p(differences: Iterable[Difference]) -> float:
    """The chance that random signs lean at least this far to the positive. Zeros are left out."""
    ranks = _signed_ranks(differences)
    return _chance_of_at_most(sum(-rank for rank in ranks if rank < 0), map(abs, ranks))


def two_sided_p(differences: Iterable[Difference]) -> float:
    """The chance that random signs lean at least this far to either side."""
    ranks = _signed_ranks(differences)
    negative = sum(-rank for rank in ranks if rank < 0)
    positive = sum(rank for rank in ranks if rank > 0)
    return min(1.0, 2 * _chance_of_at_most(min(negative, positive), map(abs, ranks)))


def fewest_pairs(level: float) -> int:
    """With fewer no one-sided p is as low as `level`, since n signs agree once in 2**n times."""
    return math.ceil(-math.log2(level))


def _signed_ranks(differences: Iterable[Difference]) -> list[int]:
    """From the smallest size up. Equal sizes share their mean rank, doubled to be whole."""

    def size(difference: Difference) -> Difference:
        return max(difference, -difference)

    ranks: list[int] = []
    for _, group in groupby(sorted(filter(None, differences), key=size), key=size):
        tied = list(group)
        first, last = len(ranks) + 1, len(ranks) + len(tied)
        ranks += [first + last if each > 0 else -(first + last) for each in tied]
    return ranks


def _chance_of_at_most(limit: int, ranks: Iterable[int]) -> float:
    """That the ranks add up to no more than `limit`, if a coin decides whether each counts."""
    import numpy as np

    ranks = list(ranks)
    unit = math.gcd(*ranks) or 1
    chance_of_sum = np.zeros(limit // unit + 1)
    chance_of_sum[0], largest_sum = 1, 0
    for rank in (rank // unit for rank in ranks):
        largest_sum += rank
        reached = chance_of_sum[: largest_sum + 1]
        reached[rank:] += reached[:-rank].copy()
        reached *= 0.5
    return min(1.0, math.fsum(chance_of_sum))
