"""The town plan, in metres east and north of the map's lower left corner."""

from dataclasses import dataclass

Place = tuple[float, float]
Route = tuple[Place, ...]

DOWNTOWN: Place = (3050, 1900)

# fmt: off
LIMITS: Route = (
    (350, 0), (350, 1500), (0, 1900), (0, 3300), (500, 3450), (500, 4250), (1500, 4450),
    (1650, 4850), (3100, 4850), (3300, 4600), (4500, 4700), (4700, 5000), (5900, 4800),
    (6000, 4150), (6650, 3900), (6800, 2700), (6500, 2400), (6600, 0),
)
SHORE: Route = (
    (-300, 900), (500, 750), (1050, 150), (1650, 250), (1950, 850), (2700, 1150), (3500, 1200),
    (4000, 1450), (4500, 1100), (4750, 450), (5400, 250), (5800, 800), (6400, 1150), (7200, 1100),
)
RIVER: Route = (
    (3950, 900), (4000, 1700), (4200, 2300), (3750, 2900), (3650, 3450), (4200, 3900),
    (4100, 4500), (3800, 5300),
)
LAKE: Route = (
    (1250, 3250), (1500, 3100), (1750, 3250), (2050, 3300), (2100, 3600), (1750, 3620),
    (1500, 3780), (1230, 3600),
)
# Each park is a centre, a width and a height, turned with its district's grid.
PARKS: tuple[tuple[Place, float, float], ...] = (
    ((2950, 3200), 420, 330), ((1400, 1150), 380, 420), ((5150, 3450), 520, 400),
    ((5250, 750), 420, 380), ((2050, 2350), 260, 300), ((6050, 2000), 330, 330),
    ((2900, 4250), 450, 300),
)
# Only these cross the river.
ARTERIALS: dict[str, Route] = {
    "Harbour Boulevard": (
        (200, 1350), (1300, 1650), (2300, 1600), (3400, 1770), (4500, 1850), (5500, 1450),
        (6800, 1600),
    ),
    "Station Road": (
        (-100, 2750), (1300, 2700), (2400, 2620), (3400, 2780), (4300, 2950), (5400, 2800),
        (6900, 3150),
    ),
    "Orchard Parkway": (
        (300, 3950), (1500, 4150), (2600, 3850), (3500, 3850), (4600, 4200), (5500, 4050),
        (6800, 3600),
    ),
    "Market Street": ((2560, 900), (2400, 1900), (2280, 2700), (2450, 3600), (2250, 5000)),
    "Foundry Road": ((4950, 200), (4850, 1400), (4900, 2300), (4650, 3300), (5000, 5100)),
    "Beacon Road": ((1000, 100), (950, 1500), (1150, 2400), (750, 3300), (1000, 4500)),
    "Quarry Road": ((5750, 500), (5600, 1700), (5750, 2800), (5800, 3700), (5500, 5000)),
}
# fmt: on


@dataclass(frozen=True)
class District:
    """A part of town with a street grid of its own."""

    name: str
    centre: Place
    turn: float
    """Degrees anticlockwise."""
    block: tuple[float, float]
    bend: float
    """How far the streets wander from straight lines."""
    kinds: tuple[str, str]
    """What the streets of each direction are called."""


DISTRICTS = (
    District("Downtown", DOWNTOWN, 9, (95, 85), 0, ("Avenue", "Street")),
    District("Westgate", (1400, 2100), -4, (150, 90), 0, ("Terrace", "Road")),
    District("Lighthouse Point", (1100, 900), 32, (135, 105), 22, ("Walk", "Parade")),
    District("Lakeside", (1100, 3600), 18, (165, 120), 55, ("Crescent", "Drive")),
    District("Uptown", (3000, 3600), -14, (100, 145), 10, ("Place", "Way")),
    District("Old Town", (4650, 2200), -33, (95, 105), 14, ("Row", "Lane")),
    District("Docklands", (5600, 1200), 14, (180, 110), 0, ("Wharf", "Yard")),
    District("Eastfield", (5600, 3600), 40, (125, 170), 48, ("Grove", "Rise")),
)

STREET_WORDS = """
    Acorn Anchor Apple Badger Bakery Barley Beech Birch Bramble Brick Canal Canvas Cedar Chalk
    Chapel Cherry Chestnut Cobble Compass Copper Cotton Curlew Cypress Dune Elm Falcon Ferry Fir
    Garden Granite Gull Harvest Hemlock Heron Hickory Kestrel Kiln Larch Lemon Lichen Linen Magpie
    Maple Marble Meadow Mill Mulberry Nettle Oak Osprey Otter Oyster Pebble Pine Plover Plum Poplar
    Puffin Quince Ridge Rope Saddle Salt Sandpiper Slate Spring Spruce Summit Sycamore Thistle
    Tide Timber Tower Valley Walnut Wheat Windmill
"""
