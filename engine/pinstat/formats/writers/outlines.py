"""Shapes as lines of text, for the formats that list one vertex a line."""

from itertools import pairwise

import numpy as np
import polars as pl
import shapely

from pinstat.arrays import Shapes

SHAPES_AT_ONCE = 2_000


def outlines(shapes: Shapes, kind: str, separator: str) -> list[list[list[str]]]:
    """For each shape its rings, lines or points, and for each of those its vertices with every
    digit. Outer rings turn clockwise, and are followed by their holes, which turn the other way.
    """
    paths, owners = shapely.get_parts(shapes, return_index=True)
    if kind == "polygon":
        turned = shapely.orient_polygons(paths, exterior_cw=True)
        paths, polygons = shapely.get_rings(turned, return_index=True)
        owners = owners[polygons]
    x, y = (pl.Series(axis).cast(pl.String) for axis in shapely.get_coordinates(paths).T)
    vertices = (x + separator + y).to_list()
    ends = np.cumsum(shapely.get_num_coordinates(paths)).tolist()
    found: list[list[list[str]]] = [[] for _ in shapes]
    for owner, (start, end) in zip(owners.tolist(), pairwise([0, *ends]), strict=True):
        if end > start:
            found[owner].append(vertices[start:end])
    return found
