"""Runs a routine or a project for a program."""

from pathlib import Path
from typing import Any

from pinstat.api.dataset import Dataset
from pinstat.api.paths import AnyPath, path_text
from pinstat.api.result import Result
from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.formats.export import ExportSetup
from pinstat.messages import PinstatError
from pinstat.project import Project, flat_name
from pinstat.project_file import load_project
from pinstat.recipe import apply_overrides, rerun_inputs
from pinstat.routines.groups.running import analyse
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from pinstat.routines.setup import Slot


def run(
    routine: str,
    data: Dataset | AnyPath,
    *,
    secondary: Dataset | AnyPath | None = None,
    **settings: Any,
) -> Result:
    """Run one routine. Keywords are its options and the shared ones, such as `units` or `seed`."""
    if not isinstance(routine, str):
        raise PinstatError('The name of the routine comes first: run("nnh", data).')
    declared = routine_named(routine)
    for name, value in settings.items():
        if isinstance(value, Dataset):
            raise PinstatError(f'Give "{name}" the path of its file, not what read() returned.')
    _refuse_exporting(settings, "run")
    first, second = (
        _dataset_or_path("primary", data, settings),
        _dataset_or_path("secondary", secondary, settings),
    )
    project = Project.of_routine(declared, settings)
    loader = Loader(needs_crs=declared.needs_crs)
    inputs = project.inputs(
        loader, Progress(), first._records if first else None, second._points if second else None
    )
    return Result(analyse(declared, inputs, project.routines[declared.name].options, Progress()))


def _dataset_or_path(
    slot: Slot, data: Dataset | AnyPath | None, settings: dict[str, Any]
) -> Dataset | None:
    """The dataset if it is one. A path goes into the settings."""
    if not isinstance(data, Dataset):
        settings[flat_name(slot, "path")] = None if data is None else path_text(data)
        return None
    for name in FileSetup.model_fields:
        if flat_name(slot, name) in settings:
            raise PinstatError(f'The {slot} file is read already. Give "{name}" to read().')
    return data


def run_project(
    path: AnyPath,
    data: AnyPath | None = None,
    *,
    secondary: AnyPath | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> list[Result]:
    """Run every routine that is ticked in a project file. Nothing is exported.

    `data` and `secondary` replace its files, and keywords such as `last` override its settings.
    """
    _refuse_exporting(settings, "run_project")
    for name, file in (("file", data), ("secondary", secondary)):
        if isinstance(file, Dataset):
            raise PinstatError("A project reads its own files. Give a path, not a Dataset.")
        if file is not None:
            settings[name] = path_text(file)
    stored = load_project(Path(path))
    project = apply_overrides(stored, {**settings, "scheduler": scheduler})
    project, inputs = rerun_inputs(stored, project, Progress())
    return [Result(analyse(r, inputs, options, Progress())) for r, options in project.ticked]


def _refuse_exporting(settings: dict[str, Any], function: str) -> None:
    if names := settings.keys() & ExportSetup.model_fields.keys():
        raise PinstatError(f'Give "{min(names)}" to the result\'s export(), not to {function}().')
