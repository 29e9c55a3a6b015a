"""Shortest paths between points on streets. Where there is none, the distance is infinite."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.stats.network.dijkstra import (
    STEPS_AT_ONCE,
    Scratch,
    Search,
    SiteArrays,
    Sites,
    nearest_sites,
    pop,
    push,
    scratch_for,
    settle,
    sites_within,
)
from pinstat.stats.network.streets import Adjacency, Network, NetworkLocations

_Result = TypeVar("_Result")
_Places: TypeAlias = tuple[Ints, Floats]
"""For kernels: edges, and offsets along them."""
_CELLS_AT_ONCE = 500_000
_SEARCHES_AT_ONCE = 512


def neighbors(
    network: Network,
    locations: NetworkLocations,
    orders: int,
    reduce: Callable[[Ints, Floats], _Result],
    threads: int,
    progress: Progress,
) -> list[_Result]:
    """`reduce(rows, distances)` of each block of points: a row of `orders` rising distances for
    each, to its nearest other points."""
    sites = Sites.of(network, locations)
    order, mass = np.argsort(sites.of_point, kind="stable"), np.bincount(sites.of_point)

    def block(start: int, stop: int) -> _Result:
        rows, out = order[start:stop], np.empty((stop - start, orders + 1))
        fill_rows(progress, _fill_neighbors, sites.search(network), mass, sites.of_point[rows], out)
        return reduce(rows, out[:, 1:])

    size = min(16 * _SEARCHES_AT_ONCE, _CELLS_AT_ONCE // orders + 1)
    return map_blocks(block, len(locations), size, threads, progress)


def mass_within(
    network: Network,
    centers: NetworkLocations,
    targets: NetworkLocations,
    radii: Floats,
    threads: int,
    progress: Progress,
    weights: Floats | None = None,
) -> Floats:
    """For each centre and each of the rising radii, the targets' weight at d ≤ radius."""
    sources, sites = Sites.of(network, centers), Sites.of(network, targets)
    mass = sites.total(_columns(weights, targets))
    blocks = _rings(network, sources, sites, mass, radii, lambda _, rings: rings, threads, progress)
    return np.asarray(np.concatenate(blocks)[:, :, 0].cumsum(axis=1)[sources.of_point])


def pair_sums(
    network: Network,
    centers: NetworkLocations,
    targets: NetworkLocations | None,
    radii: Floats,
    threads: int,
    progress: Progress,
    center_weights: Floats | None = None,
    target_weights: Floats | None = None,
) -> Floats:
    """Σ wᵢ·wⱼ·[d ≤ radius] over ordered pairs, for each of the rising radii. Without targets, over
    pairs of different centres. Columns of weights give columns of sums, from the same searches."""
    sources, own = Sites.of(network, centers), _columns(center_weights, centers)
    if targets is None:
        sites = sources
        theirs = own if target_weights is None else _columns(target_weights, centers)
    else:
        sites, theirs = Sites.of(network, targets), _columns(target_weights, targets)
    weight, mass = sources.total(own), sites.total(theirs)
    itself = sources.total(own * theirs) if targets is None else np.zeros((len(sources), 1))

    def add_up(rows: slice, rings: Floats) -> Floats:
        rings = rings * weight[rows, None]
        rings[:, 0] -= itself[rows]
        return np.asarray(rings.sum(axis=0))

    blocks = _rings(network, sources, sites, mass, radii, add_up, threads, progress)
    sums = np.asarray(np.sum(blocks, axis=0).cumsum(axis=0))
    columns = any(each is not None and each.ndim == 2 for each in (center_weights, target_weights))
    return sums if columns else sums[:, 0]


def distances(
    network: Network,
    rows: NetworkLocations,
    columns: NetworkLocations,
    threads: int,
    progress: Progress,
) -> Floats:
    """From each of `rows` to each of `columns`. A row costs one search."""
    out = np.empty((len(rows), len(columns)))
    targets = np.ascontiguousarray(columns.edge), np.ascontiguousarray(columns.offset)

    def block(start: int, stop: int) -> None:
        sources = rows.edge[start:stop].copy(), rows.offset[start:stop].copy()
        search = network.graph, sources, targets, scratch_for(network, 0)
        fill_rows(progress, _fill_distances, *search, out[start:stop])

    map_blocks(block, len(rows), 16, threads, progress)
    return out


def nearest_targets(
    network: Network, locations: NetworkLocations, targets: NetworkLocations, progress: Progress
) -> tuple[Ints, Floats]:
    """Each point's nearest target, or -1, and the distance to it. Among equals the first wins."""
    sites = Sites.of(network, targets)
    first, edge_of, offsets = sites.along
    number = sites.least(np.arange(len(targets)))
    junctions = len(network.graph[0]) - 1
    away, owner = np.full(junctions, np.inf), np.full(junctions, -1)
    search = network.graph, sites.along, number, network.rounding
    launch(progress, _multi_source_search, *search, away, owner)

    # The nearest is that of either end of the location's edge, or the next site on either side.
    edge, at = locations.edge, locations.offset
    head, tail = network.edges[edge].T
    ways = [away[head] + at, away[tail] + network.edge_lengths[edge] - at]
    owners = [owner[head], owner[tail]]
    # Complex numbers sort by their real part first.
    after = np.searchsorted(edge_of + 1j * offsets, edge + 1j * at)
    for site in (after - 1, after):
        shared, site = (first[edge] <= site) & (site < first[edge + 1]), site % len(sites)
        ways.append(np.where(shared, np.abs(offsets[site] - at), np.inf))
        owners.append(number[site])
    least = np.min(ways, axis=0)
    winner = np.where(ways <= least + network.rounding, owners, len(targets)).min(axis=0)
    return np.where(np.isfinite(least), winner, -1), least


def others_within(
    network: Network, sites: Sites, first: int, limits: Floats, found: Ints, progress: Progress
) -> Ints:
    """For each site from `first` on, how many others lie at d ≤ its limit. Unless `found` is
    empty, it gets their numbers, one site's after another's."""
    ends = np.zeros(len(limits) + 1, np.int64)
    search = sites.search(network), first
    fill_rows(progress, _list_within, *search, found, ends, limits + network.rounding)
    return np.diff(ends)


def _columns(weights: Floats | None, locations: NetworkLocations) -> Floats:
    given = np.ones(len(locations)) if weights is None else np.asarray(weights, dtype=np.float64)
    return given.reshape(len(locations), -1)


def _rings(
    network: Network,
    sources: Sites,
    sites: Sites,
    mass: Floats,
    radii: Floats,
    reduce: Callable[[slice, Floats], _Result],
    threads: int,
    progress: Progress,
) -> list[_Result]:
    """`reduce(rows, rings)` of each block of sources: by source, radius and column, the mass that
    lies within that radius and beyond the one before."""
    limits = np.asarray(radii, dtype=np.float64) + network.rounding
    # For each of many equal steps of distance, the first ring that it can fall in.
    steps = 16 * len(limits)
    guesses = np.searchsorted(limits, np.arange(steps + 1) * (limits[-1] / steps * (1 - 1e-12)))
    _, edges, offsets = sources.along

    def block(start: int, stop: int) -> _Result:
        out = np.zeros((stop - start, len(limits), mass.shape[1]))
        search = sites.search(network), mass, (edges[start:stop], offsets[start:stop])
        fill_rows(progress, _fill_rings, *search, (limits, guesses), out)
        return reduce(slice(start, stop), out)

    size = min(_SEARCHES_AT_ONCE, _CELLS_AT_ONCE // (len(limits) * mass.shape[1]) + 1)
    return map_blocks(block, len(sources), size, threads, progress)


def fill_rows(progress: Progress, function: Callable[..., int], *arguments: Any) -> None:
    """Call a kernel until it has done every row of its last argument. It works for a while from
    the row that it is given, and returns the row to go on from."""
    row = 0
    while row < len(arguments[-1]):
        row = launch(progress, function, *arguments, row)


@kernel
def _fill_neighbors(search: Search, mass: Ints, sources: Ints, out: Floats, row: int) -> int:
    work = 0
    while row < len(out) and work < STEPS_AT_ONCE:
        if row and sources[row] == sources[row - 1]:
            for order in range(out.shape[1]):
                out[row, order] = out[row - 1, order]
        else:
            work += nearest_sites(search, mass, sources[row], out[row])
        row += 1
    return row


@kernel
def _fill_rings(
    search: Search, mass: Floats, at: _Places, rings: tuple[Floats, Ints], out: Floats, row: int
) -> int:
    (edges, offsets), (limits, guesses) = at, rings
    found, apart = search[2][4:]
    work, columns, scale = 0, mass.shape[1], (len(guesses) - 1) / limits[-1]
    while row < len(out) and work < STEPS_AT_ONCE:
        count, steps = sites_within(search, edges[row], offsets[row], limits[-1])
        for i in range(count):
            ring, site = guesses[np.uint64(apart[i] * scale)], np.uint64(found[i])
            while apart[i] > limits[np.uint64(ring)]:
                ring += 1
            for column in range(columns):
                out[np.uint64(row), np.uint64(ring), column] += mass[site, column]
        work += steps + count * columns // 16
        row += 1
    return row


@kernel
def _fill_distances(
    graph: Adjacency, sources: _Places, targets: _Places, scratch: Scratch, out: Floats, row: int
) -> int:
    (row_edges, row_offsets), (column_edges, column_offsets) = sources, targets
    edges, lengths, distance, reached = graph[4], graph[5], scratch[0], scratch[1]
    work = 0
    while row < len(out) and work < STEPS_AT_ONCE:
        junctions = settle(graph, row_edges[row], row_offsets[row], np.inf, scratch)
        for column in range(len(column_edges)):
            edge, at = column_edges[column], column_offsets[column]
            away = min(distance[edges[edge, 0]] + at, distance[edges[edge, 1]] + lengths[edge] - at)
            if edge == row_edges[row]:
                away = min(away, abs(at - row_offsets[row]))
            out[row, column] = away
        for junction in reached[:junctions]:
            distance[junction] = np.inf
        work += junctions + len(column_edges)
        row += 1
    return row


@kernel
def _multi_source_search(
    graph: Adjacency, along: SiteArrays, number: Ints, rounding: float, away: Floats, owner: Ints
) -> None:
    """Search from all sites at once, to find each junction's nearest and the distance to it."""
    starts, far, steps, _, edges, lengths = graph
    _, edge_of, offsets = along
    room = 2 * len(number) + len(far)
    keys, entries, size = np.empty(room), np.empty(room, np.int64), int(np.int64(0))
    # An entry of the queue holds a junction and the target that it is reached from.
    for site in range(len(number)):
        edge, at, entry = edge_of[site], offsets[site], number[site] * len(away)
        size = push(keys, entries, size, at, entry + edges[edge, 0])
        size = push(keys, entries, size, lengths[edge] - at, entry + edges[edge, 1])
    while size:
        here, (target, junction) = keys[0], divmod(entries[0], len(away))
        size = pop(keys, entries, size)
        if owner[junction] >= 0 and (here > away[junction] + rounding or target >= owner[junction]):
            continue
        away[junction], owner[junction] = min(here, away[junction]), target
        if size + starts[junction + 1] - starts[junction] > len(keys):
            keys, entries = np.concatenate((keys, keys)), np.concatenate((entries, entries))
        for way in range(starts[junction], starts[junction + 1]):
            if here + steps[way] <= away[far[way]] + rounding:
                size = push(keys, entries, size, here + steps[way], target * len(away) + far[way])


@kernel
def _list_within(
    search: Search, first: int, found: Ints, ends: Ints, limits: Floats, row: int
) -> int:
    _, (_, edges, offsets), scratch = search
    work = 0
    while row < len(limits) and work < STEPS_AT_ONCE:
        own, end = first + row, ends[row]
        count, steps = sites_within(search, edges[own], offsets[own], limits[row])
        for site in scratch[4][:count]:
            if site != own:
                if len(found):
                    found[end] = site
                end += 1
        ends[row + 1] = end
        work += steps
        row += 1
    return row
