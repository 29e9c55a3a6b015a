"""What a user chooses about one input file."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from pinstat.data.span import Span
from pinstat.data.typed import Codes, Day, LastDay, Picks
from pinstat.settings import ColumnName, Example, Labels, Settings
from pinstat.space.places import Ring

GuessedColumn = Annotated[str | None, ColumnName(guessed=True)]
ChosenColumn = Annotated[str | None, ColumnName()]
_ENDS = {"today": "Today (ends yesterday)", "newest": "The newest day in the file"}


class FileSetup(Settings):
    """In a guessed column, None asks for the guess and "" for no column."""

    path: Path | None = Field(None, title="File", description="The file to read.")
    layer: Annotated[str | None, Example("automatic", "NAME")] = Field(
        None,
        title="Sheet or layer",
        description="The sheet or layer to read, if the file has several.",
    )
    x: GuessedColumn = Field(
        None,
        title="X",
        description="Column of eastings or longitudes, or of whole places such as "
        "(37.77, -122.42).",
    )
    y: GuessedColumn = Field(None, title="Y", description="Column of northings or latitudes.")
    crs: Annotated[str | None, Example("EPSG:2227", "SYSTEM")] = Field(
        None,
        title="System",
        description="Coordinate system, if the file cannot tell: a code such as EPSG:2227, "
        "lonlat, or the unit of a plain plane (m, km, ft, mi, nmi).",
    )
    weight: ChosenColumn = Field(
        None, title="Weight", description="Column that says how many incidents a row stands for."
    )
    intensity: ChosenColumn = Field(
        None, title="Intensity", description="Column of the attribute under study."
    )
    id: GuessedColumn = Field(None, title="ID", description="Column that identifies each row.")
    date: GuessedColumn = Field(None, title="Date", description="Column of dates.")
    angle: ChosenColumn = Field(
        None,
        title="Angle",
        description="Column of directions, in degrees clockwise from north, read in place of "
        "coordinates.",
    )
    length: ChosenColumn = Field(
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
    missing: Annotated[Codes, Example("such as -999, unknown", "CODE,...")] = Field(
        (),
        title="Missing codes",
        description="Values that stand for a blank cell, such as -999,unknown.",
    )
    swap_xy: bool = Field(
        False,
        title="Swap X and Y",
        description="Take every row's X for its Y, in a file that has them the wrong way round.",
    )
    mend_swapped: bool = Field(
        False,
        title="Mend swapped rows",
        description="Swap X and Y back in the rows that have them the wrong way round, instead "
        "of leaving those out.",
    )
    drop_strays: bool = Field(
        False,
        title="Leave out far-off strays",
        description="Leave out points that lie far from all the others.",
    )
    drop_piles: bool = Field(
        False,
        title="Leave out piles on one address",
        description="Leave out the places that hold a suspect number of rows, such as a police "
        "station.",
    )
    where: Annotated[str | None, Example("such as category = 'robbery'", "CONDITION")] = Field(
        None,
        title="Condition",
        description="Use only the rows that meet this SQL condition, such as "
        "\"category = 'robbery' AND victims > 1\".",
    )
    keep: Annotated[Picks, Example("category=robbery,drugs", "COLUMN=VALUE,...;...")] = Field(
        {},
        title="Values",
        description="Use only the rows with one of these values in each column, such as "
        '"category=robbery,drugs;district=3".',
    )
    since: Annotated[Day | None, Example("2012-10-01", "DATE")] = Field(
        None, title="From", description="Use only the rows dated on or after this day."
    )
    until: Annotated[LastDay | None, Example("2012-12-31", "DATE")] = Field(
        None, title="To", description="Use only the rows dated on or before this day."
    )
    last: Annotated[Span | None, Example("such as 28 days", "PERIOD")] = Field(
        None,
        title="Last",
        description="Use only the rows of the last so many days, weeks, months or years, such as "
        '"28 days". The period moves on with each run, unless its last day is given.',
    )
    last_from: Annotated[Literal["today", "newest"], Labels(_ENDS)] = Field(
        "today",
        title="Back from",
        description="Where those days end. From today, they are whole days and end yesterday. "
        "From newest, they end on the newest day in the whole file.",
    )
    inside: Annotated[Ring | None, Example("X,Y X,Y X,Y", "'X,Y X,Y ...'")] = Field(
        None,
        title="Inside",
        description="Use only the points inside this polygon, or the rectangle with these two "
        "corners, in the file's coordinates. The study area is not set by it.",
    )

    @property
    def filters_dates(self) -> bool:
        return bool(self.since or self.until or self.last)

    @property
    def follows_clock(self) -> bool:
        """Whether its period is counted back from today."""
        return bool(self.last and not self.until and self.last_from == "today")

    @model_serializer(mode="wrap")
    def _without_idle(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A set-up with no rolling filter is stored and reported without a word of one."""
        values: dict[str, Any] = dump(self)
        if self.last is None and self.last_from == "today":
            values.pop("last_from", None)
        return values


DATE_SETTINGS = ("since", "until", "last", "last_from")
FILTER_SETTINGS = ("keep", *DATE_SETTINGS, "inside", "where")
