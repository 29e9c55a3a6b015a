"""Numbers as people read them."""

import math

from pinstat.report.parts import Value

UNDEFINED = "–"


def format_number(value: object, decimals: int | None = None, digits: int = 5) -> str:
    """A cell or value, to `digits` significant digits unless its `decimals` are fixed."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return UNDEFINED
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, (int, float)):
        return str(value)
    if isinstance(value, int) and not decimals:
        return f"{value:,}" if decimals is None else str(value)
    if decimals is not None:
        return f"{value:z.{decimals}f}"
    if value == 0:
        return "0"
    if not 1e-7 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_value(value: Value, digits: int = 5) -> str:
    """A value with its unit: `1.13 mi`, `9.85°`."""
    if value.least and isinstance(value.value, float) and value.value < value.least:
        return f"< {format_number(value.least)}"
    number = format_number(value.value, value.decimals, digits)
    if value.value is None or not value.unit:
        return number
    return number + ("" if value.unit in ("°", "%") else " ") + value.unit


def format_short(value: Value) -> str:
    """A value to three digits, for a sentence."""
    return format_value(value, digits=3)


def format_p(p: float) -> str:
    """A p-value: `p = 0.032`, `p < 0.001`."""
    return "p < 0.001" if p < 0.001 else f"p = {format_number(float(p), digits=2)}"


def format_bytes(size: int) -> str:
    """A size: `640 bytes`, `14.4 MB`, `90 GB`."""
    number = float(f"{size:.3g}")
    for unit in ("bytes", "kB", "MB", "GB"):
        if number < 1000:
            return f"{number:g} {unit}"
        number /= 1000
    return f"{format_number(number, digits=3)} TB"


def format_seconds(seconds: float) -> str:
    """A duration: `4 s`, `3 min`, `1.5 h`."""
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
