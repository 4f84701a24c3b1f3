"""Running a job's blocks on this computer's threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.engine.job import Job
from rhythmswap.system.running import progress, thread_pool, worker_count

T = TypeVar("T")
_MOST_WAITING = 16  # finished blocks held at once, however many workers there are


class Resources(NamedTuple):
    """The user's `workers` and `client`."""

    workers: int | None = None
    client: Any = None

    @property
    def time_slices(self) -> int:
        """How many time slices a block should take.

        On a cluster it must repay the cost of sending it.
        """
        return 1 if self.client is None else 20


J = TypeVar("J", bound=Job)


def run(
    job: J,
    task: Callable[[J, IntArray], T],
    use: Callable[[IntArray, T], None],
    resources: Resources,
    efforts_of_rows: FloatArray | None = None,
) -> None:
    """Run `task` on each block of rows, and pass each block and its result to `use`, in order.

    The progress bar goes by the job's times, unless it is given other efforts.
    """
    blocks = job.blocks(resources.time_slices)
    times = job.times() if efforts_of_rows is None else efforts_of_rows
    efforts = [float(times[block].sum()) for block in blocks]
    workers = worker_count(resources.workers)
    with ExitStack() as stack:
        advance = stack.enter_context(progress("Comparing", sum(efforts)))
        results: Iterable[T]
        if resources.client is not None:
            from rhythmswap.engine.cluster import sharing

            cluster = stack.enter_context(sharing(job, task, resources.client))
            results = _in_order(cluster.submit, cluster.result, blocks, cluster.capacity)
        elif workers == 1 or len(blocks) == 1:
            results = (task(job, block) for block in blocks)
        else:
            pool = stack.enter_context(thread_pool(workers))
            stack.callback(job.stop.set)  # so that after Ctrl-C the blocks under way end early
            ahead = max(min(3 * workers, _MOST_WAITING), workers)
            results = _in_order(
                lambda block: pool.submit(task, job, block), Future.result, blocks, lambda: ahead
            )
        for block, effort, result in zip(blocks, efforts, results, strict=True):
            use(block, result)
            advance(effort)


def _in_order(
    submit: Callable[[IntArray], Any],
    result: Callable[[Any], Any],
    blocks: Sequence[IntArray],
    ahead: Callable[[], int],
) -> Iterator[Any]:
    """Keep only so many blocks under way, so that memory does not grow with the job."""
    waiting: deque[Any] = deque()
    for block in blocks:
        waiting.append(submit(block))
        if len(waiting) >= ahead():
            yield result(waiting.popleft())
    while waiting:
        yield result(waiting.popleft())
