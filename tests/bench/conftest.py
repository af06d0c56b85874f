import pytest

import wmad
import wmad_bench

HEURISTICS = """
import os, random, sys, time
import wmad

def in_order(instance):
    print("a heuristic may print")
    return instance.jobs

def shuffled(instance, seed):
    return random.Random(seed).sample(range(len(instance.jobs)), len(instance.jobs))

def lying(instance):
    schedule = wmad.best_timing(instance, instance.jobs)
    vars(schedule)["objective"] = 0
    return schedule

def incomplete(instance):
    return [0]

def raising(instance):
    return 1 / 0

def exiting(instance):
    sys.exit(0)

def crashing(instance):
    os.abort()

def hanging(instance):
    time.sleep(1000)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's file of heuristics, in the current folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(HEURISTICS)
    return tmp_path / "mine.py"


@pytest.fixture
def few():
    return wmad_bench.generate((4, 4), count=3)


@pytest.fixture(autouse=True)
def no_charts(request, monkeypatch):
    """Leaves out a report's pictures, which take far longer than a few rows, unless marked."""
    if not request.node.get_closest_marker("charts"):
        monkeypatch.setattr("wmad_bench.report.folder._worst_cases", lambda *_: [])
        monkeypatch.setattr("wmad_bench.report.folder.Charts", NoCharts)


class NoCharts:
    def __init__(self, *_):
        pass

    def by_name(self, *_):
        return {}


@pytest.fixture
def no_report(monkeypatch):
    """Leaves out the tables too."""
    monkeypatch.setattr("wmad_bench.report.folder.write_report", lambda *_: None)


def without_time(results):
    return results.drop(columns=results.filter(regex="seconds|integral").columns)


def cost_of(order, instance=None):
    return float(wmad.best_timing(instance or wmad.example(), order).objective)
