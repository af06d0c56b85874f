"""The benchmark harness: stored optima, gaps for any heuristic, and a regression check."""

from typing import TYPE_CHECKING

from wmad_bench.generator import generate
from wmad_bench.harness import bench
from wmad_bench.proving import optima
from wmad_bench.regression import assert_no_regression, check

if TYPE_CHECKING:
    from wmad_bench.statistics import paired_tests, summary

__all__ = [
    "assert_no_regression",
    "bench",
    "check",
    "generate",
    "optima",
    "paired_tests",
    "summary",
]


def __getattr__(name: str) -> object:
    """The statistics load pandas, which the command line must not pay for at every start."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from wmad_bench import statistics

    return getattr(statistics, name)
