"""Runs a routine for each group, where the analysis has groups."""

from collections.abc import Sequence
from itertools import accumulate

from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.report.parts import Report
from pinstat.routines.groups.combining import combined
from pinstat.routines.groups.task import GroupTask, group_task
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options, Routine
from pinstat.routines.running import execute, require_inputs


def analyse(routine: Routine, inputs: Inputs, options: Options, progress: Progress) -> Report:
    """The routine's own report, or one that combines those of the groups."""
    if inputs.split is None:
        return execute(routine, inputs, options, progress)
    require_inputs(routine, inputs)
    groups, inputs = inputs.split.groups, inputs.seeded()
    tasks, outcomes = [], dict[str, Report | PinstatError]()
    for group in groups:
        progress.update(0, "Sorting the rows into groups")
        try:
            tasks.append(group_task(routine, inputs, options, group))
        except PinstatError as error:
            outcomes[group.value] = error
    for task, outcome in zip(tasks, run_tasks(tasks, progress), strict=True):
        outcomes[task.value] = outcome
    report = combined(inputs, {group.value: outcomes[group.value] for group in groups})
    progress.update(1)
    return report


def run_tasks(tasks: Sequence[GroupTask], progress: Progress) -> list[Report | PinstatError]:
    """In order, and one at a time, because each shares its own work among the threads."""
    ends = [0, *accumulate(len(task.inputs.primary) for task in tasks)]
    total = max(ends[-1], 1)
    return [
        task(progress.part(ends[number] / total, ends[number + 1] / total))
        for number, task in enumerate(tasks)
    ]
