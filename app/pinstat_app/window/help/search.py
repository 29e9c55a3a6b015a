"""The search of the manual: the sections that hold all the typed words, the best first. No Qt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pinstat_app.window.help.manual import CONTENTS, ManualPage, ManualSection

_MOST_WORDS = 12
_STOP_WORD = re.compile("an?|are|can|do|does|for|how|i|in|is|my|of|the|to|what|why")
_BREAK = "[-– ]"
_SHORTEST_PART = 3
"""Of a compound, in letters. With shorter parts, "KDE" would find "K depends"."""
_EITHER_SPELLING = (
    (r"(neighbo|colo)u?r", r"\1u?r"),
    (r"(cent|met)(?:re|er)(?=s?$)", r"\1(?:re|er)"),
    (r"(?<=\w{3})([iy])[sz](?=e|ation|ing)", r"\1[sz]"),
    (r"['’]", "['’]?"),
    # Getis-Ord is also Getis–Ord and "Getis and Ord", and hot-spot is hotspot.
    (r"(?<=\w)(?:\\-|–)(?=\w)", f"(?:{_BREAK}| and )?"),
)
_WORD_END = re.compile(r"(?:e?s)?(?![^\W_])")


@dataclass(frozen=True)
class SearchHit:
    """A section that was found."""

    title: str
    address: str


def word_patterns(query: str) -> list[re.Pattern[str]]:
    """A pattern for each word, which matches the start of a word in any of its spellings:
    British or American, singular or plural, and a compound open, hyphenated or closed."""
    patterns, words = [], query.lower().split()[:_MOST_WORDS]
    for typed in [word for word in words if not _STOP_WORD.fullmatch(word)] or words:
        stem = re.sub(r"(?<=[a-z]{2}[^siu'’])s$", "", typed.strip('"“”,.;:?!()') or typed)
        word = re.escape(stem)
        for spelling, either in _EITHER_SPELLING:
            word = re.sub(spelling, either, word)
        cuts = range(_SHORTEST_PART, len(stem) - _SHORTEST_PART + 1) if stem.isalpha() else ()
        forms = "|".join([word, *(stem[:cut] + _BREAK + stem[cut:] for cut in cuts)])
        patterns.append(re.compile(rf"(?<![^\W_])(?:{forms})", re.IGNORECASE))
    return patterns


def search(pages: Iterable[ManualPage], query: str) -> list[SearchHit]:
    words = word_patterns(query)
    phrase = re.compile(r"\w*\W+".join(word.pattern for word in words), re.IGNORECASE)
    scored = [
        (score, _hit(page, section))
        for page in pages
        if words and page.path != CONTENTS
        for section in page.sections
        if (score := _score(page, section, words, phrase))
    ]
    return [hit for _, hit in sorted(scored, key=lambda each: -each[0])]


def _hit(page: ManualPage, section: ManualSection) -> SearchHit:
    if section is page.sections[0]:
        return SearchHit(page.title, page.path)
    return SearchHit(f"{page.title} › {section.heading}", f"{page.path}#{section.anchor}")


def _score(
    page: ManualPage, section: ManualSection, words: list[re.Pattern[str]], phrase: re.Pattern[str]
) -> float:
    """How well a section answers: 0 unless it has every word, some of which the title may supply.

    A heading counts for more than a first paragraph, and that for more than other text. The words
    in a row, as typed, count as much again as they do apart.
    """
    text, opening = "\n".join(section.texts), "".join(section.texts[:1])
    # A heading that is little more than the words is the likeliest to be about them.
    weight = (12 if section is page.sections[0] else 6) + 4 / (len(section.heading.split()) or 1)

    def relevance(term: re.Pattern[str]) -> float:
        prominence = weight * min(_count(term, section.heading), 1) + min(_count(term, opening), 1)
        return float(prominence + min(_count(term, text), 4) ** 0.5)

    scores, titled = list(map(relevance, words)), [bool(w.search(page.title)) for w in words]
    if not (any(scores) and all(a or b for a, b in zip(scores, titled, strict=True))):
        return 0
    return sum(scores) + len(words) * relevance(phrase) + 2 * sum(titled)


def _count(term: re.Pattern[str], text: str) -> float:
    """The matches. One that only starts a word, as "Gi" does "given", counts for little."""
    return sum(1 if _WORD_END.match(text, each.end()) else 0.1 for each in term.finditer(text))
