"""`pinstat demo`: the sample city, analysed."""

from itertools import count
from pathlib import Path

import click

from pinstat.compute.progress import Progress
from pinstat.formats.atomic import write_whole
from pinstat.formats.export import export
from pinstat.project_file import load_project
from pinstat.routines.groups.running import analyse
from pinstat.routines.loading import Loader
from pinstat_app.cli.display import has_display, importing_qt, open_window
from pinstat_app.cli.terminal import progress_bar
from pinstat_app.sample import write_sample

_FOLDER = "pinstat-demo"
_FORMATS = ("shp", "csv", "txt")


@click.command(short_help="Show the synthetic sample city, analysed")
@click.option("--out", metavar="DIR", help="Write the results here, and open no window.")
@click.option("--overwrite", is_flag=True, help="Replace the files of an earlier demo in DIR.")
def demo(out: str | None, overwrite: bool) -> None:
    """Open the window on a synthetic town, already analysed.

    Without a display, write the town, its exports, a map and a briefing to a new folder.
    """
    if out is None and has_display():
        open_window(None, sample=True)
        return
    folder = Path(out) if out else _unused_folder()
    with progress_bar("Sample city") as progress:
        project_file = write_sample(folder, overwrite=overwrite)
        project, loader = load_project(project_file), Loader()
        inputs = project.inputs(loader, progress.part(0, 0.2))
        reports = [analyse(r, inputs, options, progress.silent()) for r, options in project.ticked]
        setup = project.export.changed(out=folder, format=_FORMATS)
        files = export(reports, setup, progress.part(0.8, 1), overwrite=overwrite).files
    click.echo("The sample city is synthetic.")
    for report in reports:
        click.echo(f"{report.title}: {report.sentence}")
    click.echo(f"\nIn {folder.absolute()}:")
    click.echo(f"  exports  {', '.join(file.name for file in files if file.suffix == '.shp')}, ...")
    click.echo(f"  project  {project_file.name}")
    with importing_qt():
        from pinstat_app.render.picture import analysis_picture
    streets = loader.outlines("network", project.measurement, Progress())
    write_whole(folder / "map.png", analysis_picture(inputs, streets, reports), overwrite=overwrite)
    click.echo("  map      map.png")
    setup = setup.changed(format="pdf", title="The synthetic sample city")
    (briefing,) = export(reports, setup, Progress(), overwrite=overwrite).files
    click.echo(f"  briefing {briefing.name}")


def _unused_folder() -> Path:
    names = (_FOLDER if number == 1 else f"{_FOLDER}-{number}" for number in count(1))
    return next(folder for folder in map(Path, names) if not folder.exists())
