import runpy
from pathlib import Path


def test_the_page_of_routines_is_up_to_date():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate.py"))
    stored = script["PAGE"].read_text(encoding="utf-8")
    assert stored == script["page"](), "Run: python docs/generate.py"
