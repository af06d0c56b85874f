import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and the tests that send one would hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compiles on two cores before the workers start, or each would compile everything."""
    if session.config.getoption("numprocesses", None) and not hasattr(
        session.config, "workerinput"
    ):
        script = "from wmad_exact.loaders import LOADERS\nfor load in LOADERS[{}]: load()"
        halves = [subprocess.Popen([sys.executable, "-c", script.format(s)]) for s in (":4", "4:")]
        assert [half.wait() for half in halves] == [0, 0]


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the `wmad` command in this process, in an empty folder."""
    from wmad_cli.process import run

    monkeypatch.chdir(tmp_path)
    return lambda *arguments: Ran(run([str(a) for a in arguments]), *capfd.readouterr())


@pytest.fixture
def tune(monkeypatch):
    """Call it to change some of the solver's parameters."""
    from wmad_exact import methods

    return lambda **changes: monkeypatch.setattr(
        methods, "USUAL", replace(methods.USUAL, **changes)
    )


@pytest.fixture
def too_large_to_prove(monkeypatch):
    """Call it to put every instance past the limits of `network`."""

    def lower_the_limits():
        monkeypatch.setattr("wmad_exact.network.slots.MOST_LAYERS", 0)
        monkeypatch.setattr("wmad_exact.network.sublimation.MOST_JOBS", 0)

    return lower_the_limits


@pytest.fixture
def orlib():
    if "WMAD_ORLIB" not in os.environ:
        pytest.skip("set WMAD_ORLIB to the folder of the OR-Library files and bounds.csv")
    return Path(os.environ["WMAD_ORLIB"])
