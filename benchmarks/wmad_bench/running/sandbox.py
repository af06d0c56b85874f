"""Worker processes that can crash or hang without harm to the run."""

import os
import tempfile
import threading
import time
from collections import defaultdict

from wmad.solving.child_process import ChildProcess
from wmad.solving.family import python_command, python_environment
from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.messages import Answer, ProofTask, Task
from wmad_bench.time_limits import LOAD_SECONDS


class Sandbox(ChildProcess):
    """One worker process, with a folder for its files."""

    def __init__(self) -> None:
        scratch, users_path = tempfile.mkdtemp(prefix="wmad-"), os.environ.get("PYTHONPATH", "")
        command = [*python_command("wmad_bench.running.worker"), scratch, users_path]
        # One hash seed everywhere keeps a heuristic that walks a set of names repeatable.
        # An inherited one would not do: Dask sets its own, even in the process that starts it.
        environment = python_environment() | {"PYTHONHASHSEED": "0"}
        super().__init__(command, environment, scratch=scratch, shows_errors=True, takes_input=True)

    def run(self, task: Task | ProofTask) -> Answer:
        self.send(task)
        wait, since = LOAD_SECONDS, time.monotonic()
        starts, improvements = None, list[tuple[float, str]]()
        try:
            while message := self.receive(timeout=max(0.0, since + wait - time.monotonic())):
                if "answer" in message:
                    return Answer(**message["answer"])
                if "wait" in message:
                    wait, since = message["wait"], time.monotonic()
                else:
                    starts = message["starts"]
                    improvements[message["place"] :] = [message["improvement"]]
        except TimeoutError:
            self.close()
            if not improvements:
                return Answer("timeout", f"no answer in {wait:g} s", seconds=wait)
            return Answer("ok", "", task.time_limit, None, starts, improvements, was_stopped=True)
        return Answer("crash", f"the process {self.ending}")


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
            while idle and not idle[-1].is_alive:
                idle.pop().close()
            sandbox = idle.pop() if idle else Sandbox()
            self._busy.add(sandbox)
        answer = sandbox.run(task)
        with self._lock:
            self._busy.discard(sandbox)
            if sandbox.is_alive and not self._is_closed:
                idle.append(sandbox)
            else:
                sandbox.close()
        return answer

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for sandbox in self._busy:
                sandbox.kill()
            for idle in self._idle.values():
                while idle:
                    idle.pop().close(patience=0.5)
