"""The .prj file, which names the coordinate system of a shapefile or an ASCII grid."""

from pathlib import Path

from pyproj.exceptions import CRSError

from pinstat.formats.writers.outputs import Output
from pinstat.messages import PinstatError


def write_prj(output: Output, stage: Path, owner: str) -> None:
    """There is none on a plain plane. `owner` starts the sentence of a refusal."""
    crs = output.report.crs
    if not (crs and crs.proj):
        return
    try:
        text = crs.proj.to_wkt("WKT1_ESRI")
    except CRSError:
        raise PinstatError(
            f"{owner} has no way to name {crs.name}. Export as mif, or project the "
            "incidents to another system.",
            setting="format",
        ) from None
    (stage / f"{output.name}.prj").write_bytes(text.encode())
