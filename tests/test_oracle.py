"""The quick answer on several machines is held to a plain enumeration."""

from tests import oracle
from tests.samples import on_machines


def test_subsets_and_assignments_agree():
    instances = [on_machines(seed, most_jobs=5) for seed in range(150)]
    optima = [oracle.optimum_by_assignments(instance) for instance in instances]
    assert [oracle.optimum_on_machines(instance) for instance in instances] == optima
    assert sum(optimum > 0 for optimum in optima) > 75


def test_the_samples_hold_the_awkward_cases():
    instances = [on_machines(seed) for seed in range(100)]
    assert {instance.objective_name for instance in instances} == {"wmad", "total"}
    for feature in ("has_releases", "has_windows", "has_allowed_machines"):
        assert {getattr(instance, feature) for instance in instances} == {True, False}
    assert any(instance.machines > len(instance.jobs) for instance in instances)
    assert any(job.tardiness_weight == 0 for instance in instances for job in instance.jobs)
