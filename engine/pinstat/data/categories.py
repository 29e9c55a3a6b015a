"""Which column sorts a file's rows into kinds."""

import polars as pl

_ROWS_SAMPLED = 2000
_MOST_CATEGORIES = 60
_CATEGORY_WORDS = ("categ", "offen", "crime", "type", "delit", "delikt", "diagnos")


def category_column(table: pl.DataFrame) -> str | None:
    """A column of text with a few values, and by preference one that is named like a category."""
    sample = table.gather_every(len(table) // _ROWS_SAMPLED + 1)
    names = [
        c.name for c in sample if c.dtype == pl.String and 1 < c.n_unique() <= _MOST_CATEGORIES
    ]
    named = (name for word in _CATEGORY_WORDS for name in names if word in name.lower())
    return next(named, names[0] if names else None)
