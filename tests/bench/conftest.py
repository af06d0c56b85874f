import pytest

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
