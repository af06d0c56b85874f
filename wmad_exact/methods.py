"""Lists the exact methods with their size limits, and chooses one for `auto`."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from wmad import InputError, Instance, NotApplicableError
from wmad.errors import quoted
from wmad.solving.parts import independent_parts
from wmad.solving.scaled import Scaled
from wmad.support import check_supported
from wmad_exact import milp, network
from wmad_exact.budget import Budget
from wmad_exact.parameters import USUAL, Parameters
from wmad_exact.proof import Proof

DEFAULT_MEMORY_GB = 4.0
PROOF_TIME_LIMIT = 300.0  # in seconds, for the commands and the harness; `solve` itself has none


class ExactMethod(NamedTuple):
    """A method has a prover and two limits. Each limit returns a reason to refuse, or None."""

    prove: Callable[[Proof, Budget], None]
    limit_on_part: Callable[[Scaled, float], str | None]  # given the bytes that it may use
    limit_on_instance: Callable[[Instance], str | None] = lambda _: None

    def why_not(self, instance: Instance, parts: Iterable[Scaled], most_bytes: float) -> str | None:
        reasons = (self.limit_on_part(part, most_bytes) for part in parts)
        return self.limit_on_instance(instance) or next(filter(None, reasons), None)


EXACT_METHODS = {
    "milp": ExactMethod(
        milp.prove, lambda part, _: milp.why_badly_scaled(part), milp.why_too_large
    ),
    "network": ExactMethod(network.prove, network.why_too_large),
}
METHODS = ("auto", *EXACT_METHODS)
AUTO = "network"  # and beyond its limits, `search`


@dataclass(frozen=True)
class Plan:
    """A plan holds an instance's independent parts, and the method that will take them."""

    instance: Instance
    parts: list[Scaled]
    bytes: float
    method: str
    note: str | None  # why the method is only `search`
    seconds: float  # that planning took
    parameters: Parameters


def plan_proof(
    instance: Instance, method: str, memory_gb: float, engine: str | None = None
) -> Plan:
    """Choose the method. Raise `NotApplicableError` if one that was named cannot run."""
    if method not in METHODS:
        raise InputError(f"the exact methods are {', '.join(METHODS)}, not {quoted(method)}")
    if not 0 < memory_gb < 1e6:
        raise InputError(f"a memory budget is a number of gigabytes above 0, not {memory_gb}")
    began, most_bytes = time.perf_counter(), memory_gb * 2**30
    chosen = AUTO if method == "auto" else method
    check_supported(chosen, instance)
    parts = independent_parts(instance)
    if engine is not None:
        _check_engine(engine, chosen, parts, most_bytes)
        reason = None
    elif reason := EXACT_METHODS[chosen].why_not(instance, parts, most_bytes):
        if method != "auto":
            raise NotApplicableError(f"{reason}; use the method auto or search")
        chosen = "search"
    parameters = replace(USUAL, engine=engine) if engine else USUAL
    return Plan(
        instance, parts, most_bytes, chosen, reason, time.perf_counter() - began, parameters
    )


def _check_engine(engine: str, method: str, parts: list[Scaled], most_bytes: float) -> None:
    if engine not in network.ENGINES:
        raise InputError(f"the engines are {', '.join(network.ENGINES)}, not {quoted(engine)}")
    if method != "network":
        raise InputError(f"the method {method} has no engines; leave one of the two out")
    for part in parts:
        if reason := network.ENGINES[engine].why_not(part, most_bytes):
            raise NotApplicableError(f"the engine {engine} cannot take this instance: {reason}")
