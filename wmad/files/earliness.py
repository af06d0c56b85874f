"""The option `earliness`, which makes each job's earliness weight a share of its other one."""

from dataclasses import replace

from wmad.errors import InputError, located
from wmad.files.reading import Reading
from wmad.instance import Instance
from wmad.rational import exact


def with_earliness(instance: Instance, reading: Reading) -> Instance:
    """The instance as it is without the option, and else for the objective `total` by default.

    A job must have one weight, or only a tardiness weight, as no stated cost is overwritten.
    """
    given = reading.get("earliness")
    if given is None:
        return instance
    objective = reading.get("objective") or "total"
    with located("--earliness"):
        share = exact(given)
        if share < 0:
            raise InputError(f"{given} is negative; give 0 where only lateness costs")
        if not instance.is_symmetric and any(job.earliness_weight for job in instance.jobs):
            raise InputError("the jobs have earliness weights of their own; leave the option out")
        if objective == "wmad" and share != 1:
            raise InputError("wmad is defined only for a share of 1; give --objective total")
        jobs = [
            replace(job, earliness_weight=share * job.tardiness_weight) for job in instance.jobs
        ]
    return Instance(jobs, objective, instance.machines)
