"""Two ways to run many tasks. Both give each to a sandbox, so both give the same answers."""

import queue
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any

from wmad import InputError, InputWarning
from wmad_bench.running.messages import Answer, ProofTask, Task
from wmad_bench.running.sandbox import Sandboxes

# Yields each task's index and answer as it finishes.
Runner = Callable[[Sequence[Task | ProofTask]], Iterator[tuple[int, Answer]]]

PATIENCE_SECONDS = 3.0  # before asking whether the cluster has any worker
IDLE_SECONDS = 10.0  # a harness that is killed cannot close its sandboxes on the cluster

_on_this_cluster_worker: dict[str, Sandboxes] = {}  # by run


@contextmanager
def local_runner(workers: int) -> Iterator[Runner]:
    if workers < 1:
        raise InputError(f"the number of workers is 1 or more, not {workers}")
    sandboxes, threads = Sandboxes(), ThreadPoolExecutor(workers)

    def run(tasks: Sequence[Task | ProofTask]) -> Iterator[tuple[int, Answer]]:
        index_of = {threads.submit(sandboxes.run, task): index for index, task in enumerate(tasks)}
        return ((index_of[future], future.result()) for future in as_completed(index_of))

    try:
        yield _with_warnings(run)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        sandboxes.close()
        threads.shutdown()


@contextmanager
def cluster_runner(address: str) -> Iterator[Runner]:
    """Dask runs a task again if its worker dies, and gives up on one that keeps killing them."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install wmad with the extra 'cluster'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    run_id = uuid.uuid4().hex

    def run(tasks: Sequence[Task | ProofTask]) -> Iterator[tuple[int, Answer]]:
        finished: queue.SimpleQueue[distributed.Future] = queue.SimpleQueue()
        futures = [client.submit(_run_on_worker, run_id, _Opaque(t), pure=False) for t in tasks]
        index_of = {future.key: index for index, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            try:
                future = _next_finished(finished, client)
                answer = future.result()
            except distributed.KilledWorker:
                answer = Answer("crash", "the cluster worker died on every try")
            except InputWarning:  # the user has made warnings errors
                raise
            except Exception as error:  # not the heuristic's: a sandbox catches those
                raise InputError(
                    f"the cluster failed ({error!r}); see that its scheduler and workers are up "
                    "and have this version of wmad, and run again to resume"
                ) from None
            yield index_of[future.key], answer

    with client:
        try:
            yield _with_warnings(run)
        finally:
            with suppress(Exception):  # the cluster may be gone
                client.run(_close_on_worker, run_id, on_error="ignore")


def _with_warnings(runner: Runner) -> Runner:
    said = {""}

    def run(tasks: Sequence[Task | ProofTask]) -> Iterator[tuple[int, Answer]]:
        for index, answer in runner(tasks):
            if answer.warning not in said:
                said.add(answer.warning)
                warnings.warn(answer.warning, InputWarning, stacklevel=1)
            yield index, answer

    return run


def _next_finished(finished: "queue.SimpleQueue[Any]", client: Any) -> Any:
    """Waits even without workers, as a cluster that adapts starts them only once it has tasks."""
    has_warned = False
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=PATIENCE_SECONDS)
        if not has_warned and not client.nthreads():
            command = f"dask worker {client.scheduler.address}"
            message = f"the cluster has no workers, so the run waits; start one with: {command}"
            warnings.warn(message, InputWarning, stacklevel=1)
            has_warned = True


class _Opaque:
    """Keeps Dask from searching every job of a task for futures."""

    def __init__(self, task: Task | ProofTask) -> None:
        self.task = task


def _sandboxes_of(run_id: str) -> Sandboxes:
    """They stay here once closed, to turn away the tasks that an interrupted run left queued."""
    return _on_this_cluster_worker.setdefault(run_id, Sandboxes(IDLE_SECONDS))


def _run_on_worker(run_id: str, wrapped: _Opaque) -> Answer:
    return _sandboxes_of(run_id).run(wrapped.task)


def _close_on_worker(run_id: str) -> None:
    _sandboxes_of(run_id).close()
