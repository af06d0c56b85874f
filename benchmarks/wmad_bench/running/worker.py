"""The process in which heuristics run. Tasks come in pickled, and answers go out as JSON."""

import faulthandler
import importlib.util
import inspect
import json
import os
import pickle
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import wmad_heur
from wmad import InfeasibleError, Instance, NotApplicableError, Schedule
from wmad.solving.compiled import on_compile
from wmad.timing import checked_positions
from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.messages import LOAD_SECONDS, LONGEST_TIME_LIMIT, Answer, ProofTask, Task
from wmad_bench.suites.proving import prove
from wmad_bench.suites.records import stored_starts


class Worker:
    def __init__(self, cleanup: ExitStack) -> None:
        # Keep the two pipes for ourselves, so that a heuristic may print, or read, as it likes.
        self._tasks, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._cleanup = cleanup
        self._loaded: dict[str, Callable[..., Any]] = {}

    def serve(self) -> None:
        while self._tasks.peek(1):
            task: Task | ProofTask = pickle.load(self._tasks)
            try:
                answer = self._answer(task) if isinstance(task, Task) else self._proof(task)
            except NotApplicableError as error:
                answer = Answer("not_applicable", _first_line(error))
            except InfeasibleError as error:
                answer = Answer("infeasible", _first_line(error))
            except BaseException as error:  # sys.exit() too
                answer = Answer(
                    "error",
                    _described(error, task.heuristic.sources if isinstance(task, Task) else ()),
                )
            faulthandler.cancel_dump_traceback_later()
            sys.stdout.flush()
            self._send(asdict(answer))

    def _answer(self, task: Task) -> Answer:
        heuristic, instance = task.heuristic, task.instance
        self._allow(LOAD_SECONDS + task.time_limit)
        if heuristic.fingerprint not in self._loaded:
            self._loaded[heuristic.fingerprint] = _load(heuristic, self._cleanup)
        function = self._loaded[heuristic.fingerprint]
        if instance is None:
            return Answer("ok", takes_seed="seed" in inspect.signature(function).parameters)

        compiled = threading.Event()

        def note_compiling() -> None:
            compiled.set()
            self._allow(LOAD_SECONDS + task.time_limit)

        with on_compile(note_compiling, or_load=True):
            answer = self._timed(function, instance, task)
        # Timings leave out compilation, so a run that compiled or loaded code is made again.
        return self._timed(function, instance, task) if compiled.is_set() else answer

    def _proof(self, task: ProofTask) -> Answer:
        self._allow(2 * LOAD_SECONDS + min(task.time_limit, LONGEST_TIME_LIMIT))
        return prove(task)

    def _timed(self, function: Callable[..., Any], instance: Instance, task: Task) -> Answer:
        self._allow(task.time_limit)
        began = time.perf_counter()
        result = function(instance) if task.seed is None else function(instance, seed=task.seed)
        if isinstance(result, Schedule):
            seconds = time.perf_counter() - began
            if result.instance.jobs != instance.jobs:
                raise InfeasibleError("the schedule is for another instance")
            return Answer("ok", seconds=seconds, starts=stored_starts(result))
        if not isinstance(result, Iterable) or isinstance(result, str | set | frozenset | Mapping):
            raise InfeasibleError(
                f"it returned {type(result).__name__}, not a Schedule or an order"
            )
        order = list(result)
        seconds = time.perf_counter() - began
        return Answer("ok", seconds=seconds, order=checked_positions(instance, order))

    def _allow(self, seconds: float) -> None:
        """Tell the harness how long to wait. If it has been killed, a hang still ends."""
        self._send({"wait": seconds})
        faulthandler.dump_traceback_later(seconds + 5, exit=True)

    def _send(self, message: Mapping[str, object]) -> None:
        print(json.dumps(message), file=self._answers, flush=True)


def _load(heuristic: Heuristic, cleanup: ExitStack) -> Callable[..., Any]:
    if heuristic.is_built_in:
        return wmad_heur.HEURISTICS[heuristic.function]
    folder = Path(heuristic.folder)
    if not all(_holds(folder / name, code) for name, code in heuristic.sources.items()):
        # On another machine, or edited since the run began: run the code that was fingerprinted.
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        for name, code in heuristic.sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(code)
    for name in heuristic.sources:
        # Python trusts bytecode by size and time to the second, so it can miss a quick edit.
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(folder / name))).unlink()
    sys.path.insert(0, str(folder))
    function: Any
    if heuristic.pickled:
        function = pickle.loads(heuristic.pickled)
    else:
        function = _imported(heuristic.module, folder)
        for attribute in heuristic.function.split("."):
            function = getattr(function, attribute)
    if not callable(function):
        raise TypeError(f"{heuristic.function} is not a function")
    return function  # type: ignore[no-any-return]


def _holds(path: Path, code: bytes) -> bool:
    return path.is_file() and path.read_bytes() == code


def _imported(name: str, folder: Path) -> object:
    if not name.endswith(".py"):
        return importlib.import_module(name)
    stem = name.removesuffix(".py")
    spec = importlib.util.spec_from_file_location(
        f"{stem}_" if stem in sys.modules else stem, folder / name
    )
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _first_line(error: BaseException) -> str:
    return str(error).strip().split("\n")[0][:300]


def _described(error: BaseException, sources: Iterable[str]) -> str:
    """The exception, and the last line of the user's own code that it passed."""
    own_files = {Path(name).name for name in sources}
    places = [(Path(f.filename).name, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    where = "".join([f" ({name}, line {line})" for name, line in places if name in own_files][-1:])
    return f"{type(error).__name__}: {_first_line(error)}{where}"


if __name__ == "__main__":
    with ExitStack() as stack:
        Worker(stack).serve()
