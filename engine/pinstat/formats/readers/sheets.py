"""The cells of a workbook's sheets, through fastexcel."""

import io
import re
import threading
import zipfile
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Literal

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.formats.readers.archive import check_members, opened_zip
from pinstat.formats.readers.files import ZIP, first_bytes, refusal

MOST_CELLS = 100_000_000
_BLOCK = 1 << 23
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?\br="[A-Z]{1,3}[0-9]+"(?:[^>]*[^/>])?>'
_LOCKED = "EncryptedPackage".encode("utf-16-le")


class Sheets:
    def __init__(self, path: Path, progress: Progress) -> None:
        import fastexcel

        if first_bytes(path, 4) == ZIP:
            _check_extent(path, progress)
        self._path, data = path, path.read_bytes()
        if data.startswith(ZIP) and path.suffix.lower() == ".ods":
            data = _without_layout(path, progress)
        try:
            # From bytes, the kind of workbook is told by its content and not by its suffix.
            self._book = fastexcel.read_excel(data)
        except BaseException as error:
            if not data.startswith(ZIP) and _LOCKED in data:
                raise refusal(path, "is locked with a password. Save it without one.") from None
            raise self._failure(error) from None
        self.names: list[str] = self._book.sheet_names

    def cells(
        self, name: str, kind: Literal["string", "float", "boolean"], progress: Progress
    ) -> tuple[pl.DataFrame, bool]:
        """Every row from the first, null where a cell has no such value; and if the sheet shows."""
        result = Future[tuple[pl.DataFrame, bool]]()

        def load() -> None:
            try:
                sheet = self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
                result.set_result((sheet.to_polars(), sheet.visible == "visible"))
            except BaseException as error:
                result.set_exception(error)

        # The library cannot be interrupted, so Cancel leaves it to finish unheeded.
        progress.update(0)
        threading.Thread(target=load, daemon=True).start()
        while not wait([result], 0.05).done:
            progress.check()
        if error := result.exception():
            raise self._failure(error) from None
        progress.update(1)
        return result.result()

    def _failure(self, error: BaseException) -> BaseException:
        """A panic in the library's Rust is no `Exception`."""
        if isinstance(error, KeyboardInterrupt | MemoryError):
            return error
        return refusal(self._path, "is damaged, or is not a workbook. Save it again.")


def _without_layout(path: Path, progress: Progress) -> bytes:
    """The library fails on line breaks between the tags of a row, as GDAL writes them."""
    packed = io.BytesIO()
    with opened_zip(path) as archive, zipfile.ZipFile(packed, "w") as copy:
        for name in set(archive.namelist()) & {"mimetype", "content.xml", "META-INF/manifest.xml"}:
            progress.check()
            copy.writestr(name, re.sub(rb">[ \t\r]*\n\s*<", b"><", archive.read(name)))
    return packed.getvalue()


def _check_extent(path: Path, progress: Progress) -> None:
    """The library sets aside room for the whole rectangle, and ends the process if it cannot."""
    with opened_zip(path) as archive:
        check_members(path, archive.infolist())
        for member in archive.infolist():
            is_sheet = re.search(r"worksheets/[^/]*\.xml$", member.filename)
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as stream:
                # Reading to the end also proves the declared size and the checksum.
                while block := stream.read(_BLOCK):
                    progress.update(stream.tell() / member.file_size if is_sheet else 0)
                    if is_sheet:
                        row, column = _extent((tail + block).decode("latin-1"))
                        rows, columns, tail = max(rows, row), max(columns, column), block[-200:]
            if rows * columns > MOST_CELLS:
                raise refusal(
                    path,
                    f"has a sheet that reaches row {rows:,} and column {columns:,}, more than the "
                    f"{MOST_CELLS:,} cells that can be read. Clear any stray cell far from the "
                    "table, or save the sheet as CSV.",
                )


def _extent(xml: str) -> tuple[int, int]:
    tags = pl.Series([xml]).str.extract_all(_FILLED_CELL)[0]
    places = tags.str.extract(r'\br="(\w+)"')
    row = places.str.strip_chars_start("ABCDEFGHIJKLMNOPQRSTUVWXYZ").cast(pl.Int64, strict=False)
    letters = places.str.strip_chars_end("0123456789").unique()
    columns = (sum((ord(c) - 64) * 26**at for at, c in enumerate(name[::-1])) for name in letters)
    return int(row.max() or 0), max(columns, default=0)
