"""Programs that were written against a release keep working, and `help` explains them."""

import inspect
import re

import pytest

import wmad
import wmad_bench
import wmad_exact
import wmad_heur
from tests.interface import commands, interface
from tests.samples import ROOT

PUBLIC = [
    getattr(package, name)
    for package in (wmad, wmad_heur, wmad_exact, wmad_bench)
    for name in package.__all__
]
CALLED = [
    thing
    for thing in PUBLIC
    if inspect.isfunction(thing)
    or (inspect.isclass(thing) and not issubclass(thing, BaseException))
]


def test_everything_that_was_released_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lists = ROOT.glob("tests/data/released/*.txt")
    released = {line for path in lists for line in path.read_text("utf-8").splitlines()}
    assert "wmad solve --time-limit" in released
    assert sorted(released - interface()) == []


@pytest.mark.parametrize("thing", CALLED, ids=lambda thing: thing.__name__)
def test_help_explains_each_parameter_and_the_result(thing):
    text, signature = inspect.getdoc(thing), inspect.signature(thing)
    explained = re.findall(r"\w+", " ".join(re.findall(r"^    ([*\w, ]+):", text, re.MULTILINE)))
    assert [name for name in signature.parameters if name not in explained and name[0] != "_"] == []
    assert signature.return_annotation is None or "Returns:" in text


def test_the_help_of_each_command_has_an_example(cli):
    assert len(commands()) == 11
    for command in commands():
        assert f"  wmad {command}" in cli(command, "--help").out
