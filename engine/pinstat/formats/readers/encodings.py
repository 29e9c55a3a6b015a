"""Which encoding a file's text is in."""

import codecs
import re
from pathlib import Path

from pinstat.messages import Note, PinstatError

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
