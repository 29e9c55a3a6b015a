"""The readable report."""

from pathlib import Path

from pinstat.compute.progress import Progress
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note
from pinstat.report.text import report_text


def write(sheet: Output, stage: Path, progress: Progress) -> list[Note]:
    text = report_text(sheet.report)
    (stage / f"{sheet.name}.txt").write_text(text, encoding="utf-8", errors="replace")
    return []
