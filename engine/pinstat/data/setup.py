"""What a user chooses about one input file."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from pinstat.settings import ColumnName, Example, Settings

Guessed = Annotated[str | None, ColumnName(guessed=True)]
Chosen = Annotated[str | None, ColumnName()]


class FileSetup(Settings):
    """In a guessed column, None asks for the guess and "" for no column."""

    path: Path | None = Field(None, title="File", description="The file to read.")
    x: Guessed = Field(None, title="X", description="Column of eastings or longitudes.")
    y: Guessed = Field(None, title="Y", description="Column of northings or latitudes.")
    crs: Annotated[str | None, Example("EPSG:2227", "SYSTEM")] = Field(
        None,
        title="System",
        description="Coordinate system, if the file cannot tell: a code such as EPSG:2227, "
        "lonlat, or the unit of a plain plane (m, km, ft, mi, nmi).",
    )
    weight: Chosen = Field(
        None, title="Weight", description="Column that says how many incidents a row stands for."
    )
    intensity: Chosen = Field(
        None, title="Intensity", description="Column of the attribute under study."
    )
    id: Guessed = Field(None, title="ID", description="Column that identifies each row.")
    date: Guessed = Field(None, title="Date", description="Column of dates.")
    angle: Chosen = Field(
        None,
        title="Angle",
        description="Column of directions, in degrees clockwise from north, read in place of "
        "coordinates.",
    )
    length: Chosen = Field(
        None, title="Length", description="Column of the distance travelled in each direction."
    )
