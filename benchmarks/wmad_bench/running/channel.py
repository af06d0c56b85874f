"""A worker's end of its pipes. Tasks come in pickled, and all else goes out as lines of JSON."""

import faulthandler
import json
import os
import pickle
import sys
from collections.abc import Iterator, Mapping

from wmad_bench.running.incumbent import Incumbent
from wmad_bench.running.messages import Answer, ProofTask, Task


class Channel:
    def __init__(self) -> None:
        # Keep the two pipes for ourselves, so that a heuristic may print, or read, as it likes.
        self._tasks, self._messages = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def tasks(self) -> Iterator[Task | ProofTask]:
        while self._tasks.peek(1):
            yield pickle.load(self._tasks)

    def allow(self, seconds: float) -> None:
        """Tell the harness how long to wait. If it has been killed, a hang still ends."""
        self._send({"wait": seconds})
        faulthandler.dump_traceback_later(seconds + 5, exit=True)

    def announce(self, best: Incumbent) -> None:
        """Hand over the newest improvement, which then counts even if the run hangs."""
        *earlier, newest = best.improvements
        self._send({"improvement": newest, "place": len(earlier), "starts": best.starts})

    def answer(self, answer: Answer) -> None:
        faulthandler.cancel_dump_traceback_later()
        sys.stdout.flush()
        self._send({"answer": vars(answer)})

    def _send(self, message: Mapping[str, object]) -> None:
        print(json.dumps(message), file=self._messages, flush=True)
