"""Ends a process together with all that it started, even if its parent is killed first."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# Ctrl-C is for the parent, which then ends its children.
if sys.platform == "win32":
    APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    APART: dict[str, Any] = {"start_new_session": True}
_SHELL = Path("/bin/sh")
# The second `read` returns once the parent's end of the pipe is closed.
_AWAIT_PARENT = 'read leader && { read _; exec "$@" "$leader"; }'


def python_command(module: str) -> list[str]:
    return [sys.executable, "-P", "-m", module]


def python_environment() -> dict[str, str]:
    """In which another Python finds the modules that this one does."""
    folders = (entry for entry in sys.path if isinstance(entry, str))  # imports skip the rest
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}


class Guard:
    """Clears away a family if this process dies. Until then it is only a shell that waits."""

    def __init__(self, scratch: str) -> None:
        self._shell = None
        if _SHELL.exists():
            self._shell = subprocess.Popen(
                [_SHELL, "-c", _AWAIT_PARENT, "guard", *python_command(__name__), scratch],
                bufsize=0,
                env=python_environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **APART,
            )

    def watch(self, leader: int) -> None:
        if self._shell and self._shell.stdin:
            self._shell.stdin.write(b"%d\n" % leader)

    def dismiss(self) -> None:
        if self._shell:
            with self._shell:
                self._shell.kill()


def clear_away(leader: int, scratch: str) -> None:
    end_family(leader)
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)


def end_family(leader: int) -> None:
    """The leader has a session of its own, in which its children stay even once it has ended."""
    import psutil

    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        family.append(psutil.Process(leader))
        family[0].suspend()  # so that it starts no child that the list would miss
        family += family[0].children(recursive=True)
    if sys.platform != "win32":
        sessions = {leader, *(_session_of(member.pid) for member in family)}
        sessions -= {None, os.getsid(0)}
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)  # all at once, so that none forks meanwhile
        for pid in psutil.pids():
            if _session_of(pid) in sessions:
                with suppress(psutil.Error):
                    family.append(psutil.Process(pid))
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def _session_of(pid: int) -> int | None:
    try:
        return os.getsid(pid)
    except OSError:
        return None


if __name__ == "__main__":
    clear_away(leader=int(sys.argv[2]), scratch=sys.argv[1])
