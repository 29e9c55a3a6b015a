"""An SQL condition, judged for each row of a file."""

from dataclasses import dataclass

import polars as pl

from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import PinstatError


@dataclass(frozen=True, eq=False)
class Verdict:
    met: pl.Series
    absent: tuple[str, ...] = ()
    spans: tuple[str, ...] = ()


def verdict(source: Source, setup: FileSetup) -> Verdict:
    try:
        return Verdict(source.table.select(pl.sql_expr(setup.where or "")).to_series())
    except pl.exceptions.PolarsError:
        raise PinstatError(
            f"The condition {setup.where} cannot be read.", setting="where"
        ) from None
