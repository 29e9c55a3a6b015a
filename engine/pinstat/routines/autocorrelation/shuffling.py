"""What the indices over all zones share: their names, their refusals and their shuffles."""

import numpy as np

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError
from pinstat.report.parts import Table
from pinstat.routines.autocorrelation.zone_data import Variable, ZoneData
from pinstat.routines.common.simulation import run_column
from pinstat.routines.measures import NUMBER
from pinstat.stats.autocorrelation.indices import GlobalIndex, Kind
from pinstat.stats.significance import LEAST_RUNS_TWO_SIDED, LEVEL

NAMES: dict[Kind, str] = {"moran": "Moran's I", "geary": "Geary's C", "getis-ord": "Getis-Ord G"}
PREFIXES: dict[Kind, str] = {"moran": "Moran", "geary": "Geary", "getis-ord": "Getis-Ord"}


def index_of(kind: Kind, variable: Variable, setting: str = "intensity") -> GlobalIndex:
    index = GlobalIndex(kind, variable.values)
    if not index.divisor:
        lone = np.count_nonzero(variable.values) == 1
        raise PinstatError(
            f"G divides by the sum of the products of all pairs of values, and for {variable.name} "
            f"that is 0{', since only one zone is not 0' if lone else ''}. Choose another column, "
            "or use Moran's I.",
            setting=setting,
        )
    return index


def signed(index: GlobalIndex) -> bool:
    """Whether this is a G that negative values rob of its meaning."""
    return index.kind == "getis-ord" and bool(index.values.min() < 0)


def sign_note(variable: Variable, setting: str = "intensity") -> Note:
    text = (
        f"{variable.name} has negative values. Two of those make as large a product as two high "
        "values, so G cannot tell hot spots from cold, and has no Z test. Moran's I suits them."
    )
    return Note(text, setting, warning=True)


def few_runs(runs: int) -> list[Note]:
    text = (
        f"Fewer than {LEAST_RUNS_TWO_SIDED} runs cannot give a p of {LEVEL} or less; 999 is usual."
    )
    return [Note(text, "runs")] if 0 < runs < LEAST_RUNS_TWO_SIDED else []


def random_values(data: ZoneData, prefix: str, runs: int, progress: Progress) -> Table:
    """The simulations' shuffles, drawn again from the same streams."""
    count, back = len(data), np.argsort(data.order)
    values = np.empty((runs, count))
    for run in range(runs):
        progress.check()
        values[run] = data.inputs.replicates.stream(run).permutation(data.values)[back]
    columns = [
        run_column(runs, count),
        data.zones.ids.at(np.tile(np.arange(count), runs)),
        NUMBER.column("value", "Value", values.ravel()),
    ]
    return Table("random", "Shuffled values", columns, f"{prefix}Random", raw=True)
