import importlib
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

from pinstat.compute.kernels import launch
from pinstat.compute.progress import Progress
from pinstat.messages import Cancelled


def test_a_cancel_does_not_wait_for_the_compiler():
    progress, compiled = Progress(), threading.Event()

    def compiling():
        progress.cancel()
        compiled.wait(10)

    with pytest.raises(Cancelled):
        launch(progress, compiling)
    compiled.set()


SOURCE = """
from pinstat.compute.kernels import kernel

@kernel
def twice(n): return step(step(n))

@kernel
def step(n): return n + 1

def thrice(n): return step(twice(n))
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A module of kernels that nothing has called, with a cold cache."""
    (tmp_path / "fresh_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PINSTAT_CACHE", str(tmp_path / "cache"))
    yield importlib.import_module("fresh_kernels")
    del sys.modules["fresh_kernels"]


def test_numba_can_type_a_kernel_that_was_never_called(fresh):
    assert numba.njit(fresh.thrice)(5) == 8


def test_threads_compile_at_once_and_see_a_module_that_never_changes(fresh):
    before, start = dict(vars(fresh)), threading.Barrier(4)

    def call(name):
        start.wait()
        return getattr(fresh, name)(5)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, ["twice", "step"] * 2)) == [7, 6, 7, 6]
    assert all(vars(fresh)[name] is member for name, member in before.items())


def test_a_kernel_is_pickled_by_name(fresh):
    fresh.step(1)
    assert pickle.loads(pickle.dumps(fresh.step)) is fresh.step
    assert len(pickle.dumps(fresh.step)) < 100
