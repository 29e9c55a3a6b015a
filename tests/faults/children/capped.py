"""Works on a large file under ever higher caps on memory, and prints what was said each time."""

import io
import json
import resource
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from at_window import failures, set_up, status, wait

from pinstat_app.cli.main import main
from pinstat_app.window.application import new_window

front, kind, small, large = sys.argv[1:]
limit, field = {"AS": (resource.RLIMIT_AS, "VmSize"), "DATA": (resource.RLIMIT_DATA, "VmData")}[
    kind
]
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def on_command_line(path):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        code = main(["center", path, "--crs", "m"])
    assert code in (0, 2), said.getvalue()
    return said.getvalue() if code else ""


def in_window(path):
    set_up(window, Path(path), center={})
    window.runner.compute()
    wait(window)
    assert not window.grab().isNull()
    assert failures(window) or window.workspace.results
    return " ".join(failures(window))


if front == "window":
    window = new_window()
    window.show()
attempt = in_window if front == "window" else on_command_line
assert not attempt(small)
base, said = status(field) * 1024, []
for megabytes in range(30, 3000, 30):
    resource.setrlimit(limit, (base + megabytes * 10**6, resource.getrlimit(limit)[1]))
    said.append(attempt(large))
    if not said[-1]:
        break
print(json.dumps(said))
