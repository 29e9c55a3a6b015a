"""The folders in which pinstat keeps things for its user."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The folder for what can be made again. `PINSTAT_CACHE` names another."""
    if chosen := os.environ.get("PINSTAT_CACHE"):
        return Path(chosen)
    return _user_folder(platformdirs.user_cache_dir)


def state_folder() -> Path:
    """The folder for drafts and the list of recent projects. `PINSTAT_STATE` names another."""
    if chosen := os.environ.get("PINSTAT_STATE"):
        return Path(chosen)
    # On a Mac platformdirs follows XDG_STATE_HOME, which must not hide what is stored here.
    if sys.platform == "darwin":
        usual = os.path.expanduser("~/Library/Application Support/pinstat")  # noqa: PTH111
        if os.path.isdir(usual):  # noqa: PTH112 (Path's two may raise)
            return Path(usual)
    folder = _user_folder(platformdirs.user_state_dir)
    # On Windows that folder also holds the cache.
    return folder / "State" if sys.platform == "win32" else folder


def _user_folder(locate: Callable[..., str]) -> Path:
    try:
        return Path(locate("pinstat", appauthor=False))
    except RuntimeError:  # A user with no home, as in a container. Nothing is kept.
        return Path(os.devnull, "pinstat")
