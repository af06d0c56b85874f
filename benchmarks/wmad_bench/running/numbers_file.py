"""An instance as whole numbers, for `scanf`."""

from wmad import Instance, NotApplicableError
from wmad.instance import ticks_of

WIDE_MARK = "wide"
_LARGEST = 2**63 - 1


def numbers_text(instance: Instance) -> str:
    """The number of jobs, and then `p d alpha beta divisor` for each.

    With release dates or due windows, each line gains `release_date due_from`. A word then comes
    first, so that a program that knows only the plain layout fails at once.
    """
    ticks, is_wide = ticks_of(instance), instance.has_releases or instance.has_windows
    per_divisor = ticks.per_weight if instance.objective_name == "wmad" else 1
    divisors = [int(instance.divisors[job.group] * per_divisor) for job in instance.jobs]
    columns = [
        ticks.processing_time,
        ticks.due_date,
        ticks.earliness_weight,
        ticks.tardiness_weight,
        divisors,
    ]
    if is_wide:
        columns += [ticks.release_date, ticks.due_from]
    if max(map(max, columns)) > _LARGEST:
        raise NotApplicableError("its whole numbers pass 64 bits; use {file} for {numbers}")
    lines = [WIDE_MARK] if is_wide else []
    lines.append(str(len(instance.jobs)))
    lines += (" ".join(map(str, job)) for job in zip(*columns, strict=True))
    return "\n".join(lines) + "\n"
