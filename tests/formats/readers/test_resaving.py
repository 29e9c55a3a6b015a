"""The sample city's table gives one result, however it is saved."""

import csv
import gzip
import io
from datetime import datetime

import numpy as np
import pytest

from input_files import read, workbook, zipped
from pinstat.compute.progress import Progress
from pinstat.data.extract import extract
from pinstat.data.setup import FileSetup
from pinstat_resources.sample_city import write_city


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    table = write_city(tmp_path_factory.mktemp("city")).table
    header, *body = csv.reader(io.StringIO(table.read_text("utf-8")))
    return [header, *body[::20]]


def text(rows, separator=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def value(cell):
    for kind in (int, float, datetime.fromisoformat):
        try:
            return kind(cell)
        except ValueError:
            pass
    return cell


def german(cell):
    if isinstance(moment := value(cell), datetime):
        return f"{moment:%d.%m.%Y %H:%M}"
    return cell.replace(".", ",") if isinstance(value(cell), float) else cell


def each(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def report(rows):
    return [["Incidents, café district"], [], *rows[:9], [], *rows[9:], [], ["Total", len(rows)]]


AS_TEXT = {
    "bom.csv": lambda rows: text(rows).encode("utf-8-sig"),
    "unicode.txt": lambda rows: text(rows, "\t").encode("utf-16"),
    "german.csv": lambda rows: text(report(each(german, rows)), ";").encode("cp1252"),
    "MAC.CSV": lambda rows: text(rows, lineterminator="\r", quoting=csv.QUOTE_ALL).encode(),
    "capitals.txt": lambda rows: text(each(lambda c: f" {c.upper()} ", rows), "|").encode(),
    "packed.csv.gz": lambda rows: gzip.compress(text(rows).encode()),
}
AS_SHEET = {
    "typed.xlsx": lambda rows: each(value, rows),
    "text.xlsx": lambda rows: rows,
    "report.xlsx": lambda rows: report(each(value, rows)),
    "pasted.xlsx": lambda rows: [*each(value, rows[:50]), *each(german, rows[50:])],
}


def places_and_dates(path):
    points = extract(read(path), FileSetup(path=path), Progress())
    return points.x, points.y, points.dates.to_list()


@pytest.mark.parametrize("name", [*AS_TEXT, *AS_SHEET, "packed.zip"])
def test_resaving_changes_nothing(tmp_path, rows, name):
    (clean := tmp_path / "clean.csv").write_bytes(text(rows).encode())
    path = tmp_path / name
    if name in AS_TEXT:
        path.write_bytes(AS_TEXT[name](rows))
    elif name in AS_SHEET:
        workbook(path, Incidents=AS_SHEET[name](rows))
    else:
        zipped(path, {"incidents.csv": text(rows)})
    expected = places_and_dates(clean)
    assert all(len(values) == len(rows) - 1 for values in expected)
    np.testing.assert_equal(places_and_dates(path), expected)
