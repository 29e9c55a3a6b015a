"""The record of a replacement of several files, by which one that was cut short is undone.

It lies with the earlier files, in a visible folder beside the scratch folder of the new ones.
"""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_JOURNAL = ".journal"


def _backup_folder(stage: Path) -> Path:
    return stage.with_name(f"{stage.name[1:]}-earlier")


def _begin_journal(stage: Path, names: Sequence[str], earlier: Sequence[Path]) -> None:
    record = {
        "new": {name: _stamp(stage / name) for name in names},
        "earlier": {path.name: _stamp(path) for path in earlier},
    }
    _backup_folder(stage).mkdir()
    with (_backup_folder(stage) / _JOURNAL).open("w", encoding="ascii") as file:
        json.dump(record, file)
        file.flush()
        os.fsync(file.fileno())


def _commit(stage: Path) -> None:
    """The earlier files go into the scratch folder, and so are given up in one step."""
    try:
        _backup_folder(stage).rename(stage / _backup_folder(stage).name)
    except OSError:
        shutil.rmtree(_backup_folder(stage), ignore_errors=True)


def _close_journal(stage: Path) -> None:
    """Drop the record. Earlier files that could not go back stay where they are."""
    with suppress(OSError):
        (_backup_folder(stage) / _JOURNAL).unlink(missing_ok=True)
        _backup_folder(stage).rmdir()


def _recover(stage: Path) -> None:
    """Leave either the new set or the earlier one. It can itself be cut short and run again."""
    folder, aside = stage.parent, _backup_folder(stage)
    if aside.is_symlink():
        return
    new, earlier = _read_journal(aside)
    now = {name: _stamp(folder / name) for name in new | earlier}
    if new and all(now[name] == stamp for name, stamp in new.items()):
        _commit(stage)
        return
    # Once someone has changed one of these files, only they can say which set is wanted.
    known = [*new.items(), *earlier.items()]
    known = [(name.casefold(), stamp) for name, stamp in known]
    if all(stamp is None or (name.casefold(), stamp) in known for name, stamp in now.items()):
        for name, stamp in new.items():
            if now[name] == stamp and not os.path.lexists(stage / name):
                (folder / name).replace(stage / name)
        for name in earlier:
            if os.path.lexists(aside / name):
                (aside / name).replace(folder / name)
    _close_journal(stage)


def _read_journal(aside: Path) -> tuple[dict[str, object], dict[str, object]]:
    """Empty if it is missing or half-written, since nothing has moved until it is whole."""
    try:
        record = json.loads((aside / _JOURNAL).read_bytes())
        new, earlier = dict(record["new"]), dict(record["earlier"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}, {}
    plain = all(Path(name).name == name and name not in ("", "..") for name in new | earlier)
    return (new, earlier) if plain else ({}, {})


def _stamp(file: Path) -> list[int] | None:
    try:
        status = file.lstat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]
