"""Monte Carlo replicates whose results depend on the seed alone."""

import os
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress

_Result = TypeVar("_Result")


def draw_seed() -> int:
    return secrets.randbelow(1_000_000_000)


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Replicates:
    seed: int
    threads: int

    def stream(self, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))

    def run(
        self,
        task: Callable[[np.random.Generator, Progress], _Result],
        runs: int,
        progress: Progress,
    ) -> list[_Result]:
        """The results of `runs` calls of `task`, each with its own random stream, in order."""
        progress.update(0, "Simulating")
        results: dict[int, _Result] = {}
        numbers = iter(range(runs))
        turn, halt = threading.Lock(), threading.Event()

        def work() -> None:
            try:
                while not halt.is_set():
                    with turn:
                        progress.update(len(results) / runs)
                        number = next(numbers, None)
                    if number is None:
                        return
                    results[number] = task(self.stream(number), progress.silent())
            finally:
                halt.set()

        with ThreadPoolExecutor(self.threads, "pinstat-replicate") as pool:
            try:
                for worker in [pool.submit(work) for _ in range(min(self.threads, runs))]:
                    worker.result()
            finally:
                halt.set()
        return [results[number] for number in range(runs)]


def p_value(observed: float, simulated: Floats) -> float:
    """The chance of a value at least as large, counting the observed one among the replicates."""
    return float(1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated))
