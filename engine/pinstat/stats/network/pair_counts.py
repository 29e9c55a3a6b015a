"""Pair counts of many random patterns on the same streets.

Searching costs far more than counting. So each edge is searched from once, at both ends, and that
serves the points on it in every pattern.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.stats.network.dijkstra import Scratch, scratch_for, settle
from pinstat.stats.network.streets import Adjacency, Network, NetworkLocations

_Numbers: TypeAlias = NDArray[np.uint32]
_Packed: TypeAlias = tuple[_Numbers, _Numbers, Floats]
"""By pattern: where the points of each rank of edge start; each point's two junctions; and its
distances to them."""
_Streets: TypeAlias = tuple[Adjacency, Ints, Ints, Scratch, Scratch]

_BUCKET = 16
"""So many edges of neighbouring rank are in reach together or not at all, for long plain loops."""
_PAIRS_AT_ONCE = 50_000_000
_EDGES_AT_ONCE = 256


def pair_counts(
    network: Network,
    patterns: Sequence[NetworkLocations],
    reach: float,
    bins: int,
    threads: int,
    progress: Progress,
) -> Ints:
    """For each pattern, all of one size, its unordered pairs within each even step to `reach`."""
    by_rank = _spatial_order(network)
    rank = np.argsort(by_rank)
    packed = _pack_patterns(network, rank, patterns, progress)
    held = np.flatnonzero(np.diff(packed[0].sum(axis=0)))

    def block(start: int, stop: int) -> Ints:
        out = np.zeros((len(patterns), bins + 1), np.int64)
        searches = scratch_for(network, 0), scratch_for(network, 0)
        streets = network.graph, by_rank, rank, *searches
        row, run = start, 0
        while row < stop:
            row, run = launch(
                progress, _count_pairs, streets, packed, held[:stop], row, run, reach, out
            )
        return out

    blocks = map_blocks(block, len(held), max(_EDGES_AT_ONCE, len(held) // 64), threads, progress)
    return np.asarray(np.sum(blocks, axis=0)[:, :-1].cumsum(axis=1))


def _spatial_order(network: Network) -> Ints:
    """The edges, in an order that keeps neighbours close."""
    from scipy.spatial import cKDTree

    opening = np.flatnonzero(np.diff(network.segments.edge, prepend=-1))
    return np.asarray(cKDTree(network.segments.ends[opening, 0], leafsize=4).indices, np.int64)


def _pack_patterns(
    network: Network, rank: Ints, patterns: Sequence[NetworkLocations], progress: Progress
) -> _Packed:
    shape = len(patterns), len(patterns[0]), 2
    first = np.zeros((len(patterns), len(rank) + 1), np.uint32)
    junctions, away = np.empty(shape, np.uint32), np.empty(shape)
    for run, locations in enumerate(patterns):
        progress.check()
        order = np.argsort(rank[locations.edge])
        edge, offset = locations.edge[order], locations.offset[order]
        first[run, 1:] = np.bincount(rank[edge], minlength=len(rank)).cumsum()
        junctions[run] = network.edges[edge]
        away[run, :, 0], away[run, :, 1] = offset, network.edge_lengths[edge] - offset
    return first, junctions, away


@kernel
def _count_pairs(
    streets: _Streets, packed: _Packed, held: Ints, row: int, run: int, reach: float, out: Ints
) -> tuple[int, int]:
    """Works for a while from an edge of `held` and a pattern. Returns where to go on from."""
    graph, by_rank, rank, from_head, from_tail = streets
    starts, exits, lengths = graph[0], graph[3], graph[5]
    first, junctions, away = packed
    head, tail, beyond = from_head[0], from_tail[0], out.shape[1] - 1.0
    seen, buckets = np.zeros(len(rank) // _BUCKET + 1, np.bool_), np.empty(len(rank) + 1, np.int64)
    work, scale = 0, beyond / reach
    while row < len(held) and work < _PAIRS_AT_ONCE:
        own, edge = held[row], by_rank[held[row]]
        near_head = from_head[1][: settle(graph, edge, 0.0, reach, from_head)]
        near_tail = from_tail[1][: settle(graph, edge, lengths[edge], reach, from_tail)]
        found = 0
        for near in (near_head, near_tail):
            for junction in near:
                for way in range(starts[junction], starts[junction + 1]):
                    bucket = rank[exits[way] >> 1] // _BUCKET
                    if bucket >= own // _BUCKET and not seen[bucket]:
                        seen[bucket], buckets[found] = True, bucket
                        found += 1
        spans = _spans(buckets[:found], seen, own + 1, len(rank))
        allowed, work = work + _PAIRS_AT_ONCE, work + 50 * len(near_head)

        while run < len(out):
            ends, gaps, rings = junctions[run], away[run], out[run]
            for p in range(first[run, own], first[run, own + 1]):
                back, on = gaps[p, 0], gaps[p, 1]
                for q in range(p + 1, first[run, own + 1]):
                    # Round the block can be shorter than along the edge.
                    apart = abs(back - gaps[q, 0])
                    apart = min(apart, lengths[edge] - apart + head[ends[q, 1]])
                    rings[np.int64(min(apart * scale, beyond))] += 1
                for span in range(len(spans)):
                    low, high = first[run, spans[span, 0]], first[run, spans[span, 1]]
                    for other in range(np.uint64(low), np.uint64(high)):
                        h, t = ends[other, 0], ends[other, 1]
                        apart = min(
                            min(back + head[h], on + tail[h]) + gaps[other, 0],
                            min(back + head[t], on + tail[t]) + gaps[other, 1],
                        )
                        rings[np.uint32(min(apart * scale, beyond))] += 1
                    work += int(np.int64(high) - np.int64(low))
            run += 1
            if work > allowed:
                break
        for junction in near_head:
            head[junction] = np.inf
        for junction in near_tail:
            tail[junction] = np.inf
        if run == len(out):
            row, run = row + 1, 0
    return row, run


@kernel
def _spans(buckets: Ints, seen: NDArray[np.bool_], least: int, most: int) -> Ints:
    """The runs of ranks that the buckets cover, each from its first to past its last."""
    spans, count = np.empty((len(buckets), 2), np.int64), 0
    for bucket in buckets:
        if bucket == 0 or not seen[bucket - 1]:
            last = bucket + 1
            while last < len(seen) and seen[last]:
                last += 1
            spans[count, 0] = max(bucket * _BUCKET, least)
            spans[count, 1] = min(last * _BUCKET, most)
            count += 1
    for bucket in buckets:
        seen[bucket] = False
    return spans[:count]
