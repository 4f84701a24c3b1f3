"""Sharing a job with the workers of a Dask cluster. Importing this module needs the extra `cluster`."""

import pickle
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle
from distributed import Client, WorkerPlugin, get_worker

from rhythmswap._kernel import Array
from rhythmswap.engine.job import Job
from rhythmswap.model.errors import RhythmError

_unpacking = threading.Lock()


class _Shared(WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands a plugin to each worker once, also to one that joins later or replaces another.

    Scattered data would be lost with the last worker that held it. The job stays pickled until a task needs
    it, so that laying it out does not hold up the worker's heartbeat.
    """

    def __init__(self, job: Job) -> None:
        self.job: bytes | Job = cloudpickle.dumps(job)

    def unpacked(self) -> Job:
        with _unpacking:
            if isinstance(self.job, bytes):
                self.job = pickle.loads(self.job)
            assert isinstance(self.job, Job)
            return self.job


def _compute(name: str, task: Callable[[Job, Array], Any], block: Array) -> Any:
    return task(get_worker().plugins[name].unpacked(), block)


@contextmanager
def sharing(job: Job, task: Callable[[Job, Array], Any], client: Any) -> Iterator[tuple[Callable[[Array], Any], int]]:
    """Yield a function that submits one block, and the number of threads in the cluster."""
    if not isinstance(client, Client):
        raise RhythmError(f"client must be a dask.distributed.Client, not {type(client).__name__}.")
    try:
        client.wait_for_workers(1, timeout=60)
    except TimeoutError:
        address = client.scheduler.address
        raise RhythmError(f"the scheduler has no workers. Start some with: dask worker {address}") from None
    name = f"rhythmswap-{uuid.uuid4().hex}"
    client.register_plugin(_Shared(job), name=name)
    try:
        yield (
            (lambda block: client.submit(_compute, name, task, block, pure=False)),
            sum(client.nthreads().values()),
        )
    finally:
        with suppress(OSError, ValueError):  # the cluster, or a worker that had it, may be gone
            client.unregister_worker_plugin(name)
