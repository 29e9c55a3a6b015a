"""Gathering places into clusters, as `Gathering` does, by the distance along streets."""

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.stats.groups import leveled
from pinstat.stats.hotspots.seeds import Seeds, Tally, leader, promote
from pinstat.stats.network import paths
from pinstat.stats.network.search import STEPS_AT_ONCE, Along, Scratch, Sites, gather, scratch_for
from pinstat.stats.network.streets import Graph, Network, Spots


class StreetGathering:
    """Places are neighbours at d < threshold. Each has its spot on the streets."""

    def __init__(self, network: Network, spots: Spots, threshold: float) -> None:
        self._network, self._spots = network, spots
        # A search allows for rounding beyond its radius, and must still stay under the threshold.
        self._radius = max(threshold - 2 * network.rounding, 0)
        self._reach = self._radius + network.rounding

    def densest_first(self, tally: Tally, progress: Progress) -> Ints:
        network, spots = self._network, self._spots
        sites = Sites.of(network, spots)
        mass = tally.summed(sites.of_point, len(sites)).mass
        near, radii, share = np.empty_like(mass), np.array([self._radius]), 0.5 / len(mass)
        for row, weight in enumerate(tally.mass.astype(np.float64)):
            counting = progress.part(row * share, (row + 1) * share)
            within = paths.mass_within(network, spots, spots, radii, 1, counting, weight)
            near[row, sites.of_point] = within[:, 0]
        search = network.graph, sites.along, self._reach, mass, scratch_for(network, len(sites))

        seeds = tally.seeds(near, np.argsort(sites.least(np.arange(len(spots)))))
        labels, taken = np.full(len(sites), -1), np.empty(len(sites), dtype=np.int64)
        state = np.array([0, 0, 0, mass[0].sum()])
        while launch(progress, _take_densest, *search, seeds, labels, taken, state):
            progress.update(0.5 + 0.5 * state[1] / len(sites))
        return labels[sites.of_point]

    def nearest(self, u: Floats, v: Floats, progress: Progress) -> Ints:
        """For each place, the nearest of these centres within the threshold, or -1."""
        turns = np.lexsort((v, leveled(u)))
        centers = self._network.snap(u[turns], v[turns], progress.silent())
        winner, away = paths.closest(self._network, self._spots, centers, progress)
        return np.where(away <= self._reach, turns[winner], -1)


@kernel
def _take_densest(
    graph: Graph,
    along: Along,
    reach: float,
    mass: Ints,
    scratch: Scratch,
    seeds: Seeds,
    labels: Ints,
    taken: Ints,
    state: Ints,
) -> bool:
    """Go on for a while from `state`: groups made, sites discounted, sites taken, and points left.
    Returns whether there is more to do."""
    _, edges, offsets = along
    tree, _, _, near, least = seeds
    groups, discounted, end, left = state[0], state[1], state[2], state[3]
    work = 0
    while tree[1] >= least[-1] and left >= least[0] and work < STEPS_AT_ONCE:
        seeding = discounted == end
        if seeding:
            site = leader(seeds, labels)
            work += 1
            if site < 0:
                continue
        else:
            site = taken[discounted]
            discounted += 1
        count, steps = gather(graph, along, edges[site], offsets[site], reach, scratch)
        for other in scratch[4][:count]:
            if labels[other] >= 0:
                continue
            if seeding:
                labels[other], taken[end] = groups, other
                end, left = end + 1, left - mass[0, other]
                continue
            for kind in range(len(mass)):
                near[kind, other] -= mass[kind, site]
            if mass[-1, site] < 0:
                promote(seeds, other)
        groups += seeding
        work += steps
    state[0], state[1], state[2], state[3] = groups, discounted, end, left
    return bool(tree[1] >= least[-1] and left >= least[0])
