"""Gathering places into clusters, as `Gathering` does, by the distance along streets."""

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.stats.groups import Places, leveled
from pinstat.stats.network import paths
from pinstat.stats.network.search import (
    STEPS_AT_ONCE,
    Along,
    Scratch,
    Sites,
    gather,
    pop,
    push,
    scratch_for,
)
from pinstat.stats.network.streets import Graph, Network, Spots


class StreetGathering:
    """Places are neighbours at d < threshold. Each has its spot on the streets."""

    def __init__(self, network: Network, places: Places, spots: Spots, threshold: float) -> None:
        self._network, self._places, self._spots = network, places, spots
        # A search allows for rounding beyond its radius, and must still stay under the threshold.
        self._radius = max(threshold - 2 * network.rounding, 0)
        self._reach = self._radius + network.rounding

    def densest_first(self, least: float, progress: Progress) -> Ints:
        network, spots, weight = self._network, self._spots, self._places.weight
        sites, count = Sites.of(network, spots), len(spots)
        mass, near = np.bincount(sites.of_point, weight), np.empty(len(sites))
        radii, counting = np.array([self._radius]), progress.part(0, 0.5)
        near[sites.of_point] = paths.mass_within(
            network, spots, spots, radii, 1, counting, weight
        ).T
        search = network.graph, sites.along, self._reach, mass, scratch_for(network, len(sites))

        # One number orders seeds by count and then by rank. Sorted, they already form a heap.
        rank, seeds = sites.least(np.arange(count)) / count, np.flatnonzero(near >= least)
        seeds = seeds[np.argsort(rank[seeds] - near[seeds])]
        heap = rank[seeds] - near[seeds], seeds
        labels, taken = np.full(len(sites), -1), np.empty(len(sites), dtype=np.int64)
        state = np.array([len(seeds), 0, 0, 0, int(mass.sum())])
        while state[0]:
            progress.update(0.5 + 0.5 * max(1 - state[0] / len(seeds), state[2] / len(sites)))
            seeding = float(least), rank, *heap, labels, taken, state
            launch(progress, _take_densest, *search, near, *seeding)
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
    mass: Floats,
    scratch: Scratch,
    near: Floats,
    least: float,
    rank: Floats,
    keys: Floats,
    heap: Ints,
    labels: Ints,
    taken: Ints,
    state: Ints,
) -> None:
    """Go on for a while from `state`: seeds left, groups made, sites discounted, sites taken, and
    points left."""
    _, edges, offsets = along
    seeds, groups, discounted, end, left = state[0], state[1], state[2], state[3], state[4]
    work = 0
    while seeds and left >= least and work < STEPS_AT_ONCE:
        seeding = discounted == end
        if seeding:
            # Counts only fall, so the heap may lag: its top is the best seed once it is up to date.
            site, key = heap[0], keys[0]
            seeds = pop(keys, heap, seeds)
            work += 1
            if labels[site] >= 0 or near[site] < least:
                continue
            if rank[site] - near[site] > key:
                seeds = push(keys, heap, seeds, rank[site] - near[site], site)
                continue
        else:
            site = taken[discounted]
            discounted += 1
        count, steps = gather(graph, along, edges[site], offsets[site], reach, scratch)
        for other in scratch[4][:count]:
            if not seeding:
                near[other] -= mass[site]
            elif labels[other] < 0:
                labels[other], taken[end] = groups, other
                end, left = end + 1, left - int(mass[other])
        groups += seeding
        work += steps
    state[0] = seeds if left >= least else 0
    state[1], state[2], state[3], state[4] = groups, discounted, end, left
