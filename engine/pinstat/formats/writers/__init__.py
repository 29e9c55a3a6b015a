"""One module a format. Each has `write(sheet, stage, progress)`, which returns its notes."""
