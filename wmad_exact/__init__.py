"""Proves optima, by Lagrangian relaxation on a network or by a MILP, and certifies them."""

from importlib import import_module
from typing import TYPE_CHECKING

from wmad_exact.milp import export
from wmad_exact.result import Progress, Result, Statistics, Turn
from wmad_exact.solver import solve

if TYPE_CHECKING:
    from wmad_exact.certificate.document import certify, verify_certificate

__all__ = [
    "Progress",
    "Result",
    "Statistics",
    "Turn",
    "certify",
    "export",
    "solve",
    "verify_certificate",
]

_IMPORTED_LATER = ("certify", "verify_certificate")


def __getattr__(name: str) -> object:
    """Import the certificates at their first use, so that solving does not pay for them."""
    if name not in _IMPORTED_LATER:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("wmad_exact.certificate.document"), name)


def __dir__() -> list[str]:
    return [*globals(), *_IMPORTED_LATER]
