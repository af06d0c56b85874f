"""The benchmark harness: stored optima, gaps for any heuristic, and a regression check."""

from typing import TYPE_CHECKING

from wmad_bench.harness import bench
from wmad_bench.regression import assert_no_regression, check
from wmad_bench.suites.cases import load_suite
from wmad_bench.suites.generator import generate
from wmad_bench.suites.proving import optima

if TYPE_CHECKING:
    from wmad_bench.results.statistics import paired_tests, summary

__all__ = [
    "assert_no_regression",
    "bench",
    "check",
    "generate",
    "load_suite",
    "optima",
    "paired_tests",
    "summary",
]


def __getattr__(name: str) -> object:
    """The statistics load pandas, which the command line must not pay for at every start."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from wmad_bench.results import statistics

    return getattr(statistics, name)
