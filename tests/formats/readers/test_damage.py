"""Damaged bytes give usable points or a message, and nothing else."""

import random
from contextlib import suppress

import numpy as np
import pytest
import shapefile

from pinstat.compute.progress import Progress
from pinstat.data.extract import extract
from pinstat.data.setup import FileSetup
from pinstat.formats.reading import read_source
from pinstat.messages import PinstatError

TRIALS = 40
TEXT = b'Thefts\n\nid,at,date,x,y\n1,"a, b",3/14/24,1.5,2.5\n2,c,2024-01-02,3.5,4\nSum,,,5,6.5\n'


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(data) + 1)
        new = chance.choice([chance.randrange(256), *b'\0\xff",;\n '])
        data[at : at + chance.choice([0, 1, 1, 1, 1, 1, 1, 30])] = [new]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".csv", ".shp", ".shx", ".dbf"])
def test_damage(tmp_path, suffix):
    (tmp_path / "a.csv").write_bytes(TEXT)
    with shapefile.Writer(tmp_path / "a") as out:
        for name, kind in zip(["ID", "NAME", "DATE", "SOLVED"], "NCDL", strict=True):
            out.field(name, kind, 8)
        for row in range(3):
            out.poly([[(row, 0), (row, 1), (row + 1, 1)]])
            out.record(row, "Café", "20240102", True)
    part = (tmp_path / "a").with_suffix(suffix)
    setup = FileSetup(path=part if suffix == ".csv" else tmp_path / "a.shp", crs="m")
    whole, chance, outcomes = part.read_bytes(), random.Random(1), set()
    for _ in range(TRIALS):
        part.write_bytes(damaged(whole, chance))
        try:
            points = extract(read_source(setup, Progress()), setup, Progress())
        except PinstatError as error:
            outcomes.add("refused")
            assert "a." in str(error) and error.setting
            continue
        assert len(points) and np.isfinite([points.x, points.y]).all()
        assert suffix == ".csv" or len(points) == 3 or points.notes
        with suppress(PinstatError):
            assert points.dates is None or len(points.dates) == len(points)
    assert "refused" in outcomes
