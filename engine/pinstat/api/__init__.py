"""The public Python API. A keyword is a flag of the command line with `_` for `-`."""

from pinstat.api_whole import Dataset, Result, export, read, run, run_project

__all__ = ["Dataset", "Result", "export", "read", "run", "run_project"]
