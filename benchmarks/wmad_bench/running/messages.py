"""What passes between the harness and a worker process."""

from dataclasses import dataclass
from typing import Literal

from wmad import Instance
from wmad_bench.running.heuristics import Heuristic

Status = Literal["ok", "not_applicable", "infeasible", "error", "crash", "timeout", "impossible"]
FAILURES = ("infeasible", "error", "crash", "timeout", "impossible")
LOAD_SECONDS = 60.0  # allowed for imports, and again for compiling, beyond the time limit
LONGEST_TIME_LIMIT = 1e6  # timers refuse infinity


@dataclass(frozen=True)
class Task:
    """Run a heuristic on an instance. Without an instance, only load it."""

    heuristic: Heuristic
    instance: Instance | None
    seed: int | None
    time_limit: float


@dataclass(frozen=True)
class ProofTask:
    instance: Instance
    method: str
    time_limit: float


@dataclass(frozen=True)
class Answer:
    """Plain data only. The harness builds and costs the schedule itself."""

    status: Status
    cause: str = ""
    seconds: float | None = None
    order: list[int] | None = None
    starts: list[int | str] | None = None
    takes_seed: bool = False
    lower_bound: int | str = 0  # of a proof, like the next
    proven_by: str | None = None
