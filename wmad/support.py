"""Says in one table what each method supports. Whatever a row lacks, its method refuses.

So a new feature is refused everywhere until a method is entered for it, and no method can give
the optimum of a problem without it. Limits on size are each method's own.
"""

from collections.abc import Callable, Mapping
from enum import Enum

from wmad.errors import NotApplicableError
from wmad.instance import Instance, ticks_of


class Feature(Enum):
    """A feature takes an instance beyond one machine with one weight for each job."""

    PARALLEL_MACHINES = "parallel machines"
    ALLOWED_MACHINES = "allowed machines"
    RELEASE_DATES = "release dates"
    DUE_WINDOWS = "due windows"
    UNEQUAL_WEIGHTS = "unequal earliness and tardiness weights"
    SETUPS = "set-ups"
    MACHINE_TIMES = "times by machine"
    DEADLINES = "deadlines"
    FIXED_STARTS = "fixed starts"


PARALLEL, ALLOWED, RELEASES, WINDOWS, UNEQUAL, SETUPS, TIMES, DEADLINES, FIXED = Feature
_BASIC = {PARALLEL, ALLOWED, RELEASES, WINDOWS, UNEQUAL}

SUPPORTED: Mapping[str, set[Feature]] = {
    "the paper's heuristics": set(),
    "best timing": _BASIC | {SETUPS, TIMES, DEADLINES, FIXED},
    "search": _BASIC | {SETUPS, TIMES, DEADLINES, FIXED},
    #
    "network": _BASIC | {SETUPS, TIMES, DEADLINES, FIXED},
    #
    "milp": _BASIC | {SETUPS, TIMES, DEADLINES, FIXED},
    #
    "certificates": _BASIC - {ALLOWED} | {DEADLINES, FIXED},
}


def _limits_the_choice_of_machine(instance: Instance) -> bool:
    shop = ticks_of(instance)
    return instance.has_allowed_machines and any(
        len(shop.machines_for(job)) < instance.machines for job in range(len(instance.jobs))
    )


_IS_USED_BY: Mapping[Feature, Callable[[Instance], bool]] = {
    PARALLEL: lambda instance: instance.machines > 1,
    ALLOWED: _limits_the_choice_of_machine,
    RELEASES: lambda instance: instance.has_releases,
    WINDOWS: lambda instance: instance.has_windows,
    UNEQUAL: lambda instance: not instance.is_symmetric,
    SETUPS: lambda instance: instance.has_setups,
    TIMES: lambda instance: instance.has_machine_times,
    DEADLINES: lambda instance: instance.has_deadlines,
    FIXED: lambda instance: instance.has_fixed_starts,
}


def why_unsupported(method: str, instance: Instance) -> str | None:
    """Name the first feature of the instance that the method cannot honour, if there is one."""
    for feature in Feature:
        if feature not in SUPPORTED[method] and _IS_USED_BY[feature](instance):
            return f"{method} cannot take {feature.value}"
    return None


def check_supported(method: str, instance: Instance) -> None:
    if reason := why_unsupported(method, instance):
        raise NotApplicableError(reason)
