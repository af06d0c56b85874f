"""Worker processes that can crash or hang without harm to the run."""

import json
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress

from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.messages import Answer, ProofTask, Task
from wmad_bench.running.processes import described_exit, end_family
from wmad_bench.time_limits import LOAD_SECONDS


class Sandbox:
    """One worker process, with a folder for its files."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="wmad-")
        worker = ["wmad_bench.running.worker", self._scratch, os.environ.get("PYTHONPATH", "")]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", *worker],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # One hash seed everywhere keeps a heuristic that walks a set of names repeatable.
            # An inherited one would not do: Dask sets its own, even in the process that starts it.
            env=os.environ | {"PYTHONHASHSEED": "0", "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the harness, which then stops us
        )
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task | ProofTask) -> Answer:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a dead worker shows below
            self._process.stdin.write(pickle.dumps(task))
            self._process.stdin.flush()
        wait, since = LOAD_SECONDS, time.monotonic()
        starts, improvements = None, list[tuple[float, str]]()
        try:
            while line := self._lines.get(timeout=max(0.0, since + wait - time.monotonic())):
                message = json.loads(line)
                if "answer" in message:
                    return Answer(**message["answer"])
                if "wait" in message:
                    wait, since = message["wait"], time.monotonic()
                else:
                    starts = message["starts"]
                    improvements[message["place"] :] = [message["improvement"]]
        except queue.Empty:
            self.stop()
            if not improvements:
                return Answer("timeout", f"no answer in {wait:g} s", seconds=wait)
            return Answer("ok", "", task.time_limit, None, starts, improvements, was_stopped=True)
        return Answer("crash", f"the process {described_exit(self.stop(patience=1))}")

    def stop(self, patience: float = 0) -> int:
        """End the process, with any that it started, and give its exit status."""
        assert self._process.stdin
        with suppress(OSError, subprocess.TimeoutExpired):
            if patience:
                self._process.stdin.close()
                self._process.wait(patience)
        if self.is_alive:
            end_family(self._process)
        with suppress(OSError):
            self._process.stdin.close()
        self._watcher.join()
        return self._process.returncode

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as messages:
            for line in messages:
                if line.endswith(b"\n"):  # a crash may cut the last one short
                    self._lines.put(line)
        self._lines.put(b"")

    def _watch(self) -> None:
        """The pipe alone does not show a crash, as a forked child keeps it open."""
        self._process.wait()
        end_family(self._process)
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._listener.join(1)
        self._lines.put(b"")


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
            idle = self._idle[task.method.folder if isinstance(task.method, Heuristic) else ""]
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
