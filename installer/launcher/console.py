"""The launcher's voice. All of it goes to standard error, to leave pinstat's output clean."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path


class SetUpError(Exception):
    """Set-up cannot go on. The message names the cause and the way out."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run_aloud(command: Sequence[str | Path], env: Mapping[str, str] | None = None) -> bool:
    """Run a step with its output on standard error, and tell whether it worked."""
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=2, env=env).returncode == 0


def output_of(command: Sequence[str | Path]) -> str | None:
    """What a command prints, or None if it fails or cannot be started."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError:
        return None
    return done.stdout if done.returncode == 0 else None
