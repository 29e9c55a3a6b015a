"""Atlas boundary files: two names and a count, then that many vertices."""

import re
from pathlib import Path

from pinstat.compute.progress import Progress
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE, vertex_lists
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note, plural


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    path, layer, missing = stage / f"{output.name}.bna", output.layer, 0
    # The count's sign is all that tells a line from a polygon.
    sign, title = "-" if layer.kind == "line" else "", _quote(layer.title)
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        for rows in output.blocks(SHAPES_AT_ONCE, progress):
            shapes = vertex_lists(layer.shapes[rows], layer.kind, ",")
            for name, paths in zip(output.columns[0].data[rows], shapes, strict=True):
                missing += not paths
                for vertices in _join_rings(paths) if layer.kind == "polygon" else paths:
                    head = f"{_quote(name)},{title},{sign}{len(vertices)}"
                    file.write("\n".join([head, *vertices, ""]))
    if missing:
        return [Note(f"{path.name} leaves out {plural(missing, 'feature')} without a shape.")]
    return []


def _join_rings(rings: list[list[str]]) -> list[list[str]]:
    """One path, which returns to its very first vertex after each hole or island."""
    if not rings:
        return []
    first, *others = rings
    return [first + [vertex for ring in others for vertex in (*ring, first[0])]]


def _quote(name: str) -> str:
    """The format has no way to escape a quote or a line break."""
    return '"' + re.sub(r"[\r\n]+", " ", name).replace('"', "'") + '"'
