"""Features written by GDAL, through pyogrio."""

import io
from typing import Any

import polars as pl
import pyogrio.raw
import shapely

from pinstat.arrays import Shapes


def write_features(target: Any, shapes: Shapes, table: pl.DataFrame, **options: Any) -> None:
    """`target` and `options` are as for `pyogrio.raw.write`."""
    # polars would take a name such as "*" for a pattern.
    columns = [data.alias("") for data in table]
    pyogrio.raw.write(
        target,
        shapely.to_wkb(shapes),
        field_data=[_fill_nulls(data).to_numpy() for data in columns],
        field_mask=[data.is_null().to_numpy() for data in columns],
        fields=table.columns,
        **options,
    )


def _fill_nulls(data: pl.Series) -> pl.Series:
    """Nulls would turn whole numbers and truth values into another type. The mask has them."""
    if data.dtype.is_integer() or data.dtype == pl.Boolean:
        return data.fill_null(strategy="zero")
    return data


def lonlat_document(shapes: Shapes, table: pl.DataFrame, driver: str, **options: str) -> str:
    """A file of these features, as text.

    GDAL cannot be cancelled, holds the GIL, and is silent about a full disk. So it writes a block
    of rows at a time into memory, and the caller joins them.
    """
    file = io.BytesIO()
    write_features(
        file, shapes, table, driver=driver, crs="EPSG:4326", geometry_type="Unknown", **options
    )
    return file.getvalue().decode()
