"""Reports as a set of files: which files, under what names, and what they may replace."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from pinstat.compute.progress import Progress
from pinstat.formats.atomic import require_room, staged
from pinstat.formats.group_names import LONGEST, name_endings
from pinstat.formats.leftovers import leftovers
from pinstat.formats.writers.catalogue import FORMATS, Format
from pinstat.formats.writers.cells import MOST_CELLS, too_many_cells
from pinstat.formats.writers.matrix import MatrixSheet, matrix_sheets
from pinstat.formats.writers.sheet import Sheet
from pinstat.messages import Note, PinstatError, counted
from pinstat.report.parts import Report
from pinstat.report.spelling import spell_bytes
from pinstat.settings import Example, Settings

__all__ = ["FORMATS", "ExportSetup", "Exported", "Format", "export", "forecast"]

_FORBIDDEN = r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]'
_OTHER_NAMES = {"shapefile": "shp", "geopackage": "gpkg", "excel": "xlsx"}
_LONGEST_ROOT = 200
"""In bytes. It leaves room for a prefix and an extension in a file name, and in a dBase field."""


class ExportSetup(Settings):
    out: Path | None = Field(
        None, title="Folder", description="Folder for the exported files. It is made if missing."
    )
    root: Annotated[str | None, Example("the input file's name", "NAME")] = Field(
        None,
        title="Root name",
        description="Ends each file's name: robbery gives Nnh1robbery.shp. By default, the name "
        "of the input file.",
    )
    format: Annotated[tuple[str, ...], Example("shp,csv", "FORMATS")] = Field(
        ("shp",), title="Formats", description=f"One or more of {', '.join(FORMATS)}."
    )
    mif_projection: Annotated[str | None, Example('such as 8, "m", -123, 0, 0.9996, 500000, 0')] = (
        Field(
            None,
            title="MapInfo projection",
            description="MapInfo's projection number with its unit and parameters, or a whole "
            "CoordSys clause. By default it follows from the data's system.",
        )
    )
    mif_datum: Annotated[int | None, Example("such as 74", "NUMBER")] = Field(
        None,
        ge=0,
        title="MapInfo datum",
        description="MapInfo's datum number, such as 74 for NAD 83 or 104 for WGS 84. By default "
        "it follows from the data's system.",
    )

    @field_validator("out", "root", "mif_projection", "mif_datum", mode="before")
    @classmethod
    def _blank_is_unset(cls, value: Any) -> Any:
        return (value.strip() or None) if isinstance(value, str) else value

    @field_validator("root", "mif_projection", mode="before")
    @classmethod
    def _number_is_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("out")
    @classmethod
    def _usable_folder(cls, out: Path | None) -> Path | None:
        if "\0" in str(out):
            raise ValueError("A folder's name cannot hold a null character.")
        if out and (kind := out.suffix[1:].lower()) in FORMATS and not os.path.exists(out):  # noqa: PTH110
            raise ValueError(
                f'"{out.name}" is the name of a file, but a result is several files in a folder. '
                f'Name a folder, and give "{out.stem}" as the root name and {kind} as the format.'
            )
        return out

    @field_validator("root")
    @classmethod
    def _usable_root(cls, root: str | None) -> str | None:
        if root and (found := re.search(_FORBIDDEN, root)):
            sign = found[0] if found[0].isprintable() else "a control character"
            raise ValueError(
                f"A file's name cannot hold {sign} on every system. Give a name without "
                '< > : " / \\ | ? *, and choose the folder apart from it.'
            )
        if root and len(root.encode()) > _LONGEST_ROOT:
            raise ValueError("This is too long for a file's name. Give a shorter one.")
        return root

    @field_validator("format", mode="before")
    @classmethod
    def _known_formats(cls, value: Any) -> tuple[str, ...]:
        text = ",".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value)
        words = re.findall(r"[^\s,;.]+", text.lower().replace("mif/mid", "mif"))
        words = [_OTHER_NAMES.get(word, word) for word in words]
        if unknown := [word for word in words if word not in FORMATS]:
            raise ValueError(f'"{unknown[0]}" is not a format. Choose from {", ".join(FORMATS)}.')
        if not words:
            raise ValueError(f"Choose at least one of {', '.join(FORMATS)}.")
        return tuple(dict.fromkeys(words))


@dataclass(frozen=True)
class Exported:
    files: tuple[Path, ...]
    notes: tuple[Note, ...]


def export(
    reports: Sequence[Report],
    setup: ExportSetup,
    progress: Progress,
    *,
    overwrite: bool = False,
    announce: Callable[[str], object] = lambda _: None,
) -> Exported:
    """Write every report in every format of `setup`: all of the files, or none.

    Raises `FilesExist`, before any slow work, if files are in the way and `overwrite` is not set.
    `announce` is given the `forecast`, if there is one, once nothing stands in the way.
    """
    if setup.out is None:
        raise PinstatError("Choose a folder for the exported files.", setting="out")
    folder = Path(os.path.expanduser(setup.out))  # noqa: PTH111 (Path's raises on "~unknown")
    jobs, notes = _plan(reports, setup)
    names = [name for key, sheet in jobs for name in FORMATS[key].files(sheet)]
    touched = [name for key, sheet in jobs for name in FORMATS[key].belongings(sheet)]
    _refuse_twins(names)
    _spare_inputs(reports, [folder / name for name in touched])
    _spare_shapefiles(folder, [sheet for key, sheet in jobs if key == "dbf"])
    outdated = [name for name in touched if name not in names]
    with staged(folder, names, overwrite=overwrite, outdated=outdated) as stage:
        if matrices := [sheet for _, sheet in jobs if isinstance(sheet, MatrixSheet)]:
            require_room(stage, sum(sheet.text.size for sheet in matrices))
            announce(forecast(reports, setup))
        total, done = sum(len(sheet) + 1 for _, sheet in jobs), 0
        for key, sheet in jobs:
            step = progress.part(done / total, (done := done + len(sheet) + 1) / total)
            step.update(0, "Writing the files")
            options = {name: getattr(setup, name) for name in FORMATS[key].settings}
            module = "matrix" if isinstance(sheet, MatrixSheet) else key
            writer = import_module(f"pinstat.formats.writers.{module}")
            notes += writer.write(sheet, stage, step, **options)
        notes += leftovers(folder, jobs, dict(_rooted(reports, setup)))
        progress.update(1)
    return Exported(tuple(folder / name for name in names), tuple(dict.fromkeys(notes)))


def forecast(reports: Sequence[Report], setup: ExportSetup) -> str:
    """The size of each matrix file that an export would write, in words. Empty if there is none."""
    return " ".join(
        f"{sheet.name}.{sheet.key} will hold {counted(sheet.text.matrix.cells, 'distance')} and "
        f"take about {spell_bytes(sheet.text.size)}."
        for report, root in _rooted(reports, setup)
        for sheet in _matrices(report, root, setup)
    )


def _matrices(report: Report, root: str, setup: ExportSetup) -> list[MatrixSheet]:
    """In each chosen format that can hold the report's matrix, or else as CSV."""
    sheets = [sheet for key in setup.format for sheet in matrix_sheets(report, root, key)]
    return sheets or matrix_sheets(report, root, "csv")


def _rooted(reports: Sequence[Report], setup: ExportSetup) -> Iterator[tuple[Report, str]]:
    """Each report, and then each of its groups, with the end of its files' names."""
    # Of all reports together, so that a group has one name even where its twin failed.
    values = list(dict.fromkeys(each.group for report in reports for each in report.groups))
    endings = dict(zip(values, name_endings(values), strict=True))
    for report in reports:
        stem = re.sub(_FORBIDDEN, "_", report.provenance.file.stem).strip()
        root = (setup.root or stem).encode()
        yield report, root[:_LONGEST_ROOT].decode(errors="ignore")
        short = root[: _LONGEST_ROOT - LONGEST - 1].decode(errors="ignore")
        yield from ((each, f"{short}_{endings[each.group]}") for each in report.groups)


def _plan(
    reports: Sequence[Report], setup: ExportSetup
) -> tuple[list[tuple[str, Sheet]], list[Note]]:
    """Each sheet with the key of its format, and a note on each report that fits none."""
    jobs, notes = [], []
    for report, root in _rooted(reports, setup):
        own = [(key, sheet) for key in setup.format for sheet in FORMATS[key].sheets(report, root)]
        _refuse_plane(report, [key for key, _ in own if FORMATS[key].on_earth])
        if "shp" in setup.format:
            own = [(key, sheet) for key, sheet in own if not (key == "dbf" and sheet.shapes)]
        matrices = _matrices(report, root, setup)
        if not own:
            own = [("csv", sheet) for sheet in FORMATS["csv"].sheets(report, root)]
            lacks = "surface" if setup.format == ("asc",) else "shapes"
            text = f"{report.title} has no {lacks}, so it was written as a CSV table."
            notes += [] if report.groups else [Note(text, setting="format")]
        elif matrices and matrices[0].key not in setup.format:
            text = (
                f"Only csv and txt can hold a matrix, so it was written as {matrices[0].name}.csv."
            )
            notes.append(Note(text, setting="format"))
        if report.surface and too_many_cells(report.surface) and any(s.shapes for _, s in own):
            (grid,) = FORMATS["asc"].sheets(report, root)
            own += [] if "asc" in setup.format else [("asc", grid)]
            text = f"A surface of over {MOST_CELLS:,} cells is written only as {grid.name}.asc."
            notes.append(Note(text, setting="format"))
        jobs += [*((sheet.key, sheet) for sheet in matrices), *own]
        if all(sheet.shapes for _, sheet in own):
            jobs += [("csv", sheet) for sheet in _kept_tables(report, root)]
    if not reports:
        raise PinstatError("There is no result to export. Compute one first.")
    return jobs, notes


def _kept_tables(report: Report, root: str) -> list[Sheet]:
    """What a report has only if the user asked for it: the tables on groups, and bulk data."""
    of_groups = ("groups", "group_notes") if report.groups else ()
    tables = [table for table in report.tables if table.raw or table.key in of_groups]
    kept = {table.prefix + root for table in tables if table.prefix}
    return [sheet for sheet in FORMATS["csv"].sheets(report, root) if sheet.name in kept]


def _refuse_plane(report: Report, keys: Sequence[str]) -> None:
    if keys and not (report.system and report.system.crs):
        raise PinstatError(
            f"{FORMATS[keys[0]].label} needs longitudes and latitudes, but "
            f"{report.provenance.file.name} is on a plain plane, with no place on the Earth. "
            "Nothing was written. Name its coordinate system, such as EPSG:2227, or export as "
            "gpkg or shp.",
            setting="format",
        )


def _refuse_twins(names: Sequence[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise PinstatError(
                f"Two results would both be written as {name}. Export them one at a time, each "
                "with its own root name.",
                setting="root",
            )
        seen.add(name.casefold())


def _spare_inputs(reports: Sequence[Report], paths: Sequence[Path]) -> None:
    made = [report.provenance for report in reports]
    inputs = {file for one in made for file in (one.file, *one.inputs) if os.path.exists(file)}  # noqa: PTH110
    for path in filter(os.path.exists, paths):
        if any(map(path.samefile, inputs)):
            raise PinstatError(
                f'"{path}" is an input of this analysis, and an export never replaces one. '
                "Choose another root name or folder.",
                setting="root",
            )


def _spare_shapefiles(folder: Path, lone_tables: Sequence[Sheet]) -> None:
    for sheet in lone_tables:
        if any(os.path.lexists(folder / (sheet.name + end)) for end in (".shp", ".SHP")):
            way_out = "Export as shp too, or choose" if sheet.shapes else "Choose"
            raise PinstatError(
                f"{sheet.name}.dbf belongs to the shapefile {sheet.name}.shp, whose shapes would "
                f"no longer match their rows. {way_out} another root name or folder.",
                setting="format" if sheet.shapes else "root",
            )
