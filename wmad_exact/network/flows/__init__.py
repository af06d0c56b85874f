"""The network for several machines: a path for each, through one diagram of decisions."""

from wmad.solving.scaled import Scaled
from wmad_exact.proof import Allowance, Proof

MOST_JOBS = 2_000  # the ascent keeps a matrix of jobs × jobs
BYTES_PER_PAIR = 64  # of jobs, in the few such matrices that are in use at once
LEAST_BYTES = 2**26  # allowed whatever the budget, as Python itself takes more


def fits(part: Scaled, budget: float) -> bool:
    has_room = BYTES_PER_PAIR * len(part) ** 2 <= max(budget, LEAST_BYTES) / 4
    return len(part) <= MOST_JOBS and has_room


def prove(proof: Proof, allowance: Allowance) -> None:
    if allowance.load(_load):
        from wmad_exact.network.flows.stages import prove_in_stages

        prove_in_stages(proof, allowance, max(allowance.bytes, LEAST_BYTES))


def _load() -> None:
    from wmad_exact.network.flows.stages import load_kernels

    load_kernels()
