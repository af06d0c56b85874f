"""Chooses the method for `auto`, and refuses an instance that is too large for a named one."""

from wmad import InputError, Instance, NotApplicableError
from wmad.errors import quoted
from wmad.solving.scaled import Scaled
from wmad_exact import milp

METHODS = ("auto", "milp", "network")
DEFAULT_MEMORY_GB = 4.0
MILP_PROVES_JOBS = 25  # above this, a proof by `milp` is unlikely in minutes
_RANGE_LIMIT = (
    f"milp has a limit of {milp.MAX_TIME_RANGE:,} for the time span over the shortest job"
)


def choose(
    instance: Instance, parts: list[Scaled], method: str, memory_gb: float
) -> tuple[str, str | None]:
    """The method to run and, if that is only `search`, the reason."""
    if method not in METHODS:
        raise InputError(f"the exact methods are {', '.join(METHODS)}, not {quoted(method)}")
    if not 0 < memory_gb < 1e6:
        raise InputError(f"a memory budget is a number of gigabytes above 0, not {memory_gb}")
    if method == "milp":
        milp.check_size(instance)
        if not milp.is_well_scaled(parts):
            raise NotApplicableError(f"{_RANGE_LIMIT}; use the method auto or search")
        return "milp", None

    from wmad_exact.network.slots.layers import memory_needed

    budget = memory_gb * 2**30
    network_bytes = [memory_needed(part, enough=budget) for part in parts]
    fits = max(network_bytes) <= budget
    is_small = max(map(len, parts)) <= MILP_PROVES_JOBS
    if method == "auto" and is_small and milp.is_well_scaled(parts):
        milp_seconds = sum(_milp_seconds(len(part)) for part in parts)
        if not fits or milp_seconds < _network_seconds(sum(network_bytes)):
            return "milp", None
    if fits:
        return "network", None
    reason = (
        f"the network would pass the memory budget of {memory_gb:g} GB, "
        "as it grows with jobs × total processing time"
    )
    advice = "round the times to a coarser unit, or raise the budget"
    if method == "network":
        raise NotApplicableError(f"{reason}; {advice}, or use the method auto or search")
    why_not_milp = _RANGE_LIMIT if is_small else "there are too many jobs for milp"
    return "search", f"{reason}, and {why_not_milp}; for a proof, {advice}"


def _milp_seconds(jobs: int) -> float:
    """Like the next, a rough fit to timings of random instances with two due dates."""
    return 0.02 * 1.37**jobs


def _network_seconds(network_bytes: int) -> float:
    return network_bytes * 2e-9
