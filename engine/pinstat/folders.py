"""The folders in which pinstat keeps things for its user, by the habits of each system."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """For what can be made again. `PINSTAT_CACHE` names another."""
    if chosen := os.environ.get("PINSTAT_CACHE"):
        return Path(chosen)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path's raises for a user with no home)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData/Local") / "pinstat/Cache"
    if sys.platform == "darwin":
        return home / "Library/Caches/pinstat"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "pinstat"


def state_folder() -> Path:
    """For what cannot be made again, such as unsaved set-ups. `PINSTAT_STATE` names another."""
    if chosen := os.environ.get("PINSTAT_STATE"):
        return Path(chosen)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData/Local") / "pinstat/State"
    if sys.platform == "darwin":
        return home / "Library/Application Support/pinstat"
    return Path(os.environ.get("XDG_STATE_HOME") or home / ".local/state") / "pinstat"
