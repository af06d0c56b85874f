import pytest

from wmad_exact.network.slots import passes


@pytest.fixture
def without_search(tune):
    """The searches nearly always find the optimum, which would hide a method that cuts it off."""
    tune(uses_search=False)


@pytest.fixture
def method(request, tune, monkeypatch):
    """`milp`, or `network` held to `sublimation`, or to the slots on `arrays` or `curves`."""
    if request.param == "milp":
        return "milp"
    tune(engine="sublimation" if request.param == "sublimation" else "slots")
    if request.param == "curves":
        monkeypatch.setattr(passes.ArrayPasses, "work", lambda *_: float("inf"))
    return "network"
