import signal
import subprocess
import sys

import pytest

SIMULATION = """
import time
import polars
from pinstat.compute.progress import Progress
from pinstat.compute.threads import parallel_map

progress = Progress()

def endless(number):
    time.sleep(0.3)
    print("working", flush=True)
    while True:
        progress.check()
        time.sleep(0.01)

try:
    parallel_map(endless, 4, 2, progress)
except KeyboardInterrupt:
    raise SystemExit(130)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It has no signal to send to one process.")
def test_ctrl_c_stops_threads_in_the_middle_of_their_work():
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-c", SIMULATION]
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=as_in_a_terminal) as child:
        try:
            assert child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert child.wait(20) == 130
        finally:
            child.kill()
