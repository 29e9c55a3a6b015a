"""The options that say which variable is studied, and which zones are neighbours."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from pinstat.routines.registry import Options
from pinstat.routines.suggested_defaults import distance_without_islands
from pinstat.settings import ColumnName, Labels, OnlyWith
from pinstat.space.units import Length

_TOUCHING = {
    "band": "Within a distance",
    "nearest": "The nearest few",
    "queen": "Touching (queen)",
    "rook": "Sharing a border (rook)",
}
_INVERSE = {"inverse-distance": "All, by inverse distance"}
_BINARY = "those within a distance, the nearest few, or polygons that touch or share a border."

Population: TypeAlias = Annotated[
    str | None,
    ColumnName(),
    Field(
        title="Population",
        description="Column to divide the intensity by, so that a rate is studied.",
    ),
]
Adjust: TypeAlias = Annotated[
    bool,
    Field(
        title="Adjust for small distances",
        description="Weight by 1 mile / (1 mile + distance), so that very close zones do not "
        "outweigh all others.",
    ),
]
AdjustInverse: TypeAlias = Annotated[Adjust, OnlyWith("neighbors", ("inverse-distance",))]
_Distance: TypeAlias = Annotated[
    Length,
    distance_without_islands(8),
    OnlyWith("neighbors", ("band",)),
    Field(title="Search distance", description="Zones this close are neighbours."),
]
_Nearest: TypeAlias = Annotated[
    int,
    OnlyWith("neighbors", ("nearest",)),
    Field(
        ge=1,
        le=1_000,
        title="How many",
        description="How many nearest zones are neighbours. Those that tie with the last are too.",
    ),
]


class BinaryOptions(Options):
    """For the G statistics, to which a zone is a neighbour or is not."""

    population: Population = None
    neighbors: Annotated[Literal["band", "nearest", "queen", "rook"], Labels(_TOUCHING)] = Field(
        "band", title="Neighbours", description=f"Which zones count: {_BINARY}"
    )
    distance: _Distance = Length(1, "mi")
    nearest: _Nearest = 8


class WeightOptions(Options):
    population: Population = None
    neighbors: Annotated[
        Literal["inverse-distance", "band", "nearest", "queen", "rook"],
        Labels(_INVERSE | _TOUCHING),
    ] = Field(
        "inverse-distance",
        title="Neighbours",
        description=f"Which zones count: all by 1 / distance, {_BINARY}",
    )
    adjust: AdjustInverse = False
    distance: _Distance = Length(1, "mi")
    nearest: _Nearest = 8
    standardize: bool = Field(
        False,
        title="Standardise rows",
        description="Scale each zone's weights to a sum of 1, as GeoDa does.",
    )


Compare: TypeAlias = Annotated[
    str | None,
    ColumnName(),
    Field(
        title="Compare with",
        description="Column of a second variable, whose index is set beside the intensity's. It "
        "is divided by the population too.",
    ),
]


ZONE_SYMBOLS = (
    "xᵢ is the value of zone i, x̄ the mean, and wᵢⱼ the weight of zone j as its neighbour"
)
PAIR_SUMS = "Sums run over all pairs of different zones, and S₀ = Σwᵢⱼ"
Z_SCORE = "Z = (the index − its expected value) / its standard error"
