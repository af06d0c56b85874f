import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wmad
from wmad.rational import decimal_text, fraction_text, parse_fraction, ratio_keys


@pytest.mark.parametrize("value", [0.1, "0.1", "1e-1", Decimal("0.1"), np.float32(0.1)])
def test_a_decimal_is_exact(value):
    assert wmad.Job("a", "g", value, 1).processing_time == Fraction(1, 10)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (0, "above 0"),
        (-1, "negative"),
        (float("nan"), "finite"),
        ("x", "not a number"),
        (True, "not a number"),
        (10**30, "30 digits"),
        ("1e999999999", "exponent"),
    ],
)
def test_a_bad_processing_time_is_refused(value, cause):
    with pytest.raises(wmad.InputError, match=cause):
        wmad.Job("a", "g", value, 1)


def test_the_default_objective_follows_the_weights():
    assert wmad.from_lists([1], [1], [2]).objective_name == "wmad"
    unequal = wmad.from_lists([1], [1], earliness_weights=[1], tardiness_weights=[2])
    assert unequal.objective_name == "total"
    with pytest.raises(wmad.InputError, match="not defined"):
        wmad.Instance(unequal.jobs, "wmad")


def test_a_group_of_zero_weights_has_no_wmad():
    with pytest.raises(wmad.InputError, match="group '2' has no wmad"):
        wmad.from_lists([1, 1], [1, 2], [1, 0])


def test_groups_come_by_due_date_then_by_input_order():
    instance = wmad.from_lists([1, 1, 1], [5, 3, 3], groups="xzy")
    assert list(instance.groups) == ["z", "y", "x"]


def test_conflicting_jobs_are_refused():
    with pytest.raises(wmad.InputError, match=r"repeated\n.*two due dates"):
        wmad.Instance([wmad.Job("a", "g", 1, 1), wmad.Job("a", "g", 1, 2)])


def test_an_instance_is_immutable_and_can_be_pickled():
    instance = wmad.example()
    assert pickle.loads(pickle.dumps(instance)) == instance
    job = wmad.Job("a", "g", 2, 9, release_date=3, due_from=7)
    assert pickle.loads(pickle.dumps(job)) == job
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.jobs = ()


@given(st.lists(st.tuples(st.integers(0, 10**20), st.integers(1, 10**20)), min_size=2, max_size=2))
def test_ratio_keys_compare_as_the_ratios_do(ratios):
    first, second = ratio_keys(*zip(*ratios, strict=True))
    difference = Fraction(*ratios[0]) - Fraction(*ratios[1])
    assert (first < second, first == second) == (difference < 0, difference == 0)


@given(st.fractions(), st.integers(0, 40))
def test_numbers_survive_as_text(value, places):
    for number in (value, Fraction(value.numerator, 10**places)):
        assert Fraction(decimal_text(number)) == number


def test_a_fraction_of_many_digits_survives_as_text():
    value = Fraction(3**20_000, 2**20_000)
    assert parse_fraction(fraction_text(value)) == value
