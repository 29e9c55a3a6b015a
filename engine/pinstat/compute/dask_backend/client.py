"""The client's side of a Dask job: a checked connection, and pieces sent, followed and gathered."""

import asyncio
import logging
import pickle
import threading
import uuid
from collections.abc import AsyncIterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager, suppress
from typing import Any

import dask.config
from distributed import Client, KilledWorker

from pinstat.compute.dask_backend.worker import (
    TOPIC,
    SharedTask,
    pack,
    require_same,
    run_piece,
    versions,
)
from pinstat.compute.progress import Progress
from pinstat.messages import Cancelled, PinstatError

SECONDS_TO_ANSWER = 3.0
SECONDS_WITHOUT_WORKERS = 10.0
"""Long enough for Dask to restart the only worker."""
SECONDS_OF_SILENCE = 60.0
_PIECES_A_THREAD = 4
"""Enough to even out slow and fast workers, and few enough that Dask's bookkeeping is small."""

# Dask prints a traceback for a lost connection, of which pinstat has its own message.
_job = threading.local()
logging.getLogger("distributed.client").addFilter(lambda _: not hasattr(_job, "running"))


def scheduler_error(message: str) -> PinstatError:
    return PinstatError(message, setting="scheduler")


def connection_lost(address: str) -> PinstatError:
    return scheduler_error(
        f"The connection to the scheduler at {address} was lost. Start it again."
    )


@asynccontextmanager
async def connect(address: str) -> AsyncIterator[Any]:
    """A client of a cluster whose versions match. Leaving it withdraws all its work."""
    client: Any = None
    try:
        try:
            client = Client(
                address, timeout=SECONDS_TO_ANSWER, asynchronous=True, set_as_default=False
            )
            await asyncio.wait_for(client, SECONDS_TO_ANSWER + 1)
        except Exception as error:
            raise scheduler_error(_unreachable_message(address, error)) from None
        await _check_versions(client, address)
        yield client
    finally:
        if client is not None:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), SECONDS_TO_ANSWER)


def _unreachable_message(address: str, error: Exception) -> str:
    secure = " and that Dask's TLS certificates are set up," if address.startswith("tls") else ""
    cause = "" if isinstance(error, OSError) else f" ({error})"
    return (
        f"No Dask scheduler answers at {address}{cause}. Check the address, and that the scheduler "
        f"is running,{secure} or leave it out to compute on this computer."
    )


async def _check_versions(client: Any, address: str) -> None:
    scheduler = f"The scheduler at {address}"
    try:
        request = client.run_on_scheduler(versions)
        answers = {scheduler: await asyncio.wait_for(request, SECONDS_OF_SILENCE)}
    except OSError:
        raise connection_lost(address) from None
    except Exception as error:
        answers = {scheduler: error}
    else:
        # A worker that is busy or has just died need not answer: each piece checks again.
        with suppress(TimeoutError):
            request = client.run(versions, on_error="return")
            for worker, answer in (await asyncio.wait_for(request, SECONDS_TO_ANSWER)).items():
                answers[f"The worker at {worker}"] = answer
    for machine, answer in answers.items():
        if isinstance(answer, dict):
            require_same(versions(), answer, machine)
        elif not isinstance(answer, OSError):
            raise scheduler_error(
                f"{machine} cannot run pinstat {versions()['pinstat']} ({answer}). Install that "
                "version there, and start it again."
            )


async def wait_for_workers(client: Any, address: str, patience: float) -> dict[str, int]:
    """Each worker's number of threads, waiting `patience` seconds for the first."""
    clock = asyncio.get_running_loop().time
    deadline = clock() + patience
    while True:
        if client.status != "running":
            raise connection_lost(address)
        if threads := await asyncio.wait_for(client.nthreads(), SECONDS_OF_SILENCE):
            return dict(threads)
        if clock() > deadline:
            raise scheduler_error(
                f"The scheduler at {address} has no workers. Start one with: dask worker {address}"
            )
        await asyncio.sleep(0.1)


class DaskJob:
    """A task mapped over items, in pieces that the workers take."""

    def __init__(self, address: str, task: object, items: Sequence[object]) -> None:
        self._address, self._task, self._items = address, task, items
        self._sizes: dict[str, int] = {}
        self._fractions: dict[str, float] = {}

    def run(self, progress: Progress, abandoned: threading.Event) -> list[Any]:
        """The results in order. It needs a thread of its own, for its event loop."""
        _job.running = True
        return asyncio.run(self._supervise(progress, abandoned))

    async def _supervise(self, progress: Progress, abandoned: threading.Event) -> list[Any]:
        running = asyncio.create_task(self._results())
        try:
            while not running.done():
                if abandoned.is_set():
                    raise Cancelled
                done = sum(size * self._fractions[name] for name, size in self._sizes.items())
                progress.update(done / len(self._items))
                await asyncio.wait([running], timeout=0.05)
            return running.result()
        finally:
            running.cancel()
            await asyncio.gather(running, return_exceptions=True)

    async def _results(self) -> list[Any]:
        try:
            async with connect(self._address) as client:
                return await self._follow(client)
        except KilledWorker:
            raise scheduler_error(
                "Each worker that took a piece of this work died, most likely for lack of memory. "
                "Give the workers more memory or fewer threads."
            ) from None
        except (OSError, CancelledError):
            raise connection_lost(self._address) from None

    async def _follow(self, client: Any) -> list[Any]:
        workers = await wait_for_workers(client, self._address, patience=1)
        client.subscribe_topic(TOPIC, self._on_progress)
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
                    await wait_for_workers(client, self._address, SECONDS_WITHOUT_WORKERS)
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
            payloads = pack(self._task), pack(versions())
            shared = client.submit(SharedTask, *payloads, key=f"pinstat-task-{job}")
            for k in range(count):
                start, stop = total * k // count, total * (k + 1) // count
                key, items = (f"pinstat-{job}", k), pack(self._items[start:stop])
                self._fractions[str(key)], self._sizes[str(key)] = 0.0, stop - start
                # Dask queues many pieces for whoever is free, but would heap a few on the worker
                # that holds the task.
                seat = {"workers": [seats[k % len(seats)]], "allow_other_workers": True}
                placement = seat if count <= 2 * len(seats) else {}
                # A piece that Dask withdraws and then wants back has stopped, and starts again.
                futures.append(
                    client.submit(
                        run_piece, shared, items, threads, key=key, retries=2, **placement
                    )
                )
        return futures

    async def _gather(self, future: Any) -> list[Any]:
        outcome: list[Any] | PinstatError = pickle.loads(await future)
        if isinstance(outcome, PinstatError):
            raise outcome
        self._fractions[str(future.key)] = 1.0
        future.release()
        return outcome

    def _on_progress(self, event: tuple[float, dict[str, Any]]) -> None:
        name, fraction = event[1]["piece"], event[1]["fraction"]
        if name in self._fractions:
            self._fractions[name] = max(self._fractions[name], fraction)
