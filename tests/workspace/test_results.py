"""Several results of one routine: pinning, naming, staleness, restoring and exporting."""

import polars as pl
import pytest

import pinstat
from pinstat.compute.progress import Progress
from pinstat.formats.export import ExportSetup, export
from pinstat.messages import PinstatError
from pinstat.workspace.results import named_reports
from point_files import clumps, written


def exported(workspace, folder, **settings):
    reports = named_reports(list(workspace.results.values()))
    return export(reports, ExportSetup(out=folder, format="csv", **settings), Progress()).files


def test_compute_replaces_a_result_unless_it_is_pinned(analyst, workspace):
    first = analyst.compute("kmeans", clusters=2)
    analyst.compute("hull")
    second = analyst.compute("kmeans", clusters=3)
    assert second.id == first.id and next(iter(workspace.results.values())) == second
    workspace.pin(second.id)
    third = analyst.compute("kmeans", clusters=4)
    title = third.report.title
    assert analyst.names == [f"{title} 1", "Convex hull", title]
    workspace.pin(second.id, False)
    fourth = analyst.compute("kmeans", clusters=5)
    assert workspace.results_of("kmeans") == [fourth]


def test_a_name_pins_and_must_be_its_own(analyst, workspace):
    workspace.rename(analyst.compute("hull").id, "  All   incidents ")
    second = analyst.compute("hull")
    assert analyst.names == ["All incidents", "Convex hull"]
    for name in ("ALL incidents", " ", "x" * 61, "a\0b", "convex HULL"):
        with pytest.raises(PinstatError):
            workspace.rename(second.id, name)
    assert not workspace.results[second.id].pinned
    workspace.rename(analyst.compute("ellipse").id, "All incidents")
    assert analyst.names == ["All incidents", "Convex hull", "All incidents"]


def test_a_result_is_stale_only_by_what_it_depends_on(analyst, workspace, town):
    hull, kmeans = analyst.compute("hull"), analyst.compute("kmeans")

    def stale():
        return [workspace.is_stale(each) for each in (hull, kmeans)]

    analyst.edit("grid", columns=7)
    assert stale() == [False, False]
    analyst.edit("kmeans", clusters=9)
    assert stale() == [False, True] and not workspace.has_stale_data(kmeans)
    workspace.undo()
    assert stale() == [False, False]
    town.write_text(town.read_text().replace("theft", "fraud"))
    analyst.load()
    assert stale() == [True, True]


def test_a_restored_set_up_gives_the_result_again_and_can_be_undone(
    analyst, workspace, town, tmp_path
):
    analyst.edit("primary", keep="kind=robbery")
    analyst.edit("computing", seed=5)
    pinned = analyst.compute("nnh", distance="60m", runs=9)
    workspace.pin(pinned.id)
    analyst.open(written(tmp_path, clumps(1) * 3), crs="ft")
    analyst.edit("computing", seed=6)
    analyst.edit("nnh", distance="10m", min_points=4)
    analyst.edit("kmeans", clusters=9)
    workspace.tick("nnh", False)
    before = workspace.project
    workspace.restore_setup(pinned.id)
    analyst.load()
    assert not workspace.is_stale(pinned) and workspace.ticked == ["nnh"]
    assert workspace.project.routines["kmeans"].options.clusters == 9
    again = analyst.compute("nnh").report
    assert (again.values, again.provenance) == (pinned.report.values, pinned.report.provenance)
    workspace.undo()
    assert workspace.project == before


def test_a_pinned_result_is_mapped_on_another_file_in_its_system(analyst, workspace, tmp_path):
    workspace.pin(analyst.compute("hull").id)
    analyst.compute("hull")
    pinned, loose = workspace.results.values()
    analyst.open(written(tmp_path, clumps(1)))
    assert workspace.is_mapped(pinned) and not workspace.why_not_mapped(pinned)
    assert not workspace.is_mapped(loose) and "Pin it" in workspace.why_not_mapped(loose)
    analyst.edit("primary", crs="EPSG:32610")
    assert not workspace.is_mapped(pinned) and "UTM zone 10N" in workspace.why_not_mapped(pinned)


@pytest.mark.parametrize("root", ["town", "é" * 100], ids=["short", "longest"])
@pytest.mark.parametrize("by", [None, "kind"])
def test_results_of_one_routine_are_exported_to_files_of_their_own(
    analyst, workspace, tmp_path, root, by
):
    analyst.edit("groups", by=by)
    names = ["K-means clusters 1", "1", "a/b", "a?b", "theft", "../..", None]
    for count, name in enumerate(names, 2):
        result = analyst.compute("kmeans", clusters=count)
        if name:
            workspace.rename(result.id, name)
    files = exported(workspace, tmp_path / "out", root=root)
    assert sorted(files) == sorted((tmp_path / "out").iterdir())
    # A result for groups lists the clusters of both, and each group has its own file too.
    listed = sorted(len(table) for table in map(pl.read_csv, files) if "feature" in table)
    counts = list(range(2, 9)) * 2  # Two layers each.
    assert listed == sorted(counts * 2 + [2 * count for count in counts] if by else counts)


def test_a_pinned_result_is_exported_as_the_library_computes_it(analyst, workspace, town, tmp_path):
    workspace.pin(analyst.compute("hull").id)
    units = workspace.project.measurement.units
    analyst.open(written(tmp_path, clumps(1)), crs="EPSG:32610")
    analyst.compute("hull")
    files = exported(workspace, tmp_path / "out", root="town")
    pinned, newer = files[0], files[len(files) // 2]
    assert pinned.name == newer.name.replace("town", "town-1")
    wanted = pinstat.run("hull", town, crs="m", units=units).values
    assert pl.read_csv(pinned)["area"].item() == wanted["area"]
