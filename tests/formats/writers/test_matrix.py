import csv
import shutil
import tracemalloc

import numpy as np
import polars as pl
import pytest

import brute_force
import pinstat
from pinstat.compute.progress import Progress
from pinstat.formats.export import ExportSetup, export
from pinstat.formats.writers import matrix as writer
from pinstat.formats.writers.matrix import MatrixText
from pinstat.messages import Cancelled
from pinstat.report.matrix import Matrix
from pinstat_app.cli.main import main
from point_files import clumps, run_on, written


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t"))


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048), ("nmi", 1852)])
@pytest.mark.parametrize("format", ["csv", "txt"])
def test_a_file_has_every_distance_to_a_millimetre(tmp_path, monkeypatch, format, unit, metres):
    monkeypatch.setattr(writer, "_CELLS_AT_ONCE", 350)
    xy = clumps(0, 50)
    result = run_on(tmp_path, "matrix", xy, units=unit, threads=3)
    heading, *rows = read(result.export(tmp_path / "out", formats=[format])[0])
    cells = np.array(rows, dtype=float)
    assert heading == [f"from/to ({unit})", *map(str, range(1, 51))]
    assert list(cells[:, 0]) == list(range(1, 51))
    assert cells[:, 1:] * metres == pytest.approx(brute_force.direct(xy[:, None], xy), abs=1e-3)


@pytest.mark.parametrize("typical", [1000, 100, 1, 1e-3, 1e-12])
def test_numbers_are_spelled_as_python_spells_them(typical):
    awkward = [0, 0.99999999999, 9.9999999999, 99.99999999, 10, 100, 1e17, np.nan]
    block = np.append(10 ** np.random.default_rng(0).uniform(-9, 0, 40) * typical, awkward)[None]
    labels = pl.Series(["a"])
    matrix = Matrix("M", "m", labels, labels, lambda *_: block, block, np.array([typical]))
    line = bytes(MatrixText(matrix, ",", "\n").lines(np.array([0]), np.arange(48), Progress()))
    numbers = [f"{number:.{matrix.written_decimals}f}" for number in block[0, :-1]]
    assert line.decode() == ",".join(["a", *numbers, "\n"])


@pytest.mark.parametrize("format", ["csv", "txt"])
def test_ids_stay_text(tmp_path, format):
    formulas, others = ["=1+1", "+a", "-b", "@c"], ['say "x"', "a,b", "a\tb", "a\nb", "Zoë"]
    path = written(tmp_path, clumps(0, 9), ref=formulas + others)
    result = pinstat.run("matrix", path, crs="m", id="ref")
    heading, *rows = read(result.export(tmp_path / "out", formats=[format])[0])
    assert heading[1:] == [row[0] for row in rows] == [f"'{f}" for f in formulas] + others
    assert {len(row) for row in rows} == {10}


@pytest.mark.parametrize(("format", "said"), [("shp", "no shapes"), ("xlsx", "Only csv and txt")])
def test_a_format_that_cannot_hold_it_gives_csv_and_says_so(tmp_path, format, said):
    with pytest.warns(UserWarning, match=said):
        files = run_on(tmp_path, "matrix", clumps(0, 5)).export(
            tmp_path, formats=[format], root="a"
        )
    assert files[0].name == "Matrixa.csv" and len(read(files[0])) == 6


def test_the_command_tells_the_size_first(tmp_path, capsys):
    path = written(tmp_path, clumps(0, 700))
    flags = ["--crs", "m", "--units", "m", "--out", str(tmp_path), "--root", "a"]
    assert main(["matrix", str(path), *flags]) == 0
    told = capsys.readouterr().err
    assert told.startswith("Matrixa.csv will hold 490,000 distances") and told.endswith(" MB.\n")
    size = (tmp_path / "Matrixa.csv").stat().st_size
    assert float(told.split()[-2]) * 1e6 == pytest.approx(size, rel=0.02)


def test_it_is_refused_if_the_disk_has_no_room(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: (10**9, 0, 500_000))
    with pytest.raises(pinstat.PinstatError, match=r"about 7\d\d kB.*only 500 kB free"):
        run_on(tmp_path, "matrix", clumps(0)).export(tmp_path / "out", formats=["csv"])
    assert not (tmp_path / "out").exists()


def test_it_streams_in_little_memory_and_a_cancel_leaves_nothing(tmp_path):
    class Impatient(Progress):
        def update(self, fraction, stage=None):
            if self.fraction > 0.1:
                sizes.append(sum(f.stat().st_size for f in tmp_path.glob("out/.*/*.csv")))
                self.cancel()
            super().update(fraction, stage)

    run_on(tmp_path, "matrix", clumps(0, 5)).export(tmp_path / "warm", formats=["csv"])
    sizes, report = [], run_on(tmp_path, "matrix", clumps(0, 10_000), threads=1)._report
    tracemalloc.start()
    try:
        with pytest.raises(Cancelled):
            export([report], ExportSetup(out=tmp_path / "out"), Impatient())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6 < 70e6 < sizes[0]
    assert not (tmp_path / "out").exists()
