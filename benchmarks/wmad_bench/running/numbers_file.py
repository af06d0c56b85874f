"""An instance as whole numbers, for `scanf`."""

from wmad import Instance, NotApplicableError
from wmad.fields import fields_of_version
from wmad.instance import format_version, ticks_of

# By version. A word comes first, so that a program that knows only older layouts fails at once.
_FIRST_WORD = {2: "wide"}
_DIVISOR_COLUMN = 4
_LARGEST = 2**63 - 1


def numbers_text(instance: Instance) -> str:
    """The number of jobs, and then `p d alpha beta divisor` for each, with any later fields."""
    ticks, version = ticks_of(instance), format_version(instance)
    columns = [getattr(ticks, field.name) for field in fields_of_version(version)]
    per_divisor = ticks.per_weight if instance.objective_name == "wmad" else 1
    divisors = [int(instance.divisors[job.group] * per_divisor) for job in instance.jobs]
    columns.insert(_DIVISOR_COLUMN, divisors)
    if max(map(max, columns)) > _LARGEST:
        raise NotApplicableError("its whole numbers pass 64 bits; use {file} for {numbers}")
    lines = [_FIRST_WORD[version]] if version in _FIRST_WORD else []
    lines.append(str(len(instance.jobs)))
    lines += (" ".join(map(str, job)) for job in zip(*columns, strict=True))
    return "\n".join(lines) + "\n"
