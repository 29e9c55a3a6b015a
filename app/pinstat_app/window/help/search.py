"""Finds the sections of the manual that hold all the typed words. No Qt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pinstat_app.window.help.manual import CONTENTS, ManualPage, ManualSection

_MOST_WORDS = 12
_FILLER = re.compile("an?|are|can|do|does|for|how|i|in|is|my|of|the|to|what|why")
_EITHER_SPELLING = (
    (r"(neighbo|colo)u?r", r"\1u?r"),
    (r"(cent|met)(?:re|er)(?=s?$)", r"\1(?:re|er)"),
    (r"(?<=\w{3})([iy])[sz](?=e|ation|ing)", r"\1[sz]"),
    (r"['’]", "['’]?"),
)


@dataclass(frozen=True)
class SearchHit:
    title: str
    address: str


def word_patterns(query: str) -> list[re.Pattern[str]]:
    """Each matches the start of a word, in British or American spelling, singular or plural."""
    patterns, words = [], query.lower().split()[:_MOST_WORDS]
    for typed in [word for word in words if not _FILLER.fullmatch(word)] or words:
        word = typed.strip('"“”,.;:?!()') or typed
        word = re.escape(re.sub(r"(?<=[a-z]{3}[^siu'’])s$", "", word))
        for spelling, either in _EITHER_SPELLING:
            word = re.sub(spelling, either, word)
        patterns.append(re.compile(rf"(?<![^\W_]){word}", re.IGNORECASE))
    return patterns


def search(pages: Iterable[ManualPage], query: str) -> list[SearchHit]:
    """The best first: words in a page's title or a heading count for more than those in text."""
    words = word_patterns(query)
    scored = [
        (score, _hit(page, section))
        for page in pages
        if words and page.path != CONTENTS
        for section in page.sections
        if (score := _score(page, section, words))
    ]
    return [hit for _, hit in sorted(scored, key=lambda each: -each[0])]


def _hit(page: ManualPage, section: ManualSection) -> SearchHit:
    if section is page.sections[0]:
        return SearchHit(page.title, page.path)
    return SearchHit(f"{page.title} › {section.heading}", f"{page.path}#{section.anchor}")


def _score(page: ManualPage, section: ManualSection, words: list[re.Pattern[str]]) -> float:
    """0 unless it has every word. The page's title may supply some of them, but not all."""
    text = "\n".join(section.texts)
    # A heading that is little more than the words is the likeliest to be about them.
    weight = (12 if section is page.sections[0] else 6) + 4 / (len(section.heading.split()) or 1)
    scores = [
        weight * bool(word.search(section.heading)) + min(len(word.findall(text)), 4) ** 0.5
        for word in words
    ]
    titled = [bool(word.search(page.title)) for word in words]
    complete = any(scores) and all(a or b for a, b in zip(scores, titled, strict=True))
    return sum(scores) + 2 * sum(titled) if complete else 0
