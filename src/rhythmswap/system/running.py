"""What long jobs share: the cores and memory to use, and a progress bar."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from numbers import Integral
from pathlib import Path

from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import in_bytes

_PATIENCE = 1.0  # seconds before a bar appears

_Show = Callable[[float], None]  # draws a bar at the given share of the work


@contextmanager
def thread_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Threads whose waiting jobs are dropped if the block ends early, as on Ctrl-C."""
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def worker_count(workers: int | None) -> int:
    """The number of workers asked for; by default, every core that this process may use."""
    if workers is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if not isinstance(workers, Integral) or workers < 1:
        raise RhythmError(
            f"`workers` cannot be {workers!r}; give 1 or more, or leave it out to use all cores."
        )
    return workers


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount done.

    A bar appears only in a long run that someone watches, and is gone when the run ends.
    """
    new_bar = _bar_for_this_screen()
    start, done = time.monotonic(), 0.0
    show: _Show | None = None

    def advance(amount: float) -> None:
        nonlocal done, show
        done += amount
        if new_bar and not show and done < total and time.monotonic() - start > _PATIENCE:
            show = stack.enter_context(new_bar(description))
        if show:
            show(done / total)

    with ExitStack() as stack:
        yield advance


def _bar_for_this_screen() -> Callable[[str], AbstractContextManager[_Show]] | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _notebook_bar
    return _terminal_bar if sys.stderr is not None and sys.stderr.isatty() else None


@contextmanager
def _terminal_bar(description: str) -> Iterator[_Show]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, force_terminal=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1)
        yield lambda share: bar.update(task, completed=share)


@contextmanager
def _notebook_bar(description: str) -> Iterator[_Show]:
    """One output that is rewritten in place and emptied at the end, so that none of it is saved."""
    from IPython.display import display

    output = display({"text/plain": description}, raw=True, display_id=True)
    shown = None

    def show(share: float) -> None:
        nonlocal shown
        percent = round(100 * share)
        if percent != shown:
            shown = percent
            bar = f'{description} <progress max="100" value="{percent}"></progress>'
            output.update({"text/html": bar, "text/plain": f"{description} {percent}%"}, raw=True)

    try:
        yield show
    finally:
        output.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def without_openmp() -> Iterator[None]:
    """Keep a library that is imported on one thread.

    Once GNU OpenMP has started threads, a forked child hangs.
    """
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "openmp"):
        yield


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse, before any work, a result that this process has no room for."""
    if size < 64 * 2**20:
        return
    import psutil

    room = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS") and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(cap - psutil.Process().memory_info().vms)
    for container in map(
        Path, ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
    ):
        with suppress(OSError, ValueError):
            room.append(int(container.read_text()) - psutil.Process().memory_info().rss)
    if size > min(room):
        raise RhythmError(
            f"{what} takes {in_bytes(size)}, and {in_bytes(min(room))} of memory is free. {remedy}"
        )
