import ast
import re
import runpy
import sys
import tomllib
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
LAUNCH = CHECKOUT / "installer" / "launch.py"


def test_an_old_python_is_told_what_it_needs(monkeypatch, capsys):
    ast.parse(LAUNCH.read_text(), feature_version=(3, 4))
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(sys, "version_info", (3, 9, 0))
        runpy.run_path(str(LAUNCH), run_name="__main__")
    assert stop.value.code == 1
    assert "needs Python 3.11 or later" in capsys.readouterr().err


def test_the_launcher_imports_only_the_standard_library():
    imported = set()
    for path in [LAUNCH, *(LAUNCH.parent / "launcher").glob("*.py")]:
        imported |= set(re.findall(r"^ *(?:from|import) (\w+)", path.read_text(), re.MULTILINE))
    assert imported - sys.stdlib_module_names == {"installer"}


def test_every_declared_library_has_a_plain_pin():
    def name(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert [pin for pin in pins if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []
    assert {name(r) for group in groups for r in group} - set(map(name, pins)) == {"pinstat"}
