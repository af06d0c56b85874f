"""Times proofs with two threads beside one. The table yields its header, then its rows."""

from collections.abc import Sequence
from statistics import geometric_mean

from wmad import Instance

from .instances import drawn
from .measure import measure
from .problems import Problem, cicirellos
from .solvers import Rows, seconds


def threads() -> Rows:
    """Time long proofs, and short ones that a second thread must not slow."""
    yield "instances", "one thread s", "two threads s", "speed-up", "one MB", "two MB"
    sets: dict[str, Sequence[Instance | Problem]] = {
        "Cicirello 42 to 45": cicirellos(42, 45),
        "200 jobs, 2 machines": drawn(200, 2, machines=2),
        "3,000 jobs": drawn(3000, 2),
        "100 jobs": drawn(100, 30),
    }
    for name, instances in sets.items():
        if instances:
            batches = [measure("network", instances, threads=count) for count in (1, 2)]
            one, two = (geometric_mean(batch.seconds) for batch in batches)
            megabytes = (round(batch.megabytes) for batch in batches)
            yield name, seconds(one), seconds(two), f"{one / two:.2f}", *megabytes
