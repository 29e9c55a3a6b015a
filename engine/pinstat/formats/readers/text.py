"""The bytes of a text file: unpacked, in UTF-8, and with one kind of line end."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from pinstat.compute.progress import Progress
from pinstat.formats.readers.files import OLE, ZIP, check_size, file_error
from pinstat.messages import Note, PinstatError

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
    data = _decompress(path, progress)
    if data.startswith((ZIP, OLE)):
        raise file_error(
            path,
            "is a workbook or an archive, not text. Give it a suffix such as .xlsx or .zip.",
        )
    progress.update(0.5)
    data, notes = _to_utf8(path, data, encoding, declared)
    progress.update(0.8)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        # Some databases write a NUL for empty text. A run of them is a hole in the file.
        if b"\0" * 8 in data or re.search(rb"[\x01-\x08]", data[:_BLOCK]):
            raise file_error(path, "is damaged, or is not a text file. Save it again.")
        data = data.replace(b"\0", b" ")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _decompress(path: Path, progress: Progress) -> bytes:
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
            raise file_error(path, "is damaged or cut short. Copy or download it again.") from None
    return b"".join(blocks)


def _to_utf8(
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


_WESTERN = "cp1252"
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def codec_named(name: str) -> str | None:
    """Python's name for an encoding as a person or a .cpg file spells it."""
    name = re.sub(r"^(ansi|oem|windows)[\s_-]*(?=\d)", "", name.strip().lower())
    name = re.sub(r"^(iso)?[\s_-]*8859[\s_-]*", "iso8859-", name)
    name = {"65001": "utf-8", "ansi": _WESTERN}.get(name, f"cp{name}" if name.isdigit() else name)
    try:
        b"\xff".decode(name, "replace")  # Python also has codecs that are not for text.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def chosen_codec(name: str) -> str:
    if codec := codec_named(name):
        return codec
    raise PinstatError(
        f'"{name[:40]}" is not a known encoding. Give a name such as utf-8 or windows-1250.',
        setting="encoding",
    )


def wrong_codec(path: Path, codec: str) -> PinstatError:
    return PinstatError(
        f"{path.name} is not valid {codec} text. Name another encoding, or save the file again.",
        setting="encoding",
    )


def legacy_codec(path: Path, data: bytes) -> tuple[str, Note]:
    """The likeliest encoding of text that is not UTF-8, and a note that it is a guess."""
    first = re.search(rb"[\x80-\xff]", data)
    start = first.start() if first else 0
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data[max(start - 40, 0) : start + 1_000_000])
    sample = b" ".join([word for word in words if not word.isascii()][:2000])
    codec = _WESTERN
    # A detector is unreliable on a few accents, so it is asked only about other alphabets.
    if 2 * sum(map(len, re.findall(rb"[\x80-\xff]{2,}", sample))) > len(sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=[_WESTERN, *_OTHERS]).best()
        codec = best.encoding if best else codec
    name = re.sub(r"^cp(?=125)", "windows-", codec)
    text = (
        f"{path.name} does not name its encoding, and was read as {name}. If letters look wrong, "
        "name another."
    )
    return codec, Note(text, "encoding")
