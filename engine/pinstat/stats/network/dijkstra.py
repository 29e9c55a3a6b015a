"""Dijkstra's search, which stops at a distance or at a number of points.

Only junctions need a queue. Once their distances are known, the points between them are read off.
"""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel
from pinstat.stats.groups import Places
from pinstat.stats.network.streets import Adjacency, Network, NetworkLocations

STEPS_AT_ONCE = 2_000_000
"""How many junctions and sites a kernel visits between two chances to cancel."""

SiteArrays: TypeAlias = tuple[Ints, Ints, Floats]
"""For kernels: where each edge's sites start, and each site's edge and offset."""
Scratch: TypeAlias = tuple[Floats, Ints, Floats, Ints, Ints, Floats]
"""The distance to each node, infinite between searches; the nodes reached; the queue's distances
and nodes; the sites found and their distances."""
Search: TypeAlias = tuple[Adjacency, SiteArrays, Scratch]


@dataclass(frozen=True, eq=False)
class Sites:
    """The distinct locations among points, by edge and then along it."""

    along: SiteArrays
    of_point: Ints

    @classmethod
    def of(cls, network: Network, locations: NetworkLocations) -> Self:
        distinct = Places.of(locations.edge.astype(np.float64), locations.offset)
        edge = distinct.u.astype(np.int64)
        first = np.append(0, np.cumsum(np.bincount(edge, minlength=len(network.edges))))
        return cls((first, edge, distinct.v), distinct.of_point)

    def __len__(self) -> int:
        return len(self.along[1])

    def search(self, network: Network) -> Search:
        """For one thread."""
        return network.graph, self.along, scratch_for(network, len(self))

    def total(self, weights: Floats) -> Floats:
        """The sum at each site of each column of the points' weights."""
        sums = [np.bincount(self.of_point, column) for column in weights.T]
        return np.ascontiguousarray(np.transpose(sums))

    def least(self, numbers: Ints) -> Ints:
        """The least of the points' numbers at each site."""
        least = np.full(len(self), numbers.max())
        np.minimum.at(least, self.of_point, numbers)
        return least


def scratch_for(network: Network, sites: int) -> Scratch:
    """One thread's working memory."""
    nodes, queue = len(network.graph[0]) + sites, 2 * (len(network.edges) + sites + 1)
    return (
        np.full(nodes, np.inf),
        np.empty(nodes, np.int64),
        np.empty(queue),
        np.empty(queue, np.int64),
        np.empty(sites, np.int64),
        np.empty(sites),
    )


@kernel
def push(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> int:
    """Add to a heap whose least key is on top. Returns its new size.

    An empty heap's size is written `int(np.int64(0))`: numba would compile again for a literal 0.
    """
    slot = np.uint64(size)
    while slot:
        parent = (slot - np.uint64(1)) >> np.uint64(1)
        if keys[parent] <= key:
            break
        keys[slot], nodes[slot], slot = keys[parent], nodes[parent], parent
    keys[slot], nodes[slot] = key, node
    return size + 1


@kernel
def pop(keys: Floats, nodes: Ints, size: int) -> int:
    """Remove the top of the heap. Returns its new size."""
    size -= 1
    key, node, slot, child = keys[size], nodes[size], 0, 1
    while child < size:
        # The last key is still in its place, so it can stand in for a missing second child.
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        if keys[np.uint64(child)] >= key:
            break
        keys[np.uint64(slot)] = keys[np.uint64(child)]
        nodes[np.uint64(slot)] = nodes[np.uint64(child)]
        slot, child = child, 2 * child + 1
    keys[slot], nodes[slot] = key, node
    return size


@kernel
def settle(graph: Adjacency, edge: int, offset: float, reach: float, scratch: Scratch) -> int:
    """Find the distance from a location to each junction in reach. Returns how many there are."""
    starts, far, steps, _, edges, lengths = graph
    distance, reached, keys, nodes, _, _ = scratch
    size = count = int(np.int64(0))
    for end in range(2):
        node, away = edges[edge, end], lengths[edge] - offset if end else offset
        if away <= reach and away < distance[node]:
            distance[node] = away
            size = push(keys, nodes, size, away, node)
    while size:
        here, junction = keys[0], np.uint64(nodes[0])
        size = pop(keys, nodes, size)
        if here > distance[junction]:
            continue
        reached[count] = junction
        count += 1
        for way in range(np.uint64(starts[junction]), np.uint64(starts[junction + np.uint64(1)])):
            node, away = far[way], here + steps[way]
            if away < distance[np.uint64(node)] and away <= reach:
                distance[np.uint64(node)] = away
                size = push(keys, nodes, size, away, node)
    return count


@kernel
def sites_within(search: Search, edge: int, offset: float, reach: float) -> tuple[int, int]:
    """List the sites in reach of a location, in no order. Returns how many, and the work done."""
    graph, (first, _, offsets), scratch = search
    starts, far, steps, exits, edges, lengths = graph
    distance, reached, _, _, found, apart = scratch
    junctions, count = settle(graph, edge, offset, reach, scratch), 0
    for junction in reached[:junctions]:
        here = distance[junction]
        for way in range(starts[junction], starts[junction + 1]):
            street = exits[way] >> 1
            start, stop = first[street], first[street + 1]
            if start == stop or street == edge:
                continue
            # Each end of an edge takes the sites that are nearer by way of it.
            length, there = steps[way], distance[far[way]]
            if exits[way] & 1:
                for site in range(stop - 1, start - 1, -1):
                    away = here + length - offsets[site]
                    if away > reach or away >= there + offsets[site]:
                        break
                    found[count], apart[count] = site, away
                    count += 1
            else:
                for site in range(start, stop):
                    away = here + offsets[site]
                    if away > reach or away > there + length - offsets[site]:
                        break
                    found[count], apart[count] = site, away
                    count += 1

    # On the location's own edge, the way round the block can be the shorter one.
    head, tail = distance[edges[edge, 0]], distance[edges[edge, 1]] + lengths[edge]
    site, stop = first[edge], first[edge + 1]
    while site < stop:
        at = offsets[site]
        away = min(abs(at - offset), head + at, tail - at)
        if away <= reach:
            found[count], apart[count] = site, away
            count += 1
        else:
            next_in_reach = (offset if at < offset else tail) - reach
            site += np.searchsorted(offsets[site + 1 : stop], next_in_reach)
        site += 1
    for junction in reached[:junctions]:
        distance[junction] = np.inf
    return count, count + junctions + 1


@kernel
def nearest_sites(search: Search, mass: Ints, source: int, out: Floats) -> int:
    """Fill `out` with the rising distances from a site to the points, its own first. Here sites
    are nodes too, numbered after the junctions. Returns the work done."""
    graph, (first, edge_of, offsets), scratch = search
    starts, far, steps, exits, edges, lengths = graph
    distance, reached, keys, nodes, _, _ = scratch
    junctions, filled, count = len(starts) - 1, 0, 1
    distance[junctions + source], reached[0] = 0.0, junctions + source
    size = push(keys, nodes, int(np.int64(0)), 0.0, junctions + source)
    while size and filled < len(out):
        here, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if here > distance[node]:
            continue
        site = node - junctions
        if site >= 0:
            for _ in range(min(mass[site], len(out) - filled)):
                out[filled] = here
                filled += 1
        for way in range(2) if site >= 0 else range(starts[node], starts[node + 1]):
            if site >= 0:
                edge, backward = edge_of[site], way
                at, ahead, end = offsets[site], site + 1 - 2 * way, edges[edge, 1 - way]
            else:
                edge, backward = exits[way] >> 1, exits[way] & 1
                at, ahead, end = backward * steps[way], first[edge + backward] - backward, far[way]
            if first[edge] <= ahead < first[edge + 1]:
                target, away = junctions + ahead, here + abs(offsets[ahead] - at)
            else:
                target, away = end, here + (at if backward else lengths[edge] - at)
            if away < distance[target]:
                if distance[target] == np.inf:
                    reached[count] = target
                    count += 1
                distance[target] = away
                size = push(keys, nodes, size, away, target)
    for order in range(filled, len(out)):
        out[order] = np.inf
    for node in reached[:count]:
        distance[node] = np.inf
    return count
