"""The bytes of a text file: unpacked, in UTF-8, and with one kind of line end."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from pinstat.compute.progress import Progress
from pinstat.formats.readers.encodings import chosen_codec, legacy_codec, wrong_codec
from pinstat.formats.readers.files import OLE, ZIP, check_size, refusal
from pinstat.messages import Note

_BLOCK = 1 << 24
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(
    path: Path, encoding: str | None, progress: Progress, *, declared: str | None = None
) -> tuple[bytes, list[Note]]:
    """`encoding` is the user's. The file's own, `declared`, serves only if it is not Unicode."""
    data = _unpacked(path, progress)
    if data.startswith((ZIP, OLE)):
        raise refusal(
            path,
            "is a workbook or an archive, not text. Give it a suffix such as .xlsx or .zip.",
        )
    progress.update(0.5)
    data, notes = _in_utf8(path, data, encoding, declared)
    progress.update(0.8)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        # Some databases write a NUL for empty text. A run of them is a hole in the file.
        if b"\0" * 8 in data or re.search(rb"[\x01-\x08]", data[:_BLOCK]):
            raise refusal(path, "is damaged, or is not a text file. Save it again.")
        data = data.replace(b"\0", b" ")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _unpacked(path: Path, progress: Progress) -> bytes:
    with path.open("rb") as stream:
        packed = stream.read(2) == b"\x1f\x8b"
        stream.seek(0)
        if not packed:
            return stream.read()
        blocks, size = [], 0
        try:
            with gzip.open(stream) as unpacking:
                while block := unpacking.read(_BLOCK):
                    progress.update(0.5 * stream.tell() / path.stat().st_size)
                    blocks.append(block)
                    check_size(path, size := size + len(block))
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise refusal(path, "is damaged or cut short. Copy or download it again.") from None
    return b"".join(blocks)


def _in_utf8(
    path: Path, data: bytes, encoding: str | None, declared: str | None
) -> tuple[bytes, list[Note]]:
    codec = chosen_codec(encoding) if encoding else _wide_codec(data)
    if codec:
        try:
            return data.decode(codec).encode(), []
        except UnicodeError:
            raise wrong_codec(path, codec) from None
    if data.isascii() or _is_utf8(data):
        return data, []
    data = data.removeprefix(codecs.BOM_UTF8)
    if declared and not declared.startswith(("utf", "ascii")):
        return data.decode(declared, "replace").encode(errors="replace"), []
    codec, note = legacy_codec(path, data)
    return data.decode(codec, "replace").encode(), [note]


def _wide_codec(data: bytes) -> str | None:
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return codec
    even, odd = data[:2000:2], data[1:2000:2]
    for codec, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 3 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return codec
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeError:
        return False
    return True
