import threading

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
