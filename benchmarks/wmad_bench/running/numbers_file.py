"""An instance as whole numbers, for `scanf`."""

from wmad import Instance, NotApplicableError
from wmad.fields import number_fields
from wmad.instance import allowed_of, layout_version, ticks_of

# By version. A word comes first, so that a program that knows only older layouts fails at once.
_FIRST_WORD = {2: "wide", 3: "parallel"}
_DIVISOR_COLUMN = 4
_LARGEST = 2**63 - 1


def numbers_text(instance: Instance) -> str:
    """The number of jobs, and then `p d alpha beta divisor` for each, with any later fields.

    With several machines, their number follows that of the jobs, and each line ends with a 1 for
    each machine that may run the job and a 0 for each other.
    """
    ticks, version = ticks_of(instance), layout_version(instance)
    columns = [getattr(ticks, field) for field in number_fields(version)]
    per_divisor = ticks.per_weight if instance.objective_name == "wmad" else 1
    divisors = [int(instance.divisors[job.group] * per_divisor) for job in instance.jobs]
    columns.insert(_DIVISOR_COLUMN, divisors)
    if max(abs(number) for column in columns for number in column) > _LARGEST:
        raise NotApplicableError("its whole numbers pass 64 bits; use {file} for {numbers}")
    lines = [_FIRST_WORD[version]] if version in _FIRST_WORD else []
    if instance.machines > 1:
        lines.append(f"{len(instance.jobs)} {instance.machines}")
        for machine in range(instance.machines):
            columns.append([int(machine in allowed) for allowed in allowed_of(instance)])
    else:
        lines.append(str(len(instance.jobs)))
    lines += (" ".join(map(str, job)) for job in zip(*columns, strict=True))
    return "\n".join(lines) + "\n"
