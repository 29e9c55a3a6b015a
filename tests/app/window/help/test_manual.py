"""The pages of the help, their links and their search, without Qt."""

import re
from html import unescape

import pytest

from pinstat.routines.registry import routines
from pinstat_app.window.help.manual import CONTENTS, Manual, page_html, routine_address
from pinstat_app.window.help.search import search
from pinstat_resources import manual_folder


@pytest.fixture(scope="module")
def manual():
    return Manual(manual_folder())


def made(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return Manual(folder)


def shown(manual, path):
    return page_html(manual.pages[path], manual, lambda file, _: f"<img {file.name}>")


def addresses(entries):
    every = (each for entry in entries for each in (entry.address, *addresses(entry.children)))
    return list(filter(None, every))


def test_the_contents_list_every_page_and_routine_once(manual):
    files = {f.relative_to(manual.folder).as_posix() for f in manual.folder.glob("docs/**/*.md")}
    listed = [each for each in addresses(manual.contents) if "#" not in each]
    assert len(files) > 30
    assert sorted(listed) == sorted({CONTENTS, *files, *map(routine_address, routines())})


def test_every_link_that_is_shown_leads_to_a_page_and_a_heading_in_it(manual):
    pages = {path: shown(manual, path) for path in manual.pages}
    links = [unescape(each) for each in re.findall(r'href="(.*?)"', "".join(pages.values()))]
    assert len(links) > 150
    for link in links + addresses(manual.contents):
        path, _, anchor = link.partition("#")
        assert (f'id="{anchor}"' if anchor else "<h1") in pages[path], link


def test_a_link_to_a_routine_in_the_reference_leads_to_its_own_page(manual):
    address = manual.resolve("../../routines.md#ripleys-k", "docs/methods/distance/ripley.md")
    assert address == routine_address("ripley")


def test_the_readme_orders_the_contents_and_other_pages_follow(tmp_path):
    readme = "## Manual\n\n| Page | Topic |\n|---|---|\n| [Zed](docs/z.md) | Last letters |\n"
    manual = made(tmp_path, {"README.md": readme, "docs/a.md": "# Ay", "docs/z.md": "# Z"})
    assert [entry.title for entry in manual.contents] == ["Contents", "Zed", "Ay", "Routines"]
    assert "Last letters" in shown(manual, CONTENTS)
    assert "lacks" not in shown(manual, CONTENTS)


def test_a_folder_of_pages_is_listed_under_the_name_of_its_row(tmp_path):
    table = "# M\n\n| Family | Pages |\n|-|-|\n| Hot spots | [Zed](m/hot/z.md), [Ay](m/hot/a.md) |"
    pages = {f"docs/m/{name}.md": f"# {name}" for name in ("hot/a", "hot/z", "cold/b", "loose")}
    chapter = made(tmp_path, {"docs/m.md": table, **pages}).contents[1]
    listed = [(each.title, [page.title for page in each.children]) for each in chapter.children]
    assert listed == [("Hot spots", ["Zed", "Ay"]), ("Cold", ["cold/b"]), ("loose", [])]


def test_without_its_files_it_says_so_and_still_has_the_routines(tmp_path):
    manual = Manual(tmp_path)
    assert "lacks the manual" in shown(manual, CONTENTS)
    assert "0.26136" in shown(manual, routine_address("nnh"))


def test_nothing_outside_the_manual_is_linked_or_loaded(tmp_path):
    page = (
        "# A\n\n<!-- unseen -->\n\n![here](in.png) ![far](https://example.invalid/a.png) "
        "![out](../out.png) [site](https://example.invalid) [code](../code.py) "
        '<br><img src="in.png">'
    )
    manual = made(tmp_path, {"docs/a.md": page, "docs/in.png": "", "out.png": "", "code.py": ""})
    assert shown(manual, "docs/a.md") == (
        '<h1 id="a">A</h1><p><img in.png> far out site (https://example.invalid) code '
        "<br>&lt;img src=&quot;in.png&quot;&gt;</p>"
    )


def test_equal_headings_get_the_anchors_that_github_gives(tmp_path):
    manual = made(tmp_path, {"docs/a.md": "# It's `K`, x_y\n\n## Limits\n\n## Limits"})
    anchors = [section.anchor for section in manual.pages["docs/a.md"].sections]
    assert anchors == ["its-k-x_y", "limits", "limits-1"]


@pytest.mark.parametrize("name", routines())
def test_searching_for_a_title_puts_that_routine_among_the_first_three(manual, name):
    hits = search(manual.pages.values(), routines()[name].title)
    assert routine_address(name) in [hit.address for hit in hits[:3]]


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ("LISA", "local-moran"),
        ("Gi*", "local-g"),
        ("false discovery", "local-moran"),
        ("FDR", "local-moran"),
        ("Getis-Ord", "getis-ord"),
        ("KDE", "density"),
        ("kernel density", "density"),
        ("heat map", "density"),
        ("heatmap", "density"),
        ("CSR", "nearest-neighbor"),
        ("Clark-Evans", "nearest-neighbor"),
        ("standard deviational ellipse", "ellipse"),
    ],
)
def test_a_term_of_the_field_first_finds_its_routine_or_that_routines_method(manual, term, name):
    first = search(manual.pages.values(), term)[0].address.partition("#")[0]
    assert first in (routine_address(name), f"docs/methods/{routines()[name].method.page}.md")


@pytest.mark.parametrize("term", ["Monte Carlo", "Manhattan"])
def test_a_term_that_routines_share_first_finds_its_section_of_the_methods(manual, term):
    first = search(manual.pages.values(), term)[0]
    assert first.address.startswith("docs/methods.md#") and term in first.title


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("NEIGHBORS", ["#near"]),
        ("center standardized", ["#middle"]),
        ("--min-points", ["#near"]),
        ("ripleys", ["#middle"]),
        ("fruit neighbour", ["#near"]),
        ("centre", ["#centre", "#middle"]),
        ("What is a neighbour?", ["#near"]),
        ("Gi*", ["#star"]),
        ("Gi", ["#star", "#other"]),
        ("heatmap", ["#star"]),
        ("heat map", ["#star", "#other"]),
        ("heat-maps", ["#star"]),
        ("Clark-Evans", ["#star"]),
        ("KDE", []),
        ("entre", []),
        ("centre neighbour", []),
        ("( [ \\ *", []),
        ("  ", []),
    ],
)
def test_a_section_is_found_if_it_has_every_word_in_either_spelling(tmp_path, query, found):
    text = (
        "# Fruit\n## Near\nA neighbour: `--min-points`\n## Middle\n\n| a |\n|-|\n"
        "| Ripley's standardised centre |\n\n## Centre\nNothing.\n"
        "## Other\nGiven the map, heat it: K depends on it.\n"
        "## Star\nGi\\* makes a heat map, say Clark and Evans."
    )
    page = made(tmp_path, {"docs/a.md": text}).pages["docs/a.md"]
    assert [hit.address.removeprefix("docs/a.md") for hit in search([page], query)] == found
