"""The works that the methods cite. An original is cited through the work that gave its formula."""

DIXON = "P. Dixon, “Ripley's K function”"


def second_manual(chapter: int) -> str:
    return f"N. Levine, CrimeStat II (2002), chapter {chapter}"


def fourth_manual(chapter: int) -> str:
    return f"N. Levine, CrimeStat IV, chapter {chapter}"


def through(original: str, work: str) -> str:
    return f"{original}, as given in {work}"
