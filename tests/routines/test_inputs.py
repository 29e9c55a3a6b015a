import pytest

import pinstat
from pinstat.routines import inputs
from pinstat.routines.setup import Computing


@pytest.mark.parametrize(
    ("rows", "asked", "threads"),
    [(1000, None, 16), (1_000_000, None, 2), (5_000_000, None, 1), (1_000_000, 8, 8)],
)
def test_a_large_file_simulates_on_fewer_threads_unless_asked(monkeypatch, rows, asked, threads):
    monkeypatch.setattr(inputs, "available_threads", lambda: 16)
    given = inputs.Inputs(range(rows), computing=Computing(seed=1, threads=asked))
    assert given.replicates.threads == threads


def test_a_drawn_filter_inside_the_study_area_is_warned_of(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("x,y\n" + "".join(f"{i % 10},{i // 10}\n" for i in range(100)))

    def notes(inside):
        result = pinstat.run("nearest-neighbor", path, crs="m", window="0,0,10,10", inside=inside)
        return " ".join(result.notes)

    assert "covers 25% of the study area" in notes("0,0 5,5")
    assert "covers" not in notes("0,0 10,10")
