"""Chooses the method for `auto`, and refuses an instance that is too large for a named one."""

import time
from dataclasses import dataclass

from wmad import InputError, Instance, NotApplicableError
from wmad.errors import quoted
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import Scaled
from wmad_exact import milp, network

METHODS = ("auto", "milp", "network")
DEFAULT_MEMORY_GB = 4.0
PROOF_TIME_LIMIT = 300.0  # in seconds, for the commands and the harness; `solve` itself has none


@dataclass(frozen=True)
class Plan:
    instance: Instance
    parts: list[Scaled]
    bytes: float
    method: str
    note: str | None  # why the method is only `search`
    seconds: float  # that planning took


def plan_proof(instance: Instance, method: str, memory_gb: float) -> Plan:
    if method not in METHODS:
        raise InputError(f"the exact methods are {', '.join(METHODS)}, not {quoted(method)}")
    if not 0 < memory_gb < 1e6:
        raise InputError(f"a memory budget is a number of gigabytes above 0, not {memory_gb}")
    if method == "milp":
        milp.check_size(instance)
    began, budget = time.perf_counter(), memory_gb * 2**30
    parts = independent_parts(instance)
    method, note = _choose(parts, method, budget)
    return Plan(instance, parts, budget, method, note, time.perf_counter() - began)


def _choose(parts: list[Scaled], method: str, budget: float) -> tuple[str, str | None]:
    if method == "milp":
        if not milp.is_well_scaled(parts):
            raise NotApplicableError(
                f"milp has a limit of {milp.MAX_TIME_RANGE:,} for the time span over the shortest "
                "job; use the method auto or search"
            )
        return "milp", None
    reason = next(filter(None, (network.why_too_large(part, budget) for part in parts)), None)
    if reason and method == "network":
        raise NotApplicableError(f"{reason}; use the method auto or search")
    return "search" if reason else "network", reason
