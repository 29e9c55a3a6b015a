"""Monte Carlo replicates whose results depend on the seed alone."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pinstat.compute.progress import Progress
from pinstat.compute.threads import side_by_side

_Result = TypeVar("_Result")


def draw_seed() -> int:
    return secrets.randbelow(1_000_000_000)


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
        """The results of `runs` calls of `task`, each with its own random stream, in order.

        The task must survive pickling, so make it a `partial` of a module's own function.
        """
        progress.update(0, "Simulating")
        silent = progress.silent()
        return side_by_side(lambda k: task(self.stream(k), silent), runs, self.threads, progress)

    def run_together(
        self,
        task: Callable[[Sequence[np.random.Generator], int, Progress], _Result],
        runs: int,
        most: int,
        progress: Progress,
    ) -> list[_Result]:
        """For runs that share most of their work: the result of `task(streams, threads, progress)`
        for each batch of up to `most` runs, in order. The task must survive pickling."""
        progress.update(0, "Simulating")
        batches = np.array_split(np.arange(runs), -(-runs // max(most, 1))) if runs else []
        return [
            task(
                [self.stream(number) for number in batch.tolist()],
                self.threads,
                progress.part(batch[0] / runs, (batch[-1] + 1) / runs),
            )
            for batch in batches
        ]
