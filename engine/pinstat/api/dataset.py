"""A file that a program has read."""

from typing import Any

import polars as pl

from pinstat.api.paths import AnyPath, path_text
from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.data.points import Points, Records
from pinstat.data.setup import FileSetup
from pinstat.data.suspects import outlier_notes
from pinstat.messages import PinstatError, plural
from pinstat.routines.loading import Loader


class Dataset:
    """The usable rows of a file, as `read` returns them. `len` counts them."""

    def __init__(self, records: Records) -> None:
        self._records = records

    def __len__(self) -> int:
        return len(self._records)

    def __repr__(self) -> str:
        return f"<pinstat.Dataset: {plural(len(self), 'row')} of {self._records.source.path.name}>"

    @property
    def _points(self) -> Points:
        if not isinstance(self._records, Points):
            raise PinstatError("This file was read as directions, so it has no coordinates.")
        return self._records

    @property
    def x(self) -> Floats:
        return self._points.x.copy()

    @property
    def y(self) -> Floats:
        return self._points.y.copy()

    @property
    def crs(self) -> str:
        """The coordinate system, as `crs=` takes it."""
        return self._points.crs.code

    @property
    def table(self) -> pl.DataFrame:
        """The file's own columns, for the usable rows."""
        table = self._records.source.table
        return table[self._records.rows] if table.width else table.clone()

    @property
    def notes(self) -> list[str]:
        """What was left out, and why, and what was kept though it is in doubt."""
        doubts = outlier_notes(self._records) if isinstance(self._records, Points) else []
        return [note.text for note in (*self._records.notes, *doubts)]


def read(path: AnyPath, **settings: Any) -> Dataset:
    """Read a file. Keywords such as `x`, `y`, `crs` and `weight` choose what is not guessed."""
    setup = FileSetup.of({**settings, "path": path_text(path)})
    return Dataset(Loader().records("primary", setup, Progress()))
