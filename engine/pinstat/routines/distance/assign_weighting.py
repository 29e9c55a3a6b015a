"""A factor for each zone, from a column of the zones' own file or of another."""

from pathlib import Path

import numpy as np
import polars as pl

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.data.cells import cell_text
from pinstat.data.names import describe_columns, find_column, matching_column
from pinstat.data.numbers import blanks, column_numbers
from pinstat.data.points import Points
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.formats.reading import read_source
from pinstat.messages import Note, PinstatError, cite_rows, plural, quote


def zone_factors(
    zones: Points, column: str, file: Path | None, id_column: str | None, progress: Progress
) -> tuple[Floats, list[Note]]:
    """NaN for a zone that has none. The rows of another file are matched by ID."""
    source, notes = zones.source, []
    if file is None:
        factors = _numbers(source, column, zones.setup, zones.rows, own=True)
    else:
        setup = FileSetup(path=file)
        try:
            source = read_source(setup, progress)
        except PinstatError as error:
            raise PinstatError(str(error), setting="weighting_file") from None
        listed = _numbers(source, column, setup, np.arange(len(source)), own=False)
        factors = _matched(zones, source, listed, id_column)
        notes += [Note(note.text, "weighting_file", note.warning) for note in source.notes]
    lacking = np.isnan(factors)
    if lacking.all():
        raise PinstatError(
            f"Column {quote(column)} of {source.path.name} is blank for every zone. Choose "
            "another column.",
            setting="weighting",
        )
    if lacking.any():
        text = (
            f"{source.path.name} has no {quote(column)} for {plural(int(lacking.sum()), 'zone')} "
            f"({cite_rows(zones.row_numbers[lacking])} of the secondary file), whose weighted "
            "count is left blank."
        )
        notes.append(Note(text, "weighting", warning=True))
    return factors, notes


def _numbers(source: Source, column: str, setup: FileSetup, rows: Ints, *, own: bool) -> Floats:
    """Only the zones' `own` file has a setting for its decimal mark."""
    column = find_column(source, column, "weighting")
    try:
        numbers = column_numbers(source, column, setup)[rows]
    except PinstatError as error:
        if own:
            raise PinstatError(str(error), setting="secondary_decimal") from None
        raise PinstatError(
            f"In column {quote(column)} of {source.path.name}, the mark in numbers such as 1.250 "
            "could set off decimals or thousands. Save them with four decimals.",
            setting="weighting_file",
        ) from None
    cells = source.table[column].gather(rows)
    blank = blanks(cells, numbers, setup.missing)
    if len(wrong := np.flatnonzero(~blank & ~(numbers >= 0))):
        raise PinstatError(
            f"Column {quote(column)} of {source.path.name} has {quote(cells[int(wrong[0])])} in "
            f"row {source.row_numbers[rows[wrong[0]]]}, but a weighting must be a number of 0 or "
            "more. Fix the cell, or choose another column.",
            setting="weighting",
        )
    return np.where(blank, np.nan, numbers)


def _matched(zones: Points, source: Source, factors: Floats, id_column: str | None) -> Floats:
    name, zone_file = source.path.name, zones.source.path.name
    if zones.ids is None or not zones.setup.id:
        raise PinstatError(
            f"The rows of {name} are matched to zones by ID. Choose the ID column of {zone_file}.",
            setting="secondary_id",
        )
    if not (id_column := id_column or matching_column(source.table.columns, zones.setup.id)):
        raise PinstatError(
            f"{name} has no column {quote(zones.setup.id)}. Say which of its columns holds the "
            f"zones' IDs. {describe_columns(source)}",
            setting="weighting_id",
        )
    ours = cell_text(zones.ids)
    theirs = cell_text(source.table[find_column(source, id_column, "weighting_id")])
    if _unpadded(ours).n_unique() == ours.n_unique():
        # A spreadsheet drops leading zeros, and here none is needed to tell two zones apart.
        keys, their_keys = _unpadded(ours), _unpadded(theirs)
    else:
        keys, their_keys = ours, theirs
    listed = pl.DataFrame({"key": their_keys, "id": theirs, "factor": factors})
    listed = listed.filter(pl.col("key").is_in(keys.drop_nulls().implode()))
    if listed.is_empty():
        raise PinstatError(
            f"No {quote(id_column)} of {name} is the {quote(zones.setup.id)} of a zone in "
            f"{zone_file}. Choose the columns that hold the same IDs.",
            setting="weighting_id",
        )
    listed = listed.drop_nans("factor").unique(["key", "factor"], maintain_order=True)
    if len(twice := listed.filter(pl.col("key").is_duplicated())):
        raise PinstatError(
            f"{name} gives zone {quote(twice['id'][0])} more than one weighting. Keep one row "
            "for each zone.",
            setting="weighting_file",
        )
    joined = keys.to_frame("key").join(listed, "key", "left", maintain_order="left")
    return joined["factor"].to_numpy()


def _unpadded(ids: pl.Series) -> pl.Series:
    return ids.str.replace(r"^0+([0-9]+)$", "$1")
