"""The Lagrangian branch and bound on a network of slots. Importing this package loads no numba."""

from collections.abc import Callable

from wmad.solving.deadline import Deadline
from wmad_exact.proof import Proof


def load(on_compile: Callable[[], None]) -> None:
    from wmad.solving import compiled
    from wmad_exact.network.slots import tree

    with compiled.on_compile(on_compile):
        tree.load_kernels()


def prove(proof: Proof, deadline: Deadline, seed: int) -> None:
    from wmad_exact.network.slots import tree

    tree.prove(proof, deadline, seed)
