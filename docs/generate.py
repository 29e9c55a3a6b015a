"""Writes routines.md from the routines' declarations: python docs/generate.py"""

from collections.abc import Iterator
from pathlib import Path

from pinstat.routines.registry import Input, Routine, routines
from pinstat.settings import Setting
from pinstat_app.cli.flags import flag_name

PAGE = Path(__file__).with_name("routines.md")
_HEAD = """# Routines

Written by `python docs/generate.py` from the routines' declarations. [Methods](methods.md) has
the formulas, and [Command line](command-line.md) the options that all routines share.
"""
_INPUTS = {
    Input.PLACES: "coordinates",
    Input.DIRECTIONS: "a column of angles",
    Input.WEIGHT: "weight",
    Input.INTENSITY: "intensity",
    Input.SECONDARY: "the secondary file",
    Input.METRIC: "the distance type",
    Input.GRID: "the reference grid",
}


def page() -> str:
    return "\n".join([_HEAD, *(line for one in routines().values() for line in _section(one))])


def _section(routine: Routine) -> Iterator[str]:
    uses = ", ".join(_INPUTS[one] for one in Input if one in routine.uses)
    yield f"## {routine.title}\n\n{routine.question}\n"
    yield f"- Command: `pinstat {routine.name} FILE`\n- Tab: {routine.tab or 'Data setup'}"
    yield f"- Uses: {uses}\n- Fewest points: {routine.least_points}\n"
    if settings := routine.options.settings():
        yield "| Flag | In the window | Default | Meaning |\n|---|---|---|---|"
        yield from map(_row, settings)
        yield ""


def _row(setting: Setting) -> str:
    default, meaning = setting.default, setting.description
    if isinstance(default, bool):
        default = "on" if default else "off"
    if setting.choices:
        meaning += f" One of {', '.join(f'`{choice}`' for choice in setting.choices)}."
    shown = "none" if default is None else default
    return f"| `{flag_name(setting.name)}` | {setting.title} | {shown} | {meaning} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
