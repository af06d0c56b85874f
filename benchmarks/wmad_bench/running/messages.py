"""What passes between the harness and a worker process."""

from dataclasses import dataclass, field
from typing import Literal

from wmad import Instance, Schedule
from wmad.suites.records import Record
from wmad_bench.running.heuristics import Heuristic
from wmad_bench.running.programs import Origin, Program

Status = Literal["ok", "not_applicable", "infeasible", "error", "crash", "timeout", "impossible"]
FAILURES = ("infeasible", "error", "crash", "timeout", "impossible")

Method = Heuristic | Program


@dataclass(frozen=True)
class Task:
    """Run a method on an instance. Without an instance, only load it."""

    method: Method
    instance: Instance | None
    seed: int | None
    time_limit: float
    tells_limit: bool = False
    retime: bool = False
    origin: Origin = field(default_factory=Origin)

    @property
    def grace(self) -> float:
        """How long a method that works until the limit may take to return."""
        return max(1.0, self.time_limit / 10)

    @property
    def allowed_seconds(self) -> float:
        return self.time_limit + self.grace if self.tells_limit else self.time_limit


@dataclass(frozen=True)
class ProofTask:
    instance: Instance
    method: str
    time_limit: float
    to_certify: Schedule | None = None  # in place of solving


@dataclass(frozen=True)
class Answer:
    """Plain data only. The harness builds and costs the schedule itself."""

    status: Status
    cause: str = ""
    seconds: float | None = None
    solution: Record = field(default_factory=dict)  # see `solutions`
    improvements: list[tuple[float, str]] = field(default_factory=list)  # seconds and objective
    was_stopped: bool = False  # by us, at the time limit
    warning: str = ""  # for the user, who hears each one once
    # What loading found:
    takes_seed: bool = False
    takes_time_limit: Literal["no", "optional", "required"] = "no"
    file_digests: dict[str, str] = field(default_factory=dict)
    # What a proof found:
    lower_bound: int | str = 0
    proven_by: str | None = None
    certificate: Record = field(default_factory=dict)  # its steps, bytes and check_seconds
