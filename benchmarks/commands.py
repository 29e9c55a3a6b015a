"""The time and memory of a whole command on a million synthetic points. Linux and macOS only.

python benchmarks/commands.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from patterns import clustered

COUNT = 1_000_000
EXPORTS = "--format shp,mif,bna,dbf,csv,txt"
COMMANDS = [
    ("metres", "--json"),
    ("metres", EXPORTS),
    ("metres", f"--json --min-points 5 {EXPORTS}"),
    ("degrees", f"--json --min-points 5 {EXPORTS}"),
    ("metres", "--json --runs 8 --threads 2"),
    ("metres", "--json --runs 8 --threads 8"),
    ("pile", f"--json {EXPORTS}"),
]
SYSTEMS = {"metres": "EPSG:32610", "degrees": "lonlat", "pile": "EPSG:32610"}


def write_files(folder: str) -> None:
    xy = clustered(COUNT)
    pile = xy.copy()
    pile[:100_000] = pile[0]
    degrees = (xy - xy.min(axis=0)) / [88_000, 111_000] + [-123, 37]
    for name, places in {"metres": xy, "degrees": degrees, "pile": pile}.items():
        table = pl.DataFrame({"id": np.arange(COUNT), "x": places[:, 0], "y": places[:, 1]})
        table.write_csv(Path(folder, f"{name}.csv"), float_precision=7 if name == "degrees" else 2)


def measured(*arguments: str) -> tuple[float, float]:
    """The processor seconds of a Python command, and its peak in MB."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([sys.executable, *arguments], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {' '.join(arguments)}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measured(__file__, "--write", folder)
        for number, (file, flags) in enumerate(COMMANDS):
            out = ["--out", f"{folder}/{number}"] if "--format" in flags else []
            given = [f"{folder}/{file}.csv", "--crs", SYSTEMS[file], *flags.split(), *out]
            spent, peak = measured("-m", "pinstat_app", "nnh", *given)
            print(f"{file} {flags}: {spent:.1f} s, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--write", folder]:
            write_files(folder)
        case _:
            main()
