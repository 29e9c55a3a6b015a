"""A connection to a Dask cluster that is known to be fit for work."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from distributed import Client

from pinstat.compute.cluster import THREAD
from pinstat.compute.cluster_versions import require_same, versions
from pinstat.messages import PinstatError

SECONDS_TO_ANSWER = 3.0
SECONDS_WITHOUT_WORKERS = 10.0
"""Long enough for Dask to restart the only worker."""
SECONDS_OF_SILENCE = 60.0

# Dask prints a traceback for a lost connection, of which pinstat has its own message.
logging.getLogger("distributed.client").addFilter(lambda record: record.threadName != THREAD)


def scheduler_error(message: str) -> PinstatError:
    return PinstatError(message, setting="scheduler")


def connection_lost(address: str) -> PinstatError:
    return scheduler_error(
        f"The connection to the scheduler at {address} was lost. Start it again."
    )


@asynccontextmanager
async def connect(address: str) -> AsyncIterator[Any]:
    """Leaving it withdraws all the work that was sent through it."""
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
        asking = client.run_on_scheduler(versions)
        answers = {scheduler: await asyncio.wait_for(asking, SECONDS_OF_SILENCE)}
    except OSError:
        raise connection_lost(address) from None
    except Exception as error:
        answers = {scheduler: error}
    else:
        # A worker that is busy or has just died need not answer: each piece checks again.
        with suppress(TimeoutError):
            asking = client.run(versions, on_error="return")
            for worker, answer in (await asyncio.wait_for(asking, SECONDS_TO_ANSWER)).items():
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
