"""The random data of a local index's runs, as a table."""

import numpy as np
import polars as pl

from pinstat.compute.progress import Progress
from pinstat.report.parts import Column, Table
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.routines.common.simulation import run_column
from pinstat.routines.measures import NUMBER
from pinstat.stats.zones.local_permutation import LocalPermutationTest


def _random_table(
    data: ZoneData, permutations: LocalPermutationTest, prefix: str, progress: Progress
) -> Table:
    values = permutations.dealt(progress)
    runs, count = values.shape
    places = np.tile(np.arange(count), runs)
    if permutations.index.around.equal_weights:
        title, place = "Values drawn", Column("draw", "Draw", pl.Series(places), decimals=0)
    else:
        title, place = "Shuffled values", data.zones.ids.at(places)
        values = data.in_file_order(values.T).T
    columns = [
        run_column(runs, count),
        place,
        NUMBER.column("value", "Value", values.ravel()),
    ]
    return Table("random", title, columns, f"{prefix}Random", raw=True)
