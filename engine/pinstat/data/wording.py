"""Rows and cells as messages cite them."""

from collections.abc import Sequence

from pinstat.arrays import Ints
from pinstat.messages import plural

_ROWS_CITED = 3
_LETTERS_CITED = 40


def quote(cell: object) -> str:
    """A cell or a name on one short line, without characters that a terminal would act on."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[: _LETTERS_CITED + 1])
    return f'"{text[:_LETTERS_CITED]}…"' if len(text) > _LETTERS_CITED else f'"{text}"'


def and_list(words: Sequence[str], most: int) -> str:
    """`a`, `a and b`, `a, b, c and 4 more`."""
    shown = [*words[:most], f"{len(words) - most:,} more"] if len(words) > most else list(words)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def cite_rows(numbers: Ints) -> str:
    """`row 7`, `rows 7 and 9`, `rows 7, 9, 12, …`."""
    first = [str(number) for number in numbers[:_ROWS_CITED]]
    if len(numbers) > _ROWS_CITED:
        return f"rows {', '.join(first)}, …"
    return f"{'row' if len(first) == 1 else 'rows'} {and_list(first, _ROWS_CITED)}"


def omission(file: str, numbers: Ints, reason: str, detail: str = "") -> str:
    """`2 rows of a.csv with no shape were left out (rows 7 and 9).`"""
    verb = "was" if len(numbers) == 1 else "were"
    return (
        f"{plural(len(numbers), 'row')} of {file} {reason} {verb} left out "
        f"({cite_rows(numbers)}{detail})."
    )
