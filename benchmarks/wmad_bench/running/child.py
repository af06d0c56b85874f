"""A running program: the lines that it prints and when, and its end."""

import queue
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from wmad_bench.running.processes import end_family

CHUNK_BYTES = 65_536
CHUNKS_KEPT = 64  # a program that gets this far ahead of the reader has to wait
ERROR_BYTES_KEPT = 2_000


class Child:
    """Starts at once, and is ended with its own children after `allowed_seconds`."""

    def __init__(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        allowed_seconds: float,
    ) -> None:
        self.seconds = 0.0
        self.was_stopped = False
        self.error_tail = b""
        self._chunks: queue.Queue[tuple[float, bytes] | None] = queue.Queue(CHUNKS_KEPT)
        self._began = time.perf_counter()
        self._process = subprocess.Popen(
            arguments,
            bufsize=0,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        # A timer, as waiting with a timeout polls, which would add milliseconds to every run.
        self._timer = threading.Timer(allowed_seconds, self._stop)
        self._readers = [
            threading.Thread(target=read, daemon=True)
            for read in (self._read_output, self._read_errors)
        ]
        for thread in (self._timer, *self._readers):
            thread.start()
        threading.Thread(target=self._wait, daemon=True).start()

    @property
    def exit_status(self) -> int:
        return self._process.returncode

    def lines(self, longest: int) -> Iterator[tuple[float, bytes]]:
        """Each line of at most `longest` bytes, with the time that it came, up to the end."""
        seconds, unfinished = 0.0, b""
        while chunk := self._chunks.get():
            seconds, data = chunk
            *lines, unfinished = (unfinished + data).replace(b"\r", b"\n").split(b"\n")
            unfinished = unfinished[: longest + 1]
            yield from ((seconds, line) for line in lines if len(line) <= longest)
        if len(unfinished) <= longest:
            yield seconds, unfinished

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began

    def _stop(self) -> None:
        self.was_stopped = self._process.returncode is None
        end_family(self._process)

    def _wait(self) -> None:
        self._process.wait()
        self.seconds = self._elapsed()
        self._timer.cancel()
        end_family(self._process)
        for reader in self._readers:
            # A daemon that left the family may hold the pipe for ever, with nothing to say.
            reader.join(1)
            while reader.is_alive() and not self._chunks.empty():
                reader.join(1)
        self._chunks.put(None)

    def _read_output(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream:
            while data := stream.read(CHUNK_BYTES):
                self._chunks.put((self.seconds or self._elapsed(), data))

    def _read_errors(self) -> None:
        assert self._process.stderr
        with self._process.stderr as stream:
            while data := stream.read(CHUNK_BYTES):
                self.error_tail = (self.error_tail + data)[-ERROR_BYTES_KEPT:]
