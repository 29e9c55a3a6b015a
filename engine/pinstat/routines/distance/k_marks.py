"""Two types of points: two values of a column, or the primary and the secondary file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pinstat.arrays import Mask
from pinstat.data.cells import count_values, is_in, null_missing, suggest_values
from pinstat.data.guess import category_column
from pinstat.data.names import describe_columns, find_column
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError, and_list, omission, plural, quote
from pinstat.routines.inputs import Inputs

_SETTINGS = ("first", "second")


@dataclass(frozen=True, eq=False)
class Marked:
    inputs: Inputs
    """Its points include both types, so that an assumed study area lies around both."""
    column: str | None
    names: tuple[str, str]
    members: tuple[Mask, Mask]
    notes: list[Note]

    @property
    def counts(self) -> list[int]:
        return [int(each.sum()) for each in self.members]


def marked(inputs: Inputs, column: str | None, first: str | None, second: str | None) -> Marked:
    """`column` is None to guess it if need be, and "" for none."""
    typed = [value for value in (first, second) if value]
    if inputs.secondary and not column and not typed:
        found = _by_file(inputs)
    else:
        found = _by_column(inputs, _column(inputs.points, column, typed), first, second)
        found.notes.extend(_chosen(found, column, first, second))
    settings = _SETTINGS if found.column else ("file", "secondary")
    for name, count, setting in zip(found.names, found.counts, settings, strict=True):
        if count < 2:
            raise PinstatError(
                f"Each type needs at least 2 points, and {quote(name)} has {count}. Choose a "
                "type with more.",
                setting=setting,
            )
    return found


def _by_file(inputs: Inputs) -> Marked:
    one, (other, notes) = inputs.points, inputs.secondary_within
    both = Points(
        source=one.source,
        setup=one.setup,
        crs=one.crs,
        chosen=len(one) + len(other),
        rows=np.append(one.rows, other.rows),
        x=np.append(one.x, other.x),
        y=np.append(one.y, other.y),
    )
    first = np.arange(len(both)) < len(one)
    return Marked(replace(inputs, primary=both), None, inputs.names, (first, ~first), notes)


def _column(points: Points, column: str | None, typed: list[str]) -> str:
    source = points.source
    if column:
        return find_column(source, column, "mark")
    if column is None and source.table.width:
        table = source.table.drop(points.setup.x or "", points.setup.y or "", strict=False)
        holding = [c.name for c in table if typed and all(is_in(c, [v]).any() for v in typed)]
        if len(holding) > 1:
            raise PinstatError(
                f"The columns {and_list([quote(name) for name in holding], 5)} could each be "
                "meant. Choose the one that holds the types.",
                setting="mark",
            )
        if guess := holding[0] if holding else table.width and category_column(table[points.rows]):
            return guess
    raise PinstatError(
        "Two types of points are needed. Choose the column that tells them apart, or give the "
        f"second type as the secondary file. {source.path.name}: {describe_columns(source)}",
        setting="mark",
    )


def _by_column(inputs: Inputs, column: str, *typed: str | None) -> Marked:
    points = inputs.points
    whole = points.source.table[column]
    cells = null_missing(whole.gather(points.rows), points.setup.missing)
    given = [
        _held(whole, cells, value, setting) if value else None
        for value, setting in zip(typed, _SETTINGS, strict=True)
    ]
    if given[0] and given[0] == given[1]:
        text = f"Both types are {quote(given[0])}. Choose two different values."
        raise PinstatError(text, setting="second")
    counts = dict(count_values(cells))
    spare = (value for value in counts if value and value not in given)
    first, second = (value or next(spare, None) for value in given)
    if first is None or second is None:
        only = quote(first or second) if first or second else "blanks"
        raise PinstatError(
            f"Two types of points are needed, and column {quote(column)} has only {only} in the "
            "rows in use. Choose another column, or loosen the filter.",
            setting="mark",
        )
    members = is_in(cells, [first]).to_numpy(), is_in(cells, [second]).to_numpy()
    notes = []
    if (others := ~(members[0] | members[1])).any():
        reason = f"with neither {quote(first)} nor {quote(second)} in {quote(column)}"
        notes.append(Note(omission(points.source.path.name, points.row_numbers[others], reason)))
    return Marked(inputs, column, (first, second), members, notes)


def _held(whole: pl.Series, cells: pl.Series, value: str, setting: str) -> str:
    """The value as the file most often spells it."""
    if (matching := is_in(cells, [value])).any():
        return count_values(cells.filter(matching))[0][0]
    if rows := int(is_in(whole, [value]).sum()):
        raise PinstatError(
            f"The file has {plural(rows, 'row')} with {quote(value)} in {quote(whole.name)}, "
            "but none is in use. Loosen the filter, or choose another type.",
            setting=setting,
        )
    raise PinstatError(suggest_values(cells, value), setting=setting)


def _chosen(found: Marked, column: str | None, *typed: str | None) -> Iterator[Note]:
    name = quote(found.column)
    if not column:
        yield Note(f"The types were taken from the column {name}.", "mark")
    if guessed := [i for i, value in enumerate(typed) if not value]:
        values = and_list([quote(found.names[i]) for i in guessed], 2)
        text = f"A type that is not given is the commonest one left in {name}: {values}."
        yield Note(text, _SETTINGS[guessed[0]])
    if found.inputs.secondary:
        yield Note(f"Both types come from {name}, so the secondary file was not used.", "mark")
