import pytest

from pinstat.compute.progress import Progress
from pinstat.data.extract import extract
from pinstat.data.setup import FileSetup
from pinstat.formats.reading import read_source


@pytest.fixture
def load(tmp_path):
    """Points or bearings from the text of a file."""

    def load(text, **choices):
        setup = FileSetup(path=tmp_path / "a.csv", **choices)
        setup.path.write_text(text, encoding="utf-8")
        return extract(read_source(setup, Progress()), setup, Progress())

    return load
