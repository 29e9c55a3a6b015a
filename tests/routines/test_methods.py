"""Every shipped routine has one home, and says what it answers and how it works."""

import re
from pathlib import Path

import pytest

from pinstat.routines.registry import FAMILIES, Options, routines
from promises import PROMISED

ROOT = Path(__file__).parents[2]
METHODS = ROOT / "docs" / "methods"


@pytest.mark.parametrize("name", routines())
def test_a_routine_declares_its_question_and_method(name):
    routine = routines()[name]
    assert re.fullmatch(r"[A-Z][^.?\n]{15,95}\?", routine.question)
    method = routine.method
    assert method.summary.endswith(".")
    assert len(re.findall(r"\.(?: |$)", method.summary)) in (1, 2)
    assert isinstance(method.formula, tuple) and isinstance(method.sources, tuple)
    assert method.formula
    assert all(line and "\n" not in line for line in (*method.formula, *method.sources))
    if method.page:
        assert (METHODS / f"{method.page}.md").is_file()


def test_no_two_routines_share_a_method():
    assert len({one.method for one in routines().values()}) == len(routines())


@pytest.mark.parametrize("name", routines())
def test_a_routine_has_its_own_module_with_its_options(name):
    routine = routines()[name]
    *_, family, module = routine.function.__module__.split(".")
    assert family in FAMILIES and module == name.replace("-", "_")
    assert routine.options is Options or routine.options.__module__ == routine.function.__module__
    assert routine.method.page is None or routine.method.page.startswith(f"{family}/")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_the_same_name_everywhere(family):
    for folder in ("engine/pinstat/stats", "engine/pinstat/routines", "tests/routines", METHODS):
        assert (ROOT / folder / family).is_dir()


def test_no_released_routine_is_gone():
    assert {path.stem for path in PROMISED.glob("*.toml")} <= routines().keys()
