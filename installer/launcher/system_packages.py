"""Packages of a Linux distribution: installed by root, and named to everyone else."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterable

from installer.launcher import console

_INSTALL = {
    "apt-get": ("install", "-y", "--no-install-recommends"),
    "dnf": ("install", "-y"),
    "zypper": ("--non-interactive", "install"),
    "pacman": ("-S", "--needed", "--noconfirm"),
}


def find_manager() -> str | None:
    return next((name for name in _INSTALL if shutil.which(name)), None)


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def install(manager: str, packages: Iterable[str], purpose: str) -> None:
    """Install the packages, or raise an error that holds the one line which does."""
    command = [manager, *_INSTALL[manager], *sorted(set(packages))]
    # A new Debian system or container has no package lists yet.
    steps = [[manager, "update"], command] if manager == "apt-get" else [command]
    if not is_root():
        line = " && ".join(f"sudo {shlex.join(step)}" for step in steps)
        raise console.SetUpError(f"This system lacks {purpose}. To install, run:\n\n    {line}\n")
    console.say(f"Installing {purpose}.")
    env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    # Only the last step decides: one dead source fails an update, but seldom the install.
    worked = [console.run_aloud(step, env) for step in steps]
    if not worked[-1]:
        raise console.SetUpError(
            f"Could not install {purpose}. Put right what {manager} reports above, and run:"
            f"\n\n    {shlex.join(command)}\n"
        )
