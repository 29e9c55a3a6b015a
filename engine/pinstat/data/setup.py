"""What a user chooses about one input file."""

from pathlib import Path
from typing import Annotated, Literal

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
    decimal: Literal["auto", "point", "comma"] = Field(
        "auto",
        title="Decimal mark",
        description="Decides numbers such as 1.234 and 1,234, where the file cannot tell.",
    )
    date_order: Literal["auto", "dmy", "mdy", "ymd"] = Field(
        "auto",
        title="Date order",
        description="Decides dates such as 03/04/2024, where the file cannot tell: dmy is day "
        "first, mdy month first, ymd year first.",
    )
    encoding: Annotated[str | None, Example("windows-1250", "NAME")] = Field(
        None, title="Encoding", description="Encoding of the text, if letters come out wrong."
    )
