"""Chunks of work on this machine's cores. Results come back in order, so the number of threads changes nothing."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent import futures
from threading import Event
from typing import Any, Protocol

from kermack.model.errors import InputError

_MOST_THREADS = 4096
POLL_SECONDS = 0.1  # on Windows, a wait without an end is deaf to Ctrl-C


class Job(Protocol):
    """Work in two parts. For a cluster, the job, its chunks and its results must pickle."""

    def begin(self, chunk: Any, cancelled: Event) -> Any:
        """The part that runs native code, in any thread. It returns soon after `cancelled` is set."""

    def finish(self, chunk: Any, begun: Any) -> Any:
        """The part that runs Python, one chunk at a time, and in the thread that hears Ctrl-C."""


def thread_count(wanted: int | None) -> int:
    """The number that was asked for, or else that of the cores that this process may use."""
    if wanted is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (isinstance(wanted, int) and 1 <= wanted <= _MOST_THREADS):
        raise InputError(f"threads cannot be {wanted}.", "Give a whole number from 1, or leave it out for all cores.")
    return wanted


def mapped(function: Callable[[Any], Any], items: Sequence[Any], threads: int) -> list[Any]:
    """For short pieces of work that release the interpreter's lock."""
    if threads == 1:
        return list(map(function, items))
    with futures.ThreadPoolExecutor(threads, "kermack") as pool:
        return list(pool.map(function, items))


def on_threads(job: Job, chunks: Iterable[Any], threads: int) -> Generator[Any, None, None]:
    """The result of each chunk in turn. Only a few are in hand at once. Closing the generator stops the work."""
    cancelled = Event()
    if threads == 1:
        yield from (job.finish(chunk, job.begin(chunk, cancelled)) for chunk in chunks)
        return
    pending: deque[tuple[Any, futures.Future[Any]]] = deque()

    def oldest() -> Any:
        chunk, future = pending.popleft()
        while not future.done():
            futures.wait([future], POLL_SECONDS)
        return job.finish(chunk, future.result())

    pool = futures.ThreadPoolExecutor(threads, "kermack")
    try:
        for chunk in chunks:
            pending.append((chunk, pool.submit(job.begin, chunk, cancelled)))
            if len(pending) > 2 * threads:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
