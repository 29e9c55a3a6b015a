"""Monte Carlo replicates whose results depend on the seed alone."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from pinstat.arrays import Ints
from pinstat.compute.dask_backend.dispatch import map_on_cluster
from pinstat.compute.progress import Progress
from pinstat.compute.threads import parallel_map

_Result = TypeVar("_Result")
_Task: TypeAlias = Callable[[np.random.Generator, Progress], _Result]
_BatchTask: TypeAlias = Callable[[Sequence[np.random.Generator], int, Progress], _Result]


def draw_seed() -> int:
    return secrets.randbelow(1_000_000_000)


@dataclass(frozen=True)
class Replicates:
    """A runner of simulations, in which run k draws from the random stream of (seed, k) alone."""

    seed: int
    threads: int
    scheduler: str | None = None
    """The address of the Dask cluster that runs them in place of this computer's threads."""

    def stream(self, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))

    def run(self, task: _Task[_Result], runs: int, progress: Progress) -> list[_Result]:
        """The results of `runs` calls of `task`, each with its own random stream, in order.

        The task must survive pickling, so make it a `partial` of a module's own function.
        """
        progress.update(0, "Simulating")
        if self.scheduler:
            one = partial(self._one, task)
            return map_on_cluster(self.scheduler, one, range(runs), progress)
        return parallel_map(
            lambda k: task(self.stream(k), progress.share(1 / runs)), runs, self.threads, progress
        )

    def run_batches(
        self, task: _BatchTask[_Result], runs: int, most: int, progress: Progress
    ) -> list[_Result]:
        """The result of `task(streams, threads, progress)` for each batch of up to `most` runs, in
        order. It is for runs that share most of their work. The task must survive pickling."""
        progress.update(0, "Simulating")
        batches = np.array_split(np.arange(runs), -(-runs // max(most, 1))) if runs else []
        batch_of = partial(self._batch, task)
        if self.scheduler:
            # The batches stay as they are: the last digits of a matrix product depend on its shape.
            return map_on_cluster(self.scheduler, batch_of, batches, progress)
        return [
            batch_of(batch, self.threads, progress.part(batch[0] / runs, (batch[-1] + 1) / runs))
            for batch in batches
        ]

    def _one(self, task: _Task[_Result], number: int, threads: int, progress: Progress) -> _Result:
        return task(self.stream(number), progress.silent())

    def _batch(
        self, task: _BatchTask[_Result], numbers: Ints, threads: int, progress: Progress
    ) -> _Result:
        return task([self.stream(number) for number in numbers.tolist()], threads, progress)
