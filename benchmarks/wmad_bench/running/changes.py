"""Notices files that change during a run, so that no row is kept under the wrong code."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from wmad.errors import quoted
from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.messages import Answer
from wmad_bench.running.program_files import digest_of, path_of
from wmad_bench.running.programs import Program

CODE_SUFFIXES = (".py", ".class", ".jar")
CLOCK_TICK_SECONDS = 0.02  # two writes within one tick can leave a file the same time

Stamp = tuple[int, ...]


def stamp_of(path: Path) -> Stamp:
    """Cheap to take, and different after any write, even one that restores the old content."""
    try:
        file, link = path.stat(), path.lstat()
    except OSError:
        return ()
    return file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns, link.st_ctime_ns


def edited_source(heuristic: Heuristic) -> Path | None:
    """A file of its code that is on this machine, but not as it was fingerprinted."""
    for path, code in zip(heuristic.paths, heuristic.sources.values(), strict=True):
        with suppress(OSError):
            if path.read_bytes() != code:
                return path
    return None


class ProgramWatch:
    """Holds a program's files to the digests that its rows are stored under.

    A command may also name a file that the program writes, such as a log. That is taken to be
    any file, code aside, that is written in its first run and again when that run is repeated.
    """

    def __init__(self, program: Program) -> None:
        self._program, names = program, program.file_digests.keys()
        self._code = {program.arguments[0], *(n for n in names if n.endswith(CODE_SUFFIXES))}
        self._inputs = self._code
        self._undecided = names - self._code
        self._verified: dict[str, Stamp] = {}

    def answer_of(self, run: Callable[[], Answer]) -> Answer:
        """A run during which a file was written is made once more."""
        if changed := self._changed(self._inputs):
            return self._refusal(changed)
        answer, written = self._observed(run)
        if written:
            answer, written_again = self._observed(run)
            self._undecided -= written & written_again
            written = written_again
        watched = self._inputs | self._undecided
        if answer.status == "ok":
            self._inputs, self._undecided = watched, set()
        elif answer.status in ("error", "crash"):  # never reused, and may not have reached its log
            watched = self._inputs
        changed = (written & watched) | self._changed(watched)
        return self._refusal(changed) if changed else answer

    def _observed(self, run: Callable[[], Answer]) -> tuple[Answer, set[str]]:
        """The answer, and the files that were written meanwhile."""
        before = {name: self._stamp(name) for name in self._inputs | self._undecided}
        if self._undecided:
            time.sleep(CLOCK_TICK_SECONDS)
        answer = run()
        return answer, {name for name, stamp in before.items() if self._stamp(name) != stamp}

    def _changed(self, names: Iterable[str]) -> set[str]:
        return {name for name in names if not self._is_as_planned(name)}

    def _is_as_planned(self, name: str) -> bool:
        if (stamp := self._stamp(name)) == self._verified.get(name):
            return True
        if digest_of(path_of(self._program, name)) != self._program.file_digests[name]:
            return False
        self._verified[name] = stamp
        return True

    def _stamp(self, name: str) -> Stamp:
        return stamp_of(path_of(self._program, name))

    def _refusal(self, changed: set[str]) -> Answer:
        name = min(changed)
        cause = f"{quoted(name)} has changed since the run began"
        advice = "run again once it stays the same, on every machine if there are several"
        if name not in self._code:
            advice += " (if the program itself writes it, move it away first)"
        warning = f"{cause}, so runs of {quoted(self._program.name)} fail; {advice}"
        return Answer("error", cause, warning=warning)
