"""Ends a process together with all that it started."""

import os
import signal
import subprocess
from contextlib import suppress


def end_family(leader: "subprocess.Popen[bytes]") -> None:
    """The leader has a session of its own, in which its children stay even once it has ended."""
    import psutil

    family: list[psutil.Process] = []
    if leader.returncode is None:
        with suppress(psutil.Error):
            process = psutil.Process(leader.pid)
            family = [process, *process.children(recursive=True)]
    if hasattr(os, "getsid"):
        sessions = {leader.pid, *(_session_of(member.pid) for member in family)}
        sessions -= {None, os.getsid(0)}
        with suppress(OSError):
            os.killpg(leader.pid, signal.SIGKILL)  # all at once, so that none forks meanwhile
        for pid in psutil.pids():
            if _session_of(pid) in sessions:
                with suppress(psutil.Error):
                    family.append(psutil.Process(pid))
    for member in family:
        with suppress(psutil.Error):
            member.kill()


def described_exit(status: int) -> str:
    with suppress(ValueError):
        return f"was ended by {signal.Signals(-status).name}"
    return f"exited with status {status}"


def _session_of(pid: int) -> int | None:
    try:
        return os.getsid(pid)
    except OSError:
        return None
