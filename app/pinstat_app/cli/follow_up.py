"""The command that runs what a report proposes next."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from typing import Any

from pinstat.messages import Note
from pinstat.project import Project, flat_name
from pinstat.report.parts import Report
from pinstat_app.cli.flags import flag_name

_DATA_SECTIONS = ("primary", "secondary", "grid", "measurement")


def follow_up_notes(report: Report, project: Project) -> list[Note]:
    if not (offer := report.follow_up):
        return []
    settings = {
        flat_name(section, name): value
        for section in _DATA_SECTIONS
        for name, value in getattr(project, section)
        .model_dump(mode="json", exclude_defaults=True)
        .items()
    }
    file = settings.pop("file")
    words = ["pinstat", offer.routine, f"./{file}" if file.startswith("-") else file]
    for name, value in (settings | offer.options).items():
        words += _flag(name, value)
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return [Note(f"{offer.purpose.removesuffix('.')}: {line}")]


def _flag(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, bool):
        yield flag_name(name if value else f"no_{name}")
    elif isinstance(value, dict):
        for column, values in value.items():
            yield from (flag_name(name), f"{column}={_listed(values)}")
    elif value is not None:
        yield from (flag_name(name), _listed(value) if isinstance(value, list) else str(value))


def _listed(values: list[str]) -> str:
    return ",".join(
        '"' + value.replace('"', '""') + '"' if set(value) & set(',;"') or not value else value
        for value in values
    )
