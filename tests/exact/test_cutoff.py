"""The search under rising cutoffs, with scripted searches."""

import pytest

import wmad
from wmad.solution import Solution
from wmad.solving.scaled import scale
from wmad_exact.network.cutoff import RisingCutoff
from wmad_exact.proof import Proof


@pytest.fixture
def proof():
    """Two unit jobs that are due at 0. This order costs 1 + 2 × 10, and the other 10 + 2."""
    instance = wmad.from_lists([1, 1], [0, 0], [1, 10], objective="total")
    return Proof(Solution.of(scale(instance), [[0, 1]]), lambda: None)


def test_each_exhausted_search_raises_the_bound_past_its_cutoff(proof):
    cutoff, seen = RisingCutoff(proof, growth=2), []

    def exhaust():
        seen.append((proof.bound, cutoff.cost))
        if cutoff.cost >= 12:
            proof.offer([1, 0])
        return True

    cutoff.aim(2)
    assert cutoff.rise(exhaust, must_stop=lambda: False)
    assert seen == [(0, 2), (3, 4), (5, 8), (9, 20)]
    assert (proof.bound, proof.cost) == (12, 12)


@pytest.mark.parametrize(("is_exhausted", "is_stopped"), [(False, False), (True, True)])
def test_an_open_or_stopped_search_proves_nothing(proof, is_exhausted, is_stopped):
    cutoff, stops = RisingCutoff(proof, growth=2), iter([False, is_stopped])
    cutoff.aim(2)
    assert not cutoff.rise(lambda: is_exhausted, must_stop=lambda: next(stops))
    assert proof.bound == 0


def test_a_bound_under_a_guess_holds_only_up_to_the_guess(proof):
    cutoff = RisingCutoff(proof, growth=2)
    cutoff.aim(2)
    cutoff.rise(lambda: cutoff.raise_bound(1000), must_stop=lambda: False)
    assert proof.bound == 3
