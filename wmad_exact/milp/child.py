"""Runs HiGHS in a child process, which can be ended at any moment.

On a large model HiGHS stays in one linear program for minutes, and nothing can stop it there.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from wmad.solving.deadline import Deadline
from wmad_exact.proof import Proof

POLL_SECONDS = 0.05


def prove_in_child(proof: Proof, deadline: Deadline) -> None:
    """The child appends what it knows to a file, which can be read without waiting for it."""
    with tempfile.TemporaryDirectory(prefix="wmad-", ignore_cleanup_errors=True) as folder:
        task, news = Path(folder, "task"), Path(folder, "news")
        task.write_bytes(pickle.dumps(proof.timing))
        news.touch()
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, task, news],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent
        )
        with child, news.open("rb") as lines:
            try:
                while child.returncode is None and not (proof.is_complete or deadline.passed()):
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(POLL_SECONDS)
                    _take_news(lines, proof)
            finally:
                child.kill()


def _take_news(lines: BinaryIO, proof: Proof) -> None:
    while (line := lines.readline()).endswith(b"\n"):
        order, bound = json.loads(line)
        proof.offer(order)
        proof.raise_bound(int(bound, 16))
    lines.seek(-len(line), os.SEEK_CUR)  # the rest of this line is still to come


def _serve(task: Path, news: Path) -> None:
    from wmad_exact.milp.highs import Session

    def exit_with_parent() -> None:
        os.read(0, 1)  # returns once the parent's end of the pipe is closed
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    with news.open("a") as lines:

        def report() -> None:
            # In hexadecimal, as Python refuses to print very long integers in decimal.
            print(json.dumps([proof.order, hex(proof.bound)]), file=lines, flush=True)

        proof = Proof(pickle.loads(task.read_bytes()), on_change=report)
        proof.accept_tolerance()
        Session(proof, Deadline()).run()


if __name__ == "__main__":
    _serve(*map(Path, sys.argv[1:]))
