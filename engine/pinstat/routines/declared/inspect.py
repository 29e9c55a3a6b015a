"""The data check."""

from pinstat.compute.progress import Progress
from pinstat.messages import counted
from pinstat.report.parts import Findings, Value
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options, routine


@routine(
    "inspect",
    title="Data check",
    question="What does the file hold, and what is wrong with it?",
    tab=None,
    prefix="Check",
    needs=(),
)
def run(inputs: Inputs, options: Options, progress: Progress) -> Findings:
    used, rows = len(inputs.primary), len(inputs.primary.source)
    values = [Value("rows", "Rows", rows), Value("skipped", "Left out", rows - used)]
    return Findings(f"{used:,} of {counted(rows, 'row')} are in use.", values)
