"""Floats only guide the networks, so even NaN and infinity cannot spoil a proof."""

import numpy as np
import pytest

from tests import oracle
from tests.samples import assert_proves, mixed_instance
from wmad_exact.network.arithmetic import as_multipliers
from wmad_exact.network.slots import curve_passes, passes
from wmad_exact.network.slots.subgradient import DIRECTION_NORM, GO_ON, Round, take_step
from wmad_exact.network.sublimation import r_algorithm
from wmad_heur.local_search.slot_search import SlotSearch

pytestmark = pytest.mark.filterwarnings("error:invalid value encountered in cast")
every_misfit = pytest.mark.parametrize("misfit", [np.nan, np.inf, -np.inf])


def assert_all_proven(method):
    for seed in range(25):
        instance = mixed_instance(seed, 5)
        assert_proves(instance, method, oracle.optimum_by_subsets(instance))


def test_any_float_becomes_a_multiplier_within_its_limit():
    values = np.array([np.nan, np.inf, -np.inf, 1e300, -3.0])
    assert as_multipliers(values, np.full(5, 7)).tolist() == [0, 7, -7, 7, -3]


@every_misfit
@pytest.mark.parametrize("method", ["sublimation"], indirect=True)
def test_in_the_r_algorithm(method, misfit, without_search, monkeypatch):
    def move(ascent, *_, **__):
        ascent._point[::2] = misfit

    monkeypatch.setattr(r_algorithm.RAlgorithm, "_move", move)
    assert_all_proven(method)


@every_misfit
@pytest.mark.parametrize("method", ["arrays"], indirect=True)
def test_in_the_first_multipliers_of_slots(method, misfit, without_search, monkeypatch):
    job_values = SlotSearch.job_values
    monkeypatch.setattr(SlotSearch, "job_values", lambda *on: np.full_like(job_values(*on), misfit))
    assert_all_proven(method)


def test_a_step_of_slots_that_is_not_a_number_moves_nothing():
    costs, _, layers, dual = passes._sample()
    dual.multipliers[:], dual.sizes[DIRECTION_NORM] = [1, -1], np.nan
    assert take_step(costs.search_data, layers, dual, Round(5, 6, 1), 0, 0) == GO_ON
    assert dual.multipliers.tolist() == [1, -1]


@pytest.mark.parametrize("method", ["curves"], indirect=True)
def test_in_the_rounding_error_of_curves(method, without_search, monkeypatch, tune):
    label = curve_passes.label_forward
    monkeypatch.setattr(curve_passes, "label_forward", lambda *on: (*label(*on)[:2], np.nan))
    tune(slot_root_rounds=2)
    assert_all_proven(method)
