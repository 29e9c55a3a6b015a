import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.workspace.model import Workspace, WorkspaceChange
from point_files import clumps, written


class Analyst:
    """Does a workspace's jobs at once, where a window would hand them to threads."""

    def __init__(self):
        self.workspace, self.changes = Workspace(), []
        self.workspace.subscribe(self.changes.append)

    def load(self):
        self.workspace.use_data(self.workspace.data_job()(Progress()))

    def open(self, path, crs="m"):
        self.workspace.use_file("primary", self.workspace.file_job("primary", path)(Progress()))
        self.edit("primary", crs=crs)

    def edit(self, section, **values):
        self.workspace.edit(section, values)
        if self.workspace.needs_loading:
            self.load()

    def compute(self, routine, **options):
        self.workspace.tick(routine)
        if options:
            self.edit(routine, **options)
        self.load()
        job = self.workspace.routine_job(routine, self.workspace.inputs())
        return self.workspace.add_result(job(Progress()))

    @property
    def steps(self):
        return [step.label for step in self.workspace.history.undo_steps]

    @property
    def names(self):
        return [result.name for result in self.workspace.results.values()]

    @property
    def asked_to_load(self):
        asked = any(WorkspaceChange.INPUTS in change for change in self.changes)
        self.changes.clear()
        return asked


@pytest.fixture
def town(tmp_path):
    """300 incidents in metres. Every third is a robbery, and they fall on 30 days in turn."""
    kinds = np.where(np.arange(300) % 3, "theft", "robbery")
    days = np.datetime64("2024-06-01") + np.arange(300) % 30
    return written(tmp_path, clumps(0), kind=kinds, date=days)


@pytest.fixture
def analyst(town, few_suggested_runs):
    analyst = Analyst()
    analyst.open(town)
    return analyst


@pytest.fixture
def workspace(analyst):
    return analyst.workspace
