"""The places that may still start a cluster, as a tournament whose winner is the best of them."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from pinstat.arrays import Ints, Mask
from pinstat.compute.kernels import kernel

OUT = -(2**62)
"""The score of a place that cannot start a cluster."""

Seeds: TypeAlias = tuple[Ints, Ints, Ints, Ints, Ints]
"""For kernels: a binary tree of the highest scores, the place at each leaf, the leaf of each place
or 0, the sums near each place, and the least of each sum."""


@dataclass(frozen=True, eq=False)
class Tally:
    """What each place adds to a cluster. Whole numbers, so that sums are exact in any order."""

    mass: Ints
    """A row for each sum. The last is the score that ranks seeds, and alone may be negative."""
    least: Ints
    """What a cluster needs of each."""

    def summed(self, labels: Ints, count: int) -> Self:
        """For each label from 0 to `count` - 1."""
        sums = [np.bincount(labels + 1, row, count + 1)[1:] for row in self.mass]
        return type(self)(np.array(sums, dtype=np.int64), self.least)

    @property
    def enough(self) -> Mask:
        return np.asarray((self.mass >= self.least[:, None]).all(axis=0))

    def seeds(self, near: Ints, ranked: Ints) -> Seeds:
        """From the sums near each place. Among equals, the first in `ranked` wins."""
        # A score can rise to its minimum later, when a negative neighbour is taken away.
        falling = len(near) - int(self.mass[-1].min() < 0)
        hopeful = np.asarray((near[:falling] >= self.least[:falling, None]).all(axis=0))
        places = ranked[hopeful[ranked]]
        width = 1 << max(len(places) - 1, 0).bit_length()
        tree, leaf = np.full(2 * width, OUT), np.zeros(len(ranked), dtype=np.int64)
        leaf[places] = width + np.arange(len(places))
        tree[width : width + len(places)] = near[-1, places]
        while width := width // 2:
            below = tree[2 * width : 4 * width]
            tree[width : 2 * width] = np.maximum(below[::2], below[1::2])
        return tree, places, leaf, near, self.least


@kernel
def leader(seeds: Seeds, labels: Ints) -> int:
    """The best seed, or -1 if the one in front had a stale score, which is then put right."""
    tree, places, _, near, least = seeds
    node, width = 1, len(tree) // 2
    while node < width:
        node = 2 * node + (tree[2 * node] < tree[2 * node + 1])
    place = places[node - width]
    score = OUT if labels[place] >= 0 else near[-1, place]
    for row in range(len(least)):
        if near[row, place] < least[row]:
            score = OUT
    if score == tree[node] and score != OUT:
        return int(place)
    tree[node] = score
    while node > 1:
        node //= 2
        tree[node] = max(tree[2 * node], tree[2 * node + 1])
    return -1


@kernel
def promote(seeds: Seeds, place: int) -> None:
    """Enter a score that has risen. One that has fallen can wait until it is in front."""
    tree, _, leaf, near, _ = seeds
    node, score = leaf[place], near[-1, place]
    while node and tree[node] < score:
        tree[node] = score
        node //= 2
