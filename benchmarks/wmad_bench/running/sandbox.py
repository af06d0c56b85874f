"""Worker processes that can crash or hang without harm to the run."""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from contextlib import suppress

from wmad_bench.running.messages import LOAD_SECONDS, Answer, ProofTask, Task


class Sandbox:
    """One worker process."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wmad_bench.running.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # A fixed hash seed keeps a heuristic that walks a set of names repeatable.
            env={"PYTHONHASHSEED": "0", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the harness, which then stops us
        )
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task | ProofTask) -> Answer:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a dead worker shows below
            self._process.stdin.write(pickle.dumps(task))
            self._process.stdin.flush()
        wait = LOAD_SECONDS
        try:
            while line := self._lines.get(timeout=wait):
                message = json.loads(line)
                if "wait" not in message:
                    return Answer(**message)
                wait = message["wait"]
        except queue.Empty:
            self.stop()
            return Answer("timeout", f"no answer in {wait:g} s", seconds=wait)
        return Answer("crash", _described(self.stop(patience=1)))

    def stop(self, patience: float = 0) -> int:
        """End the process, with any that it started, and give its exit status."""
        assert self._process.stdin
        with suppress(OSError, subprocess.TimeoutExpired):
            if patience:
                self._process.stdin.close()
                self._process.wait(patience)
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as answers:
            for line in answers:
                self._lines.put(line)
        self._lines.put(b"")


def _described(status: int) -> str:
    with suppress(ValueError):
        return f"the process was ended by {signal.Signals(-status).name}"
    return f"the process exited with status {status}"


class Sandboxes:
    """Lends sandboxes to threads. Code from different folders never shares one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[str, list[Sandbox]] = defaultdict(list)
        self._busy: set[Sandbox] = set()
        self._is_closed = False

    def run(self, task: Task | ProofTask) -> Answer:
        with self._lock:
            if self._is_closed:
                return Answer("crash", "the run was stopped")
            idle = self._idle[task.heuristic.folder if isinstance(task, Task) else ""]
            idle[:] = [sandbox for sandbox in idle if sandbox.is_alive]
            sandbox = idle.pop() if idle else Sandbox()
            self._busy.add(sandbox)
        answer = sandbox.run(task)
        with self._lock:
            self._busy.discard(sandbox)
            if sandbox.is_alive:
                idle.append(sandbox)
        return answer

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for sandbox in self._busy:
                sandbox.stop()
            for idle in self._idle.values():
                while idle:
                    idle.pop().stop(patience=0.5)
