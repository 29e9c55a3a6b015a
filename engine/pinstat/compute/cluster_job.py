"""One job on a Dask cluster: cut into pieces, sent, followed and gathered."""

import asyncio
import uuid
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

import dask.config
from distributed import KilledWorker

from pinstat.compute import cluster_connection as connection
from pinstat.compute.cluster_parcels import pack, unpack
from pinstat.compute.cluster_versions import versions
from pinstat.compute.cluster_worker import TOPIC, SharedTask, run_piece
from pinstat.messages import PinstatError

_PIECES_A_THREAD = 4
"""Enough to even out slow and fast workers, and few enough that Dask's bookkeeping is small."""


class DaskJob:
    def __init__(self, address: str, task: object, items: Sequence[object]) -> None:
        self._address, self._task, self._items = address, task, items
        self._sizes: dict[str, int] = {}
        self._fractions: dict[str, float] = {}

    @property
    def fraction(self) -> float:
        done = sum(size * self._fractions[name] for name, size in self._sizes.items())
        return done / len(self._items)

    async def results(self) -> list[Any]:
        try:
            async with connection.connect(self._address) as client:
                return await self._follow(client)
        except KilledWorker:
            raise connection.scheduler_error(
                "Each worker that took a piece of this work died, most likely for lack of memory. "
                "Give the workers more memory or fewer threads."
            ) from None
        except (OSError, CancelledError):
            raise connection.connection_lost(self._address) from None

    async def _follow(self, client: Any) -> list[Any]:
        workers = await connection.wait_for_workers(client, self._address, patience=1)
        client.subscribe_topic(TOPIC, self._hear)
        pieces = [asyncio.create_task(self._gather(each)) for each in self._send(client, workers)]
        try:
            waiting = set(pieces)
            while waiting:
                done, waiting = await asyncio.wait(
                    waiting, timeout=0.5, return_when=asyncio.FIRST_EXCEPTION
                )
                for piece in done:
                    piece.result()
                if waiting:
                    patience = connection.SECONDS_WITHOUT_WORKERS
                    await connection.wait_for_workers(client, self._address, patience)
            return [result for piece in pieces for result in piece.result()]
        finally:
            for piece in pieces:
                piece.cancel()
            await asyncio.gather(*pieces, return_exceptions=True)

    def _send(self, client: Any, workers: Mapping[str, int]) -> list[Any]:
        # A seat is a thread of a worker. Every worker's first seat comes before any second one.
        seats = [w for _, w in sorted((k, w) for w in workers for k in range(workers[w]))]
        job, total = uuid.uuid4().hex, len(self._items)
        count = min(total, _PIECES_A_THREAD * len(seats))
        threads, futures = -(-len(seats) // count), []
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            # Unlike scattered data, a task stays with the scheduler and outlives any worker.
            parcels = pack(self._task), pack(versions())
            shared = client.submit(SharedTask, *parcels, key=f"pinstat-task-{job}")
            for k in range(count):
                start, stop = total * k // count, total * (k + 1) // count
                key, items = (f"pinstat-{job}", k), pack(self._items[start:stop])
                self._fractions[str(key)], self._sizes[str(key)] = 0.0, stop - start
                # Dask queues many pieces for whoever is free, but would heap a few on the worker
                # that holds the task.
                seat = {"workers": [seats[k % len(seats)]], "allow_other_workers": True}
                placing = seat if count <= 2 * len(seats) else {}
                # A piece that Dask withdraws and then wants back has stopped, and starts again.
                futures.append(
                    client.submit(run_piece, shared, items, threads, key=key, retries=2, **placing)
                )
        return futures

    async def _gather(self, future: Any) -> list[Any]:
        outcome: list[Any] | PinstatError = unpack(await future)
        if isinstance(outcome, PinstatError):
            raise outcome
        self._fractions[str(future.key)] = 1.0
        future.release()
        return outcome

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        name, fraction = event[1]["piece"], event[1]["fraction"]
        if name in self._fractions:
            self._fractions[name] = max(self._fractions[name], fraction)
