"""Independent pieces of work, spread over processes."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def usable_cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    function: Callable[..., _Result], arguments: Sequence[tuple[Any, ...]], workers: int | None
) -> Iterator[tuple[int, _Result]]:
    """Each call's position and result, as it ends. One worker means this process, and None all cores."""
    workers = min(workers or usable_cores(), len(arguments))
    if workers <= 1:
        yield from ((position, function(*each)) for position, each in enumerate(arguments))
        return
    # A fork would copy the thread pools of torch and OR-Tools half alive. Ctrl-C ends a worker even inside a solver.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        positions = {pool.submit(function, *each): position for position, each in enumerate(arguments)}
        for future in as_completed(positions):
            yield positions.pop(future), future.result()
    finally:
        pool.shutdown(cancel_futures=True)
