"""A year of incidents: a background that follows the residents, and the planted hot spots."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from pinstat_resources.sample_city.addresses import Addresses
from pinstat_resources.sample_city.arrays import Floats, Integers, Texts
from pinstat_resources.sample_city.hot_spots import HOT_SPOTS, HotSpot

YEAR = 2025


@dataclass(frozen=True)
class Offence:
    name: str
    column: str
    """Its count's name in the table of zones."""
    background: int
    arterial_pull: float
    """How many times likelier it is on a main road."""
    hour: float
    summer_swing: float
    weekend_pull: float


OFFENCES = (
    Offence("assault", "assault", 540, 1.5, hour=22, summer_swing=0.25, weekend_pull=1.8),
    Offence("burglary", "burglary", 1000, 1, hour=12, summer_swing=-0.2, weekend_pull=0.7),
    Offence("robbery", "robbery", 250, 2.5, hour=21, summer_swing=0, weekend_pull=1.3),
    Offence("theft", "theft", 760, 1.5, hour=15, summer_swing=0.15, weekend_pull=1.2),
    Offence("vehicle theft", "veh_theft", 545, 1, hour=2, summer_swing=0, weekend_pull=1),
)


@dataclass(frozen=True)
class Incidents:
    """In order of time."""

    address: Integers
    category: Texts
    moment: NDArray[np.datetime64]


def draw_incidents(addresses: Addresses, random: np.random.Generator) -> Incidents:
    # Some doors draw far more than their neighbours, which makes repeat addresses.
    appeal = random.lognormal(0, 0.6, len(addresses.xy))
    batches = []
    for offence in OFFENCES:
        risk = addresses.residents * np.where(addresses.on_arterial, offence.arterial_pull, 1)
        where = _pick(risk * appeal, offence.background, random)
        batches.append((where, offence.name, _moments(offence, None, len(where), random)))
    doors = shapely.points(addresses.xy)
    for spot in HOT_SPOTS:
        core = shapely.MultiPoint(spot.route).convex_hull
        risk = np.exp(-0.5 * (shapely.distance(core, doors) / spot.spread) ** 2)
        for offence, count in zip(OFFENCES, spot.counts, strict=True):
            where = _pick(risk * appeal, count, random)
            batches.append((where, offence.name, _moments(offence, spot, count, random)))

    address = np.concatenate([where for where, _, _ in batches])
    category = np.concatenate([np.full(len(where), name) for where, name, _ in batches])
    moment = np.concatenate([when for _, _, when in batches])
    order = np.argsort(moment, kind="stable")
    return Incidents(address[order], category[order], moment[order])


def _pick(weights: Floats, count: int, random: np.random.Generator) -> Integers:
    return random.choice(len(weights), count, p=weights / weights.sum())


def _moments(
    offence: Offence, spot: HotSpot | None, count: int, random: np.random.Generator
) -> NDArray[np.datetime64]:
    days = np.arange(f"{YEAR}-01-01", f"{YEAR + 1}-01-01", dtype="datetime64[D]")
    month = days.astype("datetime64[M]").astype(int) % 12 + 1
    first, last = spot.months if spot else (1, 12)
    season = 1 - offence.summer_swing * np.cos(np.linspace(0, 2 * np.pi, len(days)))
    week = np.where(np.is_busday(days), 1, offence.weekend_pull)
    day = days[_pick(season * week * ((first <= month) & (month <= last)), count, random)]
    hour = offence.hour if spot is None or spot.hour is None else spot.hour
    minute = (random.normal(hour, 3.5, count) * 60).astype(int) % (24 * 60)
    return np.asarray(day + minute.astype("timedelta64[m]"))
