"""Results of one routine side by side: their settings and their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from pinstat.data.setup import FILTER_SETTINGS
from pinstat.project import SECTIONS, flat_name
from pinstat.report.number_format import format_number, format_value
from pinstat.report.parts import Column, Value
from pinstat.settings import Either, Labels, OnlyWith, Setting
from pinstat.space.units import Length
from pinstat.workspace.results import OpenResult, RoutineRun

_NONE = "–"
_SHORT_HASH = 8


@dataclass(frozen=True)
class ComparisonCell:
    text: str = _NONE
    exact: str = ""
    """With every digit, and without a unit that its row's label gives."""


@dataclass(frozen=True)
class ComparisonRow:
    part: str
    """Either "Setting" or "Value"."""
    label: str
    cells: Sequence[ComparisonCell]

    @property
    def differs(self) -> bool:
        return len({cell.exact for cell in self.cells}) > 1


def compare_results(results: Sequence[OpenResult]) -> list[ComparisonRow]:
    """A cell for each result in each row. Settings that all of them leave unset are left out."""
    runs = [result.run for result in results]
    return [*_setting_rows(runs), *_value_rows(runs)]


def comparison_columns(names: Sequence[str], rows: Sequence[ComparisonRow]) -> list[Column]:
    """For a spreadsheet."""
    texts = [("Kind", [row.part for row in rows]), ("Name", [row.label for row in rows])]
    texts += [(name, [row.cells[n].exact for row in rows]) for n, name in enumerate(names)]
    return [
        Column(title, title, pl.Series([cell or None for cell in cells], dtype=pl.String))
        for title, cells in texts
    ]


def _setting_rows(runs: Sequence[RoutineRun]) -> Iterator[ComparisonRow]:
    made = [run.report.provenance for run in runs]
    # One file may have been rewritten between two runs.
    rewritten = len({each.sha256 for each in made}) > len({each.file for each in made})
    files = [
        ComparisonCell(each.file.name + mark, f"{each.file}{mark}")
        for each in made
        for mark in [f" ({each.sha256[:_SHORT_HASH]})" if rewritten else ""]
    ]
    yield ComparisonRow("Setting", "File", files)
    stated = [
        {**dict(run.project.groups), **each.settings, "seed": each.seed}
        for run, each in zip(runs, made, strict=True)
    ]
    for name, label, setting in _settings(runs[0]):
        cells = [_setting_cell(setting, name, values) for values in stated]
        if name in type(runs[0].options).model_fields:
            worth_a_row = any(cell.exact for cell in cells)
        else:
            worth_a_row = any(v.get(name) not in (None, False, "auto") for v in stated)
        if worth_a_row:
            yield ComparisonRow("Setting", label, cells)


def _settings(run: RoutineRun) -> Iterator[tuple[str, str, Setting]]:
    """The flat name and the label of each: the routine's own, then those of the data."""
    yield from ((each.name, each.title, each) for each in run.options.settings())
    for section in (*sorted(run.data_sections, key=list(SECTIONS).index), "computing"):
        for setting in SECTIONS[section].settings():
            file = "Secondary file: " * (section == "secondary")
            title = (
                f"Filter ({setting.title})" if setting.name in FILTER_SETTINGS else setting.title
            )
            yield flat_name(section, setting.name), file + title, setting


def _setting_cell(setting: Setting, name: str, stated: dict[str, Any]) -> ComparisonCell:
    value, only = stated.get(name), setting.hint(OnlyWith)
    if only and stated.get(only.other) not in only.values:
        return ComparisonCell()
    if value is None:
        either = setting.hint(Either)
        return ComparisonCell(either.unset, either.unset) if either else ComparisonCell()
    if setting.kind is Path:
        return ComparisonCell(Path(value).name, value)
    if isinstance(value, dict):
        text = "; ".join(f"{column}: {', '.join(kept)}" for column, kept in value.items())
    elif isinstance(value, list):
        text = ", ".join(map(str, value))
    elif labels := setting.hint(Labels):
        text = labels.names.get(value, str(value))
    elif setting.kind is Length:
        length = Length.parse(value)
        text = f"{length.value:,.12g} {length.unit}"
    elif isinstance(value, float):
        text = f"{value:.12g}"
    else:
        text = format_number(value) if isinstance(value, bool) else str(value)
    return ComparisonCell(text, text)


def _value_rows(runs: Sequence[RoutineRun]) -> Iterator[ComparisonRow]:
    if any(verdicts := [run.report.verdict for run in runs]):
        cells = [
            ComparisonCell(each.label, each) if each else ComparisonCell() for each in verdicts
        ]
        yield ComparisonRow("Value", "Verdict", cells)
    found = [{value.key: value for value in run.report.values} for run in runs]
    for key, label in {key: value.label for each in found for key, value in each.items()}.items():
        values = [each.get(key) for each in found]
        units = {value.unit for value in values if value}
        shared = units.pop() if len(units) == 1 else ""
        cells = [_value_cell(value, shared) for value in values]
        yield ComparisonRow("Value", f"{label} ({shared})" if shared else label, cells)


def _value_cell(value: Value | None, shared_unit: str) -> ComparisonCell:
    if value is None or value.value is None:
        return ComparisonCell()
    value = replace(value, unit="") if shared_unit else value
    exact = format_number(value.value) if isinstance(value.value, bool) else value.value
    return ComparisonCell(format_value(value), f"{exact} {value.unit}".strip())
