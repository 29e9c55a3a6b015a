"""Parallel maps whose results do not depend on the number of threads."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from pinstat.compute.progress import Progress

_Result = TypeVar("_Result")


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _scattered_order(count: int) -> Iterator[int]:
    """All numbers under `count`, in an order whose every beginning lies evenly among them."""
    stride = round(count * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, count) > 1:
        stride += 1
    return (turn * stride % count for turn in range(count))


def parallel_map(
    task: Callable[[int], _Result], count: int, threads: int, progress: Progress
) -> list[_Result]:
    """The results of `task(0)` to `task(count - 1)`, in order. A cancel acts between two calls.

    The calls are made in a scattered order. The first few are then a fair sample of the work, and
    their pace tells how long it will all take, even where the cost of a piece follows its number.
    """
    results: dict[int, _Result] = {}
    numbers = _scattered_order(count)
    turn, halt = threading.Lock(), threading.Event()

    def work() -> None:
        try:
            while not halt.is_set():
                with turn:
                    progress.update(len(results) / max(count, 1))
                    number = next(numbers, None)
                if number is None:
                    return
                results[number] = task(number)
        finally:
            halt.set()

    if min(threads, count) <= 1:
        work()
    else:
        with ThreadPoolExecutor(threads, "pinstat-worker") as pool:
            try:
                for worker in [pool.submit(work) for _ in range(min(threads, count))]:
                    # polars makes an untimed wait resume after Ctrl+C, which is then never seen.
                    while not wait([worker], timeout=0.1).done:
                        pass
                    worker.result()
            except KeyboardInterrupt:
                progress.cancel()
                raise
            finally:
                halt.set()
    return [results[number] for number in range(count)]


def map_blocks(
    task: Callable[[int, int], _Result], count: int, size: int, threads: int, progress: Progress
) -> list[_Result]:
    """The results of `task(start, stop)` for blocks of `size` rows that cover `count`, in order."""

    def block(number: int) -> _Result:
        return task(number * size, min(count, (number + 1) * size))

    return parallel_map(block, -(-count // size), threads, progress)


_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep matrix products on the threads that call them.

    BLAS would otherwise start a thread for each core, whatever the user asked for, and split a
    product in a way that changes its last digits. The limit holds for the whole process, so the
    last of several routines to end lifts it.
    """
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
