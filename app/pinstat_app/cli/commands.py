"""The commands that compute: one for each routine, and `run` for a project."""

import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from pinstat.formats.export import Exported, ExportSetup, export
from pinstat.formats.reading import READABLE
from pinstat.messages import Note, PinstatError
from pinstat.project import Project, load_project
from pinstat.report.parts import Report
from pinstat.routines.groups.running import analyse
from pinstat.routines.groups.splitting import Grouping
from pinstat.routines.inputs import Inputs
from pinstat.routines.loading import Loader
from pinstat.routines.registry import Routine
from pinstat.routines.setup import Computing
from pinstat_app.cli import terminal
from pinstat_app.cli.flags import (
    SectionedCommand,
    given,
    output_flags,
    routine_flags,
    section_flags,
)
from pinstat_app.cli.follow_up import follow_up_notes
from pinstat_app.cli.terminal import progress_bar


def routine_command(routine: Routine) -> click.Command:
    def run_routine(overwrite: bool, as_json: bool, **values: Any) -> None:
        settings = given(values)
        project = Project.of_routine(routine, _with_folder(settings))
        inputs = _read(project)
        with progress_bar(routine.title) as progress:
            report = analyse(routine, inputs, project.routines[routine.name].options, progress)
        exported, failure = _export([report], project.export, overwrite)
        notes = [*exported.notes, *follow_up_notes(report, project)]
        if settings.get("runs") and "runs" not in routine.options.model_fields:
            notes.append(Note("This routine has no simulation, so no runs were made."))
        if as_json:
            terminal.print_json(terminal.with_flags(report, notes), exported.files)
            click.echo()
        else:
            terminal.print_text(terminal.with_flags(report))
            terminal.print_files(exported.files, notes)
        if failure:
            raise failure

    return SectionedCommand(
        routine.name,
        callback=run_routine,
        params=[click.Argument(["file"]), *routine_flags(routine)],
        help=f"{routine.title}. {routine.question}",
        short_help=routine.title,
    )


def project_command() -> click.Command:
    flags = [flag for part in ("groups", "computing", "export") for flag in section_flags(part)]
    return SectionedCommand(
        "run",
        callback=_run_project,
        params=[click.Argument(["project_file"], metavar="PROJECT.toml"), *flags, *output_flags()],
        help="Run every routine that is ticked in a saved project, and export the results if the "
        "project or --out names a folder. Flags override the project.",
        short_help="Run the routines that are ticked in a saved project",
    )


def _run_project(project_file: str, overwrite: bool, as_json: bool, **values: Any) -> None:
    path, settings = Path(project_file), given(values)
    if any(path.suffix.lower() in suffixes for suffixes in READABLE.values()):
        raise PinstatError(
            f"{path.name} is a file of data, not a project. Name a routine in place of run, as "
            f"in: pinstat inspect {path.name}"
        )
    project = load_project(path)
    if not project.ticked:
        raise PinstatError(f"No routine is ticked in {path.name}. Tick one, and save it again.")
    computing = {name: settings.pop(name) for name in Computing.model_fields if name in settings}
    groups = {name: settings.pop(name) for name in Grouping.model_fields if name in settings}
    project = replace(
        project,
        # Another column of groups has no use for the project's column of their boundaries.
        groups=(Grouping() if "by" in groups else project.groups).changed(**groups),
        computing=project.computing.changed(**computing),
        export=project.export.changed(
            **(settings if project.export.out else _with_folder(settings))
        ),
    )
    try:
        inputs = _read(project).seeded()
    except PinstatError as error:
        raise PinstatError(_in_project(error, path)) from None
    reports, errors = [], []
    for routine, options in project.ticked:
        try:
            with progress_bar(routine.title) as progress:
                reports.append(analyse(routine, inputs, options, progress))
        except PinstatError as error:
            errors.append({"routine": routine.name, "message": _in_project(error, path)})
    exported, failure = _export(reports, project.export, overwrite)
    offers = [note for report in reports for note in follow_up_notes(report, project)]
    _print_all(reports, errors, replace(exported, notes=(*exported.notes, *offers)), as_json)
    messages = [f"{error['routine']}: {error['message']}" for error in errors]
    if messages or failure:
        raise PinstatError("\n".join(messages + ([terminal.explain(failure)] if failure else [])))


def _in_project(error: PinstatError, path: Path) -> str:
    if error.setting in (None, "file"):
        return str(error)
    return f'{error} See the setting "{error.setting}" in {path.name}.'


def _print_all(
    reports: list[Report], errors: list[dict[str, str]], exported: Exported, as_json: bool
) -> None:
    notes = [note.text for note in exported.notes]
    if as_json:
        head = {"errors": errors, "notes": notes, "files": list(map(str, exported.files))}
        sys.stdout.write(json.dumps(head).removesuffix("}") + ', "reports": [')
        for number, report in enumerate(reports):
            sys.stdout.write(", " if number else "")
            terminal.print_json(report)
        click.echo("]}")
        return
    for report in reports:
        terminal.print_text(report)
    terminal.print_files(exported.files, exported.notes)


def _with_folder(settings: dict[str, Any]) -> dict[str, Any]:
    """A format or a root name without a folder asks for files in the working directory."""
    return {"out": ".", **settings} if settings.keys() & {"format", "root"} else settings


def _read(project: Project) -> Inputs:
    loader = Loader(needs_system=any(routine.needs_system for routine, _ in project.ticked))
    with progress_bar("Reading") as progress:
        return project.inputs(loader, progress)


def _export(
    reports: list[Report], setup: ExportSetup, overwrite: bool
) -> tuple[Exported, PinstatError | None]:
    """A failure is handed back, so that a long computation is still printed."""
    try:
        if setup.out is not None and reports:
            with progress_bar("Writing") as progress:
                announce = partial(click.echo, err=True)
                written = export(reports, setup, progress, overwrite=overwrite, announce=announce)
                return written, None
    except PinstatError as error:
        return Exported((), ()), error
    return Exported((), ()), None
