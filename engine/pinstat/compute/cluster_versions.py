"""What must be the same on every machine of a cluster for the results to be the same."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata

from pinstat.messages import PinstatError
from pinstat.version import VERSION

_LIBRARIES = ("dask", "distributed", "numba", "numpy", "polars", "pyproj", "scipy", "shapely")


@cache
def versions() -> dict[str, str]:
    found = {"pinstat": VERSION, "Python": "{}.{}".format(*sys.version_info)}
    for library in _LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            found[library] = "missing"
    return found


def require_same(ours: Mapping[str, str], theirs: Mapping[str, str], machine: str) -> None:
    differences = [
        f"{name} is {theirs.get(name, 'missing')} there and {version} here"
        for name, version in ours.items()
        if theirs.get(name) != version
    ]
    if differences:
        raise PinstatError(
            f"{machine} has other versions than this computer: {'; '.join(differences)}. Install "
            "the same versions on both, and start it again.",
            setting="scheduler",
        )
