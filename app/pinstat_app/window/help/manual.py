"""The manual's pages: their sections, their links, and their HTML. No Qt.

An address is a page's path from the manual's folder, perhaps with a heading's anchor:
`docs/window.md#keys`. Each routine has a page that is made from its declaration, and has no file.
"""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import count, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from pinstat.routines.registry import routines
from pinstat_app.reference import by_tab, escape_markdown, heading_anchor, overview, routine_page

if TYPE_CHECKING:
    from markdown_it.token import Token

CONTENTS = "contents.md"
ROUTINES = "docs/routines.md"
_README = "README.md"
_LISTED = re.compile(r"^\| *\[(.+?)\]\((docs/[^)#]+\.md)\) *\|(.*)\| *$", re.MULTILINE)
_WELCOME = """# The pinstat manual

Press F1 on a routine, a result or a page of the set-up for help on it. In this window, Ctrl+F
searches, Alt+Left goes back, F6 moves between the list and the page, and Esc closes.
"""

_FIXED = {
    "softbreak": " ",
    "hardbreak": "<br>",
    # At 100%, rounding can make a table a pixel wider than the page.
    "table_open": '<table width="99%" cellspacing="0">',
}


def routine_address(name: str) -> str:
    return f"docs/routine-{name}.md"


@dataclass
class ManualSection:
    """A heading, and the text up to the next."""

    heading: str
    anchor: str
    texts: list[str] = field(default_factory=list)
    """Each paragraph, cell or block of code under the heading, as plain text."""


class ManualLink(NamedTuple):
    """A link on a page."""

    target: str
    text: str
    """Its first words."""
    row: str
    """The first cell of the table's row that holds it, if one does."""


@dataclass(frozen=True)
class ManualPage:
    """One page of Markdown, parsed as GitHub parses it."""

    path: str
    markdown: str

    @cached_property
    def tokens(self) -> list["Token"]:
        """The parsed page. A heading's opening has its anchor as `id`."""
        from markdown_it import MarkdownIt  # Here, so that the window starts without it.

        parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
        tokens, taken = parser.parse(self.markdown), set()
        for opening, words in pairwise(tokens):
            if opening.type == "heading_open":
                plain = heading_anchor(_plain(words.children or []))
                spellings = (f"{plain}-{n}" if n else plain for n in count())
                taken.add(anchor := next(each for each in spellings if each not in taken))
                opening.attrs["id"] = anchor
        return tokens

    @property
    def title(self) -> str:
        return self.sections[0].heading if self.sections else self.path

    @cached_property
    def sections(self) -> list[ManualSection]:
        found: list[ManualSection] = []
        for before, token in pairwise(self.tokens):
            if before.type == "heading_open":
                found.append(ManualSection(_plain(token.children or []), str(before.attrs["id"])))
            elif found and token.type in ("inline", "fence", "code_block"):
                found[-1].texts.append(_plain(token.children or [token]))
        return found

    @property
    def links(self) -> list[ManualLink]:
        found, row = [], ""
        for number, token in enumerate(self.tokens):
            if token.type in ("tr_open", "tr_close"):
                row = _plain(self.tokens[number + 2].children or []) if token.nesting > 0 else ""
            found += [
                ManualLink(str(opening.attrs["href"]), words.content, row)
                for opening, words in pairwise(token.children or [])
                if opening.type == "link_open"
            ]
        return found


def _plain(parts: Iterable["Token"]) -> str:
    text = "".join(" " if part.type.endswith("break") else part.content for part in parts)
    return " ".join(text.split())


@dataclass(frozen=True)
class ContentsEntry:
    """A line of the contents."""

    title: str
    address: str
    """Empty for a folder, which has no page of its own."""
    children: list["ContentsEntry"] = field(default_factory=list)


class Manual:
    """The README, the pages under docs/, and one for each routine, by their paths."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        files = [folder / _README, *sorted(folder.glob("docs/**/*.md"))]
        texts = {
            file.relative_to(folder).as_posix(): file.read_text("utf-8-sig", errors="replace")
            for file in files
            if file.is_file()
        }
        texts[ROUTINES] = overview(lambda one: posixpath.basename(routine_address(one.name)))
        texts |= {routine_address(name): routine_page(one) for name, one in routines().items()}
        self.pages = {path: ManualPage(path, text) for path, text in texts.items()}
        self._chapters = self._chapters_in(texts.get(_README, ""))
        self.pages[CONTENTS] = ManualPage(CONTENTS, self._contents_text())
        self._moved = {
            f"{ROUTINES}#{heading_anchor(one.title)}": routine_address(name)
            for name, one in routines().items()
        }

    def resolve(self, link: str, origin: str) -> str | None:
        """The address that a link on the page `origin` leads to, if it is in the manual."""
        path, mark, anchor = unquote(link).partition("#")
        path = _join_paths(origin, path) if path else origin
        address = path + mark + anchor
        return self._moved.get(address, address) if path in self.pages else None

    def picture(self, link: str, origin: str) -> Path | None:
        """The file of a picture on that page, if it is in the manual."""
        path = _join_paths(origin, unquote(link))
        inside = path.startswith("docs/") and not re.search(r"[:\\]", path)
        return self.folder / path if inside and (self.folder / path).is_file() else None

    @cached_property
    def contents(self) -> list[ContentsEntry]:
        chapters = [
            ContentsEntry(title, path, self._under(path))
            for path, (title, _) in self._chapters.items()
        ]
        return [ContentsEntry("Contents", CONTENTS), *chapters]

    def _chapters_in(self, readme: str) -> dict[str, tuple[str, str]]:
        """Each page's title and topic: those in the README's table, and then any others."""
        table = readme.partition("## Manual")[2]
        chapters = {
            path: (title, topic.strip())
            for title, path, topic in _LISTED.findall(table)
            if path in self.pages
        }
        made = {routine_address(name) for name in routines()}
        for path, page in self.pages.items():
            if posixpath.dirname(path) == "docs" and path not in made and path not in chapters:
                chapters[path] = page.title, ""
        return chapters

    def _contents_text(self) -> str:
        rows = [
            f"| [{escape_markdown(title)}]({path}) | {topic} |"
            for path, (title, topic) in self._chapters.items()
        ]
        missing = "" if _README in self.pages else "This copy of pinstat lacks the manual's files."
        return "\n".join([_WELCOME, missing, "", "| Page | Topic |", "|---|---|", *rows])

    def _under(self, path: str) -> list[ContentsEntry]:
        if path == ROUTINES:
            return [
                ContentsEntry(
                    tab,
                    f"{ROUTINES}#{heading_anchor(tab)}",
                    [ContentsEntry(one.title, routine_address(one.name)) for one in members],
                )
                for tab, members in by_tab().items()
            ]
        # The pages of docs/methods/ go under docs/methods.md, in its order and with its names.
        own = path.removesuffix(".md")
        below = [each for each in self.pages if each.startswith(own + "/")]
        links = self.pages[path].links if below else []
        first = {self.resolve(link.target, path): link for link in reversed(links)}
        order = [self.resolve(link.target, path) for link in links] + below
        entries: dict[str, ContentsEntry] = {}
        for each in sorted(below, key=order.index):
            link, folder = first.get(each), posixpath.dirname(each)
            entry = ContentsEntry(link.text if link else self.pages[each].title, each)
            if folder == own:
                entries[each] = entry
            else:
                title = (link and link.row) or posixpath.basename(folder).capitalize()
                entries.setdefault(folder, ContentsEntry(title, "")).children.append(entry)
        return list(entries.values())


def _join_paths(origin: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(origin), path))


def page_html(page: ManualPage, manual: Manual, picture: Callable[[Path, str], str]) -> str:
    """A page as the HTML that Qt shows. Only links and pictures within the manual get through.

    `picture` gives the markup for a file and its description.
    """

    def parts(tokens: Sequence["Token"]) -> Iterator[str]:
        link_end = ""
        for token in tokens:
            target = str(token.attrs.get("href") or token.attrs.get("src") or "")
            if token.type == "inline":
                yield from parts(token.children or [])
            elif token.type == "link_open":
                if address := manual.resolve(target, page.path):
                    yield f'<a href="{escape(address)}">'
                    link_end = "</a>"
                else:
                    link_end = f" ({escape(target)})" if "://" in target else ""
            elif token.type == "link_close":
                yield link_end
            elif token.type == "image":
                file = manual.picture(target, page.path)
                yield picture(file, token.content) if file else escape(token.content)
            else:
                yield _markup(token)

    return "".join(parts(page.tokens))


def _markup(token: "Token") -> str:
    if token.type in _FIXED:
        return _FIXED[token.type]
    if token.type == "heading_open":
        return f'<{token.tag} id="{escape(str(token.attrs["id"]))}">'
    if token.type == "code_inline":
        return f"<code>{escape(token.content)}</code>"
    if token.type in ("fence", "code_block"):
        # Qt pads only cells.
        code = escape(token.content.rstrip("\n"))
        return f'{_FIXED["table_open"]}<tr><td class="code"><pre>{code}</pre></td></tr></table>'
    if token.type == "html_inline" and re.fullmatch(r"<br */?>", token.content):
        return "<br>"
    if token.type in ("html_block", "html_inline"):
        return escape(re.sub(r"<!--.*?-->", "", token.content, flags=re.DOTALL).strip())
    if not token.tag or token.hidden:
        return escape(token.content)
    if token.nesting < 0:
        return f"</{token.tag}>"
    kept = "".join(f' {name}="{escape(str(value))}"' for name, value in token.attrs.items())
    return f"<{token.tag}{kept}>"
