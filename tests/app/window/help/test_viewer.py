"""F1, and the help window under mouse and keyboard."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage, QPalette, QTextCursor
from PySide6.QtWidgets import QApplication, QWidget

from pinstat.routines import registry
from pinstat_app.window.help.manual import CONTENTS, Manual, routine_address
from pinstat_app.window.help.viewer import HelpViewer
from pinstat_app.window.labels import Message
from pinstat_app.window.menus import help_address
from pinstat_resources import manual_folder

Key, Modifier = Qt.Key, Qt.KeyboardModifier
FILLER = "Words and more words.\n\n" * 300


def press(qtbot, key, modifier=Modifier.NoModifier):
    qtbot.keyClick(QApplication.focusWidget() or QApplication.activeWindow(), key, modifier)


def activate(qtbot, window):
    window.activateWindow()
    qtbot.waitUntil(lambda: QApplication.activeWindow() is window)


@pytest.fixture
def at_work(user, city):
    user.window.open(city.incidents)
    user.wait()
    activate(user.qtbot, user.window)
    return user


@pytest.fixture
def viewer(qtbot, tmp_path):
    (docs := tmp_path / "docs").mkdir()
    (docs / "a.md").write_text(f"# Apples\n\n[On](b.md#far-down)\n\n{FILLER}")
    (docs / "b.md").write_text(f"# Beans\n\n{FILLER}## Far down\n\n{FILLER}A quince.")
    (docs / "c.md").write_text("# Cherries\n\n![Red](red.png)")
    picture = QImage(3000, 300, QImage.Format.Format_RGB32)
    picture.fill(QColor("red"))
    picture.save(str(docs / "red.png"))
    qtbot.addWidget(owner := QWidget())
    viewer = HelpViewer(Manual(tmp_path), owner)
    viewer.open("docs/a.md")
    activate(qtbot, viewer)
    yield viewer
    viewer.close()


def in_sight(browser, words):
    found = browser.document().find(words)
    return browser.viewport().rect().contains(browser.cursorRect(found).center())


def test_f1_in_an_option_opens_its_routine_and_esc_closes_the_help(at_work):
    at_work.tick("nnh")["min_points"].setFocus()
    press(at_work.qtbot, Key.Key_F1)
    (viewer,) = at_work.window.findChildren(HelpViewer)
    assert viewer.isVisible()
    assert "0.26136" in viewer.browser.toPlainText()
    assert viewer.windowTitle().startswith("Nearest neighbour clusters")
    activate(at_work.qtbot, viewer)
    press(at_work.qtbot, Key.Key_Escape)
    assert not viewer.isVisible()
    activate(at_work.qtbot, at_work.window)
    press(at_work.qtbot, Key.Key_F1, Modifier.ShiftModifier)
    assert viewer.isVisible() and viewer.browser.address == CONTENTS


def test_on_the_start_page_f1_opens_the_contents(user):
    user.window.start.sample_button.setFocus()
    assert help_address(user.window) == CONTENTS


def test_f1_follows_the_focus_then_the_result_then_the_page_of_the_setup(at_work):
    window, setup = at_work.window, at_work.setup
    window.runs.compute_button.setFocus()
    assert help_address(window) == "docs/window.md#data-setup"
    at_work.tick("hull")
    window.runs.compute_button.setFocus()
    assert help_address(window) == "docs/routines.md#spatial-description"
    window.runner.compute()
    at_work.until(lambda: window.results.front)
    assert help_address(window) == routine_address("hull")
    setup.boxes["median"].tick.setFocus()
    assert help_address(window) == routine_address("median")
    pages = {"where": "filters", "boundary": "data-setup", "by": "options", "format": "options"}
    for setting, section in pages.items():
        setup.reveal(setting)
        assert help_address(window) == f"docs/window.md#{section}"


def test_every_setup_page_leads_to_a_heading_that_exists(at_work):
    setup, manual = at_work.setup, Manual(manual_folder())
    setup.bar.setFocus()
    found = []
    for pages in (setup.data_pages, setup.bar):
        for index in range(pages.count()):
            pages.setCurrentIndex(index)
            found.append(help_address(at_work.window))
    for setting in ("seed", "format"):
        setup.reveal(setting)
        found.append(help_address(at_work.window))
    for path, _, anchor in (address.partition("#") for address in found):
        assert path != CONTENTS
        assert anchor in ("", *(each.anchor for each in manual.pages[path].sections))


def test_each_routine_shows_its_question_unticked_and_has_a_help_button(at_work):
    for name, box in at_work.setup.boxes.items():
        at_work.click_tab(at_work.setup.bar, box.routine.tab)
        said = [each.plain_text for each in box.findChildren(Message) if each.isVisible()]
        assert not box.tick.isChecked() and box.routine.question in said
        at_work.click(box.help_button)
        (viewer,) = at_work.window.findChildren(HelpViewer)
        assert viewer.browser.address == routine_address(name)


def test_a_new_routine_has_a_page_without_a_file(qtbot, tmp_path, monkeypatch):
    span = replace(registry.routines()["hull"], name="span", title="Span", question="How far?")
    monkeypatch.setitem(registry._registered, "span", span)
    qtbot.addWidget(owner := QWidget())
    viewer = HelpViewer(Manual(tmp_path), owner)
    viewer.browser.go(routine_address("span"))
    assert viewer.browser.toPlainText().startswith("Span\nHow far?")
    assert viewer.finder.tree.currentItem().text(0) == "Span"


def test_keys_follow_a_link_to_its_heading_and_go_back_and_forward(qtbot, viewer):
    browser, bar = viewer.browser, viewer.browser.verticalScrollBar()
    press(qtbot, Key.Key_Tab)
    bar.setValue(500)
    press(qtbot, Key.Key_Return)
    assert browser.address == "docs/b.md#far-down" and in_sight(browser, "Far down")
    assert viewer.finder.tree.currentItem().text(0) == "Beans"
    assert not viewer.forward.isEnabled()
    press(qtbot, Key.Key_Left, Modifier.AltModifier)
    assert (browser.address, bar.value()) == ("docs/a.md", 500)
    press(qtbot, Key.Key_Right, Modifier.AltModifier)
    assert in_sight(browser, "Far down")
    press(qtbot, Key.Key_F6)
    press(qtbot, Key.Key_Down)
    press(qtbot, Key.Key_Return)
    assert browser.address == "docs/c.md" and browser.hasFocus()


def test_keys_search_and_bring_the_marked_word_into_sight(qtbot, viewer):
    press(qtbot, Key.Key_F, Modifier.ControlModifier)
    qtbot.keyClicks(QApplication.focusWidget(), "quince\r")
    assert viewer.finder.hits.item(0).text() == "Beans › Far down"
    assert in_sight(viewer.browser, "quince")
    assert [each.cursor.selectedText() for each in viewer.browser.extraSelections()] == ["quince"]
    press(qtbot, Key.Key_Escape)
    qtbot.waitUntil(viewer.finder.tree.isVisible)
    assert viewer.isVisible() and not viewer.browser.extraSelections()


def test_a_wide_picture_is_drawn_and_fits_the_page_at_any_width(qtbot, viewer):
    browser = viewer.browser
    browser.go("docs/c.md")
    image = browser.viewport().grab().toImage()
    assert any(image.pixelColor(100, y) == QColor("red") for y in range(image.height()))
    assert browser.horizontalScrollBar().maximum() == 0
    viewer.resize(viewer.width() - 200, viewer.height())
    qtbot.waitUntil(lambda: browser.horizontalScrollBar().maximum() == 0)


def test_links_turn_light_when_the_theme_turns_dark(viewer):
    def link_lightness():
        cursor = QTextCursor(viewer.browser.document().find("On"))
        return cursor.charFormat().foreground().color().lightness()

    assert link_lightness() < 128
    viewer.setPalette(QPalette(QColor("#222"), QColor("#222")))
    assert link_lightness() > 128
