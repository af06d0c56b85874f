"""Runs HiGHS in a child process, which can be ended at any moment.

On a large model HiGHS stays in one linear program for minutes, and nothing can stop it there.
"""

import os
import threading
from contextlib import closing, suppress

from wmad.solving.child_process import ChildProcess, Parent, python_command, python_environment
from wmad.solving.timer import Timer
from wmad_exact.proof import Proof

POLL_SECONDS = 0.05
LIBRARY_BYTES = 2**27  # for Python and its libraries, which no budget counts


def prove_in_child(proof: Proof, timer: Timer, most_bytes: float) -> None:
    child = ChildProcess(python_command(__name__), python_environment(), takes_input=True)
    with closing(child):
        child.send(proof.solution)
        while not (proof.is_complete or timer.expired()):
            if child.resident_bytes > LIBRARY_BYTES + most_bytes:
                proof.obstacle = "HiGHS needs more than the memory budget; raise --memory-gb"
                return
            with suppress(TimeoutError):
                if not _take_news(child, proof):
                    proof.obstacle = proof.obstacle or _death_of(child)
                    return


def _take_news(child: ChildProcess, proof: Proof) -> bool:
    """Pass the child's next report on to the proof. Say whether there may be more."""
    if (news := child.receive(POLL_SECONDS)) is None:
        return False
    proof.offer(*news["orders"])
    proof.raise_bound(int(news["root_bound"], 16))
    proof.count(nodes=news["nodes"] - proof.nodes)
    proof.raise_bound(int(news["bound"], 16))
    proof.obstacle = news["obstacle"]
    return True


def _death_of(child: ChildProcess) -> str:
    death = f"the process that ran HiGHS {child.ending}"
    if child.error_tail:
        return f"{death} ({child.error_tail.splitlines()[-1].strip()})"
    return f"{death}, as happens when memory runs out" if "SIGKILL" in death else death


def _serve() -> None:
    from wmad_exact.milp.highs import Session

    def report() -> None:
        # In hexadecimal, as Python refuses to print very long integers in decimal.
        orders, bound = proof.solution.orders, hex(proof.bound)
        tree = {"root_bound": hex(proof.root_bound or 0), "nodes": proof.nodes}
        parent.send({"orders": orders, "bound": bound, "obstacle": proof.obstacle, **tree})

    def exit_with_parent() -> None:  # for systems on which no guard does it
        next(tasks, None)
        os._exit(1)

    parent = Parent()
    tasks = parent.tasks()
    proof = Proof(next(tasks), on_change=report)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    proof.accept_tolerance()
    Session(proof, Timer()).run()
    report()


if __name__ == "__main__":
    _serve()
