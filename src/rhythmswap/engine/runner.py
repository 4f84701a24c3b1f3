"""Running a job's blocks on this computer's threads, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar

from rhythmswap._kernel import Array
from rhythmswap.engine.job import Job
from rhythmswap.system.running import progress, worker_count

T = TypeVar("T")
_MOST_WAITING = 16  # finished blocks held at once, however many workers there are


class Where(NamedTuple):
    """The user's `workers` and `client`."""

    workers: int | None = None
    client: Any = None


def run(job: Job, task: Callable[[Job, Array], T], use: Callable[[Array, T], None], where: Where) -> None:
    """Call `task` on each block somewhere, and `use` on each block and its result here, in order."""
    workers = worker_count(where.workers)
    blocks = job.blocks(1 if where.client is None else 20)
    with ExitStack() as stack:
        advance = stack.enter_context(progress("Comparing", float(job.times[job.groups.firsts].sum())))
        results: Iterable[T]
        if where.client is not None:
            from rhythmswap.engine.cluster import sharing

            submit, threads = stack.enter_context(sharing(job, task, where.client))
            results = _in_order(submit, blocks, 3 * threads)
        elif workers == 1 or len(blocks) == 1:
            results = (task(job, block) for block in blocks)
        else:
            pool = ThreadPoolExecutor(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            stack.callback(job.stop.set)  # so that after Ctrl-C the blocks under way end early
            results = _in_order(
                lambda block: pool.submit(task, job, block), blocks, max(min(3 * workers, _MOST_WAITING), workers)
            )
        for block, result in zip(blocks, results, strict=True):
            use(block, result)
            advance(float(job.times[block].sum()))


def _in_order(submit: Callable[[Array], Any], blocks: list[Array], ahead: int) -> Iterator[Any]:
    """Keep only so many blocks under way, so that memory does not grow with the job."""
    waiting: deque[Any] = deque()
    for block in blocks:
        waiting.append(submit(block))
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
