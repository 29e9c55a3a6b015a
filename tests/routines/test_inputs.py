import pytest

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
