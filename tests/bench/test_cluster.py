import sys
import warnings

import pandas as pd
import psutil
import pytest

import wmad_bench
from tests.bench.conftest import without_time
from tests.bench.test_programs import comes_true
from wmad_bench import proving
from wmad_bench.running import runners

distributed = pytest.importorskip("distributed")

MORE = """
def killing(instance):
    try:
        os.unlink(os.environ["KILL_ONCE"])
    except (KeyError, FileNotFoundError):
        return instance.jobs
    os.kill(os.getppid(), 9)  # the Dask worker that this test started
    os._exit(0)

def walking_a_set(instance):
    return [int(name) for name in set(map(str, range(len(instance.jobs))))]
"""


def cluster_of(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        **options,
    )


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_gives_the_same_rows_though_a_worker_is_killed(mine, few, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    mine.write_text(mine.read_text() + MORE)
    given = ["h1", *(f"mine.py:{f}" for f in ("shuffled", "killing", "raising", "walking_a_set"))]
    programs = {"program": [sys.executable, "-Sc", "print(*range({jobs}))"]}
    local = wmad_bench.bench(few, given, programs=programs)
    (tmp_path / "token").touch()
    monkeypatch.setattr(proving, "prove", None)  # so the optima can only come from the cluster
    with cluster_of(2, env={"KILL_ONCE": str(tmp_path / "token")}) as cluster:
        # The file goes once it has been read, as if the workers were on other machines.
        remote = wmad_bench.bench(
            few,
            given,
            programs=programs,
            scheduler=cluster.scheduler_address,
            progress=lambda *_: mine.unlink(missing_ok=True),
        )
    assert not (tmp_path / "token").exists()
    pd.testing.assert_frame_equal(without_time(local), without_time(remote))


def test_a_cluster_without_workers_says_so_and_waits(monkeypatch):
    monkeypatch.setattr(runners, "PATIENCE_SECONDS", 0.05)
    with cluster_of(0, processes=False, protocol="tcp") as cluster, warnings.catch_warnings():
        said = []

        def start_a_worker(message, *_):
            if "no workers" in str(message):
                said.append(str(message))
                cluster.scale(1)

        warnings.simplefilter("always")
        warnings.showwarning = start_a_worker
        results = wmad_bench.bench("example", "h1", scheduler=cluster.scheduler_address)
        assert f"dask worker {cluster.scheduler_address}" in said[0]
    assert list(results["status"]) == ["ok"]


@pytest.mark.parametrize("is_killed", [False, True])
def test_an_interrupted_run_leaves_no_process_on_the_cluster(is_killed, monkeypatch):
    def interrupt(stage, done, total):
        if stage == "running" and done:
            raise KeyboardInterrupt

    monkeypatch.setattr(runners, "IDLE_SECONDS", 0.5 if is_killed else 1000)
    if is_killed:  # then it has no chance to tidy up
        monkeypatch.setattr(distributed.Client, "run", None)
    programs = {"p": [sys.executable, "-Sc", "print(*range({jobs}))", "{seed}"]}
    with cluster_of(1, processes=False, protocol="tcp") as cluster:
        before, address = set(psutil.Process().children()), cluster.scheduler_address
        with pytest.raises(KeyboardInterrupt):
            wmad_bench.bench(
                "example", programs=programs, seeds=200, scheduler=address, progress=interrupt
            )
        assert comes_true(lambda: not cluster.workers[0].state.tasks)
        assert comes_true(lambda: set(psutil.Process().children()) <= before)
