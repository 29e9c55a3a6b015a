"""How often each routine claims a pattern in data that has none, and how often it finds one.

    python benchmarks/calibrate.py [--sets 400] [--town FOLDER] [ROUTINE ...]

The town is the sample city, unless FOLDER holds zones.shp, streets.shp and boundary.shp in one
projected system, with `population` and `robbery` among the zones' columns. It ends with status 1 if
a row's false alarms are significantly above 5%, allowing for the number of rows.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from scipy.stats import binom

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from null_data import Town, Trial, scenarios
from pinstat.routines.registry import routines
from pinstat_resources.sample_city import write_city

HEADINGS = "Routine", "Data", "Runs", "False alarms", "p of over 5%", "Planted and found"
RUNS = 39
EASILY_FOOLED = {
    "rnnh": {"min_points": 5},
    "stac": {"radius": "150m", "min_points": 6},
    "local-g": {"distance": "0.4mi"},
}
"""Options that are tried too, on the routine's first scenario."""

Case = tuple[str, int, dict[str, object]]
Row = tuple[str, str, int, int, int]


def measure(files: list[Path], sets: int, case: Case) -> Row:
    """With no runs if the routine tests unasked."""
    name, number, options = case
    routine, town = routines()[name], Town(*files)
    scenario = scenarios(routine, town)[number]
    flags = "".join(f" --{key.replace('_', '-')} {value}" for key, value in options.items())
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(routine, scenario, town, Path(folder), options)
        runs = trial.run_counts(RUNS)[0]
        false = trial.patterns_found(sets, planted=False, runs=runs)
        found = trial.patterns_found(sets // 10, planted=True, runs=runs)
    return f"`{name}{flags}`", scenario.name[0].upper() + scenario.name[1:], runs, false, found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routines", nargs="*")
    parser.add_argument("--sets", type=int, default=400)
    parser.add_argument("--town", type=Path)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    names = given.routines or [name for name, each in routines().items() if each.tests]
    sets, least = given.sets, []
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    with tempfile.TemporaryDirectory() as folder:
        if given.town:
            files = [given.town / f"{name}.shp" for name in ("zones", "streets", "boundary")]
        else:
            city = write_city(Path(folder))
            files = [city.zones, city.streets, city.boundary]
        cases: list[Case] = []
        for name in names:
            cases += [(name, n, {}) for n in range(len(scenarios(routines()[name], Town(*files))))]
            cases += [(name, 0, EASILY_FOOLED[name])] if name in EASILY_FOOLED else []
        with ProcessPoolExecutor(given.processes, get_context("spawn")) as pool:
            for name, data, runs, false, found in pool.map(partial(measure, files, sets), cases):
                least.append(p := binom.sf(false - 1, sets, 0.05))
                figures = f"{false / sets:.2%} | {p:.2f} | {found / (sets // 10):.0%}"
                print(f"| {name} | {data} | {runs or 'Unasked'} | {figures} |", flush=True)
    return int(min(least) * len(least) <= 0.05)


if __name__ == "__main__":
    sys.exit(main())
