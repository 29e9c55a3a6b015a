"""The README and the pages under docs/, parsed into their examples, links and headings."""

import re
import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
_NOT_RUN = re.compile(r"<!-- not run: (\S.*?) -->")
_PROGRAM = re.compile(r"(?:pinstat|python installer/launch\.py)(?: +|$)")


def arguments(line):
    """What a command line hands to pinstat, or None if it starts another program."""
    program = _PROGRAM.match(line)
    return shlex.split(line[program.end() :], comments=True) if program else None


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    line: int
    excuse: str | None
    """Why it is not run, from a comment `<!-- not run: the reason -->` before it."""

    @property
    def file(self):
        """The file of the repository that its first comment says it is."""
        named = re.match(r"# (\S+\.py)\n", self.text)
        return named[1] if named else None

    @property
    def runs(self):
        return self.language in ("sh", "python", "toml") and not (self.excuse or self.file)

    @property
    def commands(self):
        lines = map(str.strip, self.text.replace("\\\n", " ").splitlines())
        return [line for line in lines if line and not line.startswith("#")]


@dataclass(frozen=True)
class Page:
    path: Path

    def __str__(self):
        return self.path.relative_to(ROOT).as_posix()

    @cached_property
    def _tokens(self):
        return MarkdownIt("commonmark").enable("table").parse(self.path.read_text("utf-8"))

    def _inline(self, kind):
        return [part for each in self._tokens for part in each.children or [] if part.type == kind]

    @cached_property
    def blocks(self):
        found, excuse = [], None
        for token in self._tokens:
            if token.type in ("fence", "code_block"):
                found.append(Block(token.info, token.content, token.map[0] + 1, excuse))
            comment = token.type == "html_block" and _NOT_RUN.search(token.content)
            excuse = comment[1] if comment else None
        return found

    @property
    def code_spans(self):
        return [span.content for span in self._inline("code_inline")]

    @property
    def links(self):
        pictures = [image.attrs["src"] for image in self._inline("image")]
        return [link.attrs["href"] for link in self._inline("link_open")] + pictures

    @cached_property
    def anchors(self):
        """As GitHub makes them from the headings."""
        found = []
        for opening, heading in zip(self._tokens, self._tokens[1:], strict=False):
            if opening.type == "heading_open":
                words = "".join(part.content for part in heading.children).lower()
                anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
                spellings = (anchor, *(f"{anchor}-{n}" for n in range(1, len(found) + 1)))
                found.append(next(each for each in spellings if each not in found))
        return found

    @property
    def rows(self):
        """The source of the cells of each row of its tables, headings aside."""
        found = []
        for opening, token in zip(self._tokens, self._tokens[1:], strict=False):
            if opening.type == "tr_open" and token.type == "td_open":
                found.append([])
            elif opening.type == "td_open":
                found[-1].append(token.content)
        return found


PAGES = [Page(path) for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]]


def page(name):
    return next(each for each in PAGES if str(each) == name)
