"""The hot spots planted in the sample city, none of which its population explains."""

from dataclasses import dataclass

from pinstat_resources.sample_city.plan import Route


@dataclass(frozen=True)
class HotSpot:
    name: str
    route: Route
    """One place, or the line of a corridor."""
    spread: float
    """Metres over which it fades: a standard deviation."""
    counts: tuple[int, int, int, int, int]
    """Assaults, burglaries, robberies, thefts and vehicle thefts."""
    hour: float | None = None
    """Its busiest hour, where that is not the offence's usual one."""
    months: tuple[int, int] = (1, 12)


HOT_SPOTS = (
    HotSpot("Downtown", ((2750, 1900), (3400, 2050)), 260, (90, 40, 110, 230, 40)),
    HotSpot("City square", ((3050, 1950),), 42, (12, 0, 30, 70, 0), hour=14),
    HotSpot("Arcades", ((2700, 2050), (2680, 2220)), 26, (5, 6, 16, 55, 0), hour=15),
    HotSpot("Bus depot", ((3420, 2180),), 36, (18, 0, 24, 26, 0)),
    HotSpot("Ferry landing", ((3250, 1380),), 40, (8, 0, 14, 32, 8)),
    HotSpot("Nightlife strip", ((2600, 1650), (3550, 1775)), 22, (170, 0, 70, 60, 0), hour=0.5),
    HotSpot("Station", ((2950, 2705), (3200, 2745)), 42, (30, 0, 65, 85, 20), hour=18),
    HotSpot("Old Town lanes", ((4480, 2050), (4700, 2400)), 75, (75, 20, 45, 60, 0), hour=22),
    HotSpot("Foundry Road shops", ((4865, 1750), (4860, 2400)), 20, (25, 20, 45, 65, 10)),
    HotSpot("Mall", ((5650, 2880), (5850, 2910)), 55, (8, 0, 16, 135, 50), hour=15),
    HotSpot("Motel row", ((650, 2720), (1500, 2685)), 20, (40, 10, 45, 25, 50)),
    HotSpot("College", ((2480, 3860),), 55, (10, 14, 6, 50, 6)),
    HotSpot("Dock car parks", ((5300, 1300),), 60, (0, 10, 0, 14, 60), months=(1, 6)),
    HotSpot("Beach", ((1450, 330),), 55, (18, 0, 8, 44, 6), hour=16, months=(6, 8)),
    HotSpot("Burglary series", ((5150, 4200), (5350, 4350)), 60, (0, 75, 0, 0, 0), months=(9, 12)),
    HotSpot("Robbery series", ((2330, 3050), (2390, 3350)), 25, (8, 0, 55, 0, 0), months=(8, 12)),
)
