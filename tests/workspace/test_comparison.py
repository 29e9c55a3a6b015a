import pytest

import pinstat
from pinstat.formats.spreadsheet import tab_separated
from pinstat.workspace.comparison import compare_results, comparison_columns


def rows_of(workspace):
    return {row.label: row for row in compare_results(list(workspace.results.values()))}


def differing_settings(workspace):
    rows = rows_of(workspace).values()
    return {r.label: [c.text for c in r.cells] for r in rows if r.differs and r.part == "Setting"}


def test_just_the_settings_that_were_changed_differ(analyst, workspace):
    analyst.edit("computing", seed=1)
    workspace.pin(analyst.compute("nnh", distance="60m", min_points=5).id)
    analyst.edit("primary", keep="kind=robbery")
    analyst.compute("nnh", min_points=4)
    assert differing_settings(workspace) == {
        "Minimum points": ["5", "4"],
        "Filter (Values kept)": ["–", "kind: robbery"],
    }
    assert [cell.text for cell in rows_of(workspace)["Points used"].cells] == ["300", "100"]


def test_a_file_that_was_rewritten_differs(analyst, workspace, town):
    workspace.pin(analyst.compute("hull").id)
    town.write_text(town.read_text().replace("theft", "fraud"))
    analyst.compute("hull")
    assert list(differing_settings(workspace)) == ["File"]


def test_values_in_different_units_each_show_their_own(analyst, workspace):
    for unit in ("km", "ft"):
        analyst.edit("measurement", units=unit)
        workspace.pin(analyst.compute("hull").id)
    assert [cell.text[-5:] for cell in rows_of(workspace)["Area"].cells] == ["sq km", "sq ft"]


def test_a_copy_has_every_digit_and_no_formula(analyst, workspace, town):
    analyst.edit("measurement", units="km")
    workspace.rename(analyst.compute("hull").id, "=1+1")
    analyst.compute("hull")
    text = tab_separated(comparison_columns(analyst.names, list(rows_of(workspace).values())))
    head, *lines = (line.split("\t") for line in text.splitlines())
    assert head == ["Kind", "Name", "'=1+1", "Convex hull"]
    area = next(float(line[2]) for line in lines if line[1] == "Area (sq km)")
    wanted = pinstat.run("hull", town, crs="m", units="km").values["area"]
    assert area == pytest.approx(wanted, rel=1e-15)
