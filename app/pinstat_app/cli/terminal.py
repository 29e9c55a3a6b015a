"""What the terminal shows: a progress bar, messages and reports."""

import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError
from pinstat.report.number_format import format_seconds
from pinstat.report.parts import Report
from pinstat.report.text import report_text
from pinstat_app.invocation import flag_name

_BAR = 24
_MOST_ROWS = 200


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A progress that is drawn on standard error, if that is a terminal, and wiped at the end."""
    progress, done = Progress(), threading.Event()

    def draw() -> None:
        width = shutil.get_terminal_size().columns - 1
        while not done.wait(0.2):
            left = progress.seconds_left
            bar = "#" * int(_BAR * progress.fraction)
            line = f"{title} [{bar:<{_BAR}}] {progress.fraction:.0%}"
            line += f", {format_seconds(left)} left" if left else ""
            click.echo(f"\r{line:<{width}.{width}}", nl=False, err=True)
        click.echo(f"\r{'':<{width}}\r", nl=False, err=True)

    drawer = threading.Thread(target=draw, daemon=True)
    if sys.stderr.isatty():
        drawer.start()
    try:
        yield progress
    finally:
        # After Ctrl+C this also stops the threads of a simulation.
        progress.cancel()
        done.set()
        if drawer.is_alive():
            drawer.join()


def _with_flag(text: str, setting: str | None) -> str:
    """A message with the flag that would change matters."""
    return text if setting in (None, "file") else f"{text} See {flag_name(setting or '')}."


def _note_text(note: Note) -> str:
    if note.remedy and note.setting:
        return f"{note.text} {note.remedy} with {flag_name(note.setting)}."
    return _with_flag(note.text, note.setting)


def explain(error: PinstatError) -> str:
    return _with_flag(str(error), error.setting)


def with_flags(report: Report, more: Sequence[Note] = ()) -> Report:
    notes = [replace(n, text=_note_text(n)) for n in (*report.notes, *more)]
    return replace(report, notes=notes)


def print_text(report: Report) -> None:
    click.echo(report_text(report, _MOST_ROWS))


def print_files(files: Sequence[Path], notes: Sequence[Note]) -> None:
    if files:
        click.echo(f"Written to {files[0].parent}:")
        click.echo(click.wrap_text(" ".join(file.name for file in files), 96, "  ", "  "))
    for note in notes:
        click.echo(f"{'Warning' if note.warning else 'Note'}: {_note_text(note)}")
