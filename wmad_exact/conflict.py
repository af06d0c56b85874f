"""Names a few jobs whose deadlines and fixed starts cannot all be met."""

from collections.abc import Sequence

from wmad import Instance
from wmad.errors import listed
from wmad.solving.scaled import Scaled
from wmad_exact.proof import Allowance


def conflict_in(part: Scaled, allowance: Allowance) -> tuple[int, ...]:
    """Return the positions of a conflict, in a part that is proven to have no schedule."""
    return tuple(part.positions[job] for job in range(len(part)) if part.has_latest_end(job))


def conflict_text(instance: Instance, conflict: Sequence[int]) -> str:
    return (
        f"no schedule meets the deadlines of {listed(instance.jobs[job].name for job in conflict)}"
    )
