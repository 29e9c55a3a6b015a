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
    """Each place has its spot on the streets. Those on one spot take their least threshold."""

    def __init__(self, network: Network, spots: Spots, thresholds: Floats) -> None:
        self._network, self._spots, self._sites = network, spots, Sites.of(network, spots)
        self._reaches = np.full(len(self._sites), np.inf)
        np.minimum.at(self._reaches, self._sites.of_point, self._reach(thresholds))

    def _reach(self, thresholds: Floats) -> Floats:
        """The longest path that is under each threshold by more than rounding."""
        rounding = self._network.rounding
        return np.where(thresholds > 0, np.maximum(thresholds - rounding, rounding), -1.0)

    def densest_first(self, tally: Tally, progress: Progress) -> Ints:
        network, sites = self._network, self._sites
        mass = tally.summed(sites.of_point, len(sites)).mass
        search = network.graph, sites.along, self._reaches, mass, scratch_for(network, len(sites))
        near, done = np.zeros_like(mass), 0
        while done < len(sites):
            progress.update(0.5 * done / len(sites))
            done = launch(progress, _sum_near, *search, near, done)

        seeds = tally.seeds(near, np.argsort(sites.least(np.arange(len(self._spots)))))
        labels, taken = np.full(len(sites), -1), np.empty(len(sites), dtype=np.int64)
        state = np.array([0, 0, 0, mass[0].sum()])
        while launch(progress, _take_densest, *search, seeds, labels, taken, state):
            progress.update(0.5 + 0.5 * state[1] / len(sites))
        return labels[sites.of_point]

    def nearest(self, u: Floats, v: Floats, thresholds: Floats, progress: Progress) -> Ints:
        """For each place, the nearest of these centres if within the thresholds of both, or -1."""
        turns = np.lexsort((v, leveled(u)))
        centers = self._network.snap(u[turns], v[turns], progress.silent())
        winner, away = paths.closest(self._network, self._spots, centers, progress)
        theirs = np.broadcast_to(self._reach(thresholds), len(u))[turns[winner]]
        within = away <= np.minimum(self._reaches[self._sites.of_point], theirs)
        return np.where(within, turns[winner], -1)


@kernel
def _sum_near(
    graph: Graph, along: Along, reaches: Floats, mass: Ints, scratch: Scratch, near: Ints, site: int
) -> int:
    """Add up the neighbours of each site from this one on, for a while. Returns where to go on."""
    _, edges, offsets = along
    found, apart = scratch[4], scratch[5]
    work = 0
    while site < len(edges) and work < STEPS_AT_ONCE:
        count, steps = gather(graph, along, edges[site], offsets[site], reaches[site], scratch)
        for kind in range(len(mass)):
            total = 0
            for k in range(count):
                total += mass[kind, found[k]] * (apart[k] <= reaches[found[k]])
            near[kind, site] = total
        work += steps
        site += 1
    return site


@kernel
def _take_densest(
    graph: Graph,
    along: Along,
    reaches: Floats,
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
    found, apart = scratch[4], scratch[5]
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
        count, steps = gather(graph, along, edges[site], offsets[site], reaches[site], scratch)
        for k in range(count):
            other = found[k]
            if labels[other] >= 0 or apart[k] > reaches[other]:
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
