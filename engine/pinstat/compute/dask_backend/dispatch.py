"""The way into a Dask cluster: its address, and a map over it. Importing this imports no Dask."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from importlib.util import find_spec
from typing import TypeVar
from urllib.parse import urlsplit

from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_USUAL_PORT = 8786


def scheduler_address(text: str) -> str:
    """A typed address as `tcp://host:port` or `tls://host:port`. Raises ValueError otherwise."""
    bare = text.strip().strip("\"'")
    advice = f"Give the address that the scheduler prints, such as tcp://host:{_USUAL_PORT}."
    unusable = ValueError(f'"{text}" is not the address of a scheduler. {advice}')
    try:
        parts = urlsplit(bare if "://" in bare else f"tcp://{bare}")
        host, port = parts.hostname, parts.port
    except ValueError:
        raise unusable from None
    if parts.scheme in ("http", "https"):
        raise ValueError(f'"{text}" is a web page, perhaps the dashboard. {advice}')
    more = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in ("tcp", "tls") or not host or " " in host or port == 0 or more:
        raise unusable
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port or _USUAL_PORT}"


def map_on_cluster(
    address: str,
    task: Callable[[_Item, int, Progress], _Result],
    items: Sequence[_Item],
    progress: Progress,
) -> list[_Result]:
    """The results of `task(item, threads, progress)` for each item, in order.

    The task, with the arguments of its `partial`, is sent once, and an item only to the worker that
    takes it. All of them and the results must survive pickling.
    """
    if not items:
        return []
    if getattr(sys, "frozen", False) and find_spec("distributed") is None:
        raise PinstatError(
            "This copy of pinstat, which needs no Python, cannot use a scheduler. Leave the "
            'scheduler out, or install pinstat in Python with its "cluster" extra.',
            setting="scheduler",
        )
    if find_spec("distributed") is None:
        raise PinstatError(
            "A scheduler needs pinstat's \"cluster\" extra, which is not installed. In pinstat's "
            'folder, run: pip install --constraint constraints.txt ".[cluster]"',
            setting="scheduler",
        )
    outcome: Future[list[_Result]] = Future()
    abandoned = threading.Event()

    # The caller may have an event loop already, as a notebook does, and a cancel must not wait for
    # an import or a silent network. So the job has a thread of its own.
    def work() -> None:
        try:
            from pinstat.compute.dask_backend.client import DaskJob

            outcome.set_result(DaskJob(address, task, items).run(progress, abandoned))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="pinstat-cluster", daemon=True)
    thread.start()
    try:
        while not wait([outcome], timeout=0.05).done:
            progress.check()
        return outcome.result()
    finally:
        abandoned.set()
        thread.join(0.5)
