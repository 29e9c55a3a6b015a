"""What is installed, or asked for, when ldd finds a library missing. All of it is mocked."""

from types import SimpleNamespace

import pytest

from installer.launcher import console, qt_libraries, system_packages


@pytest.fixture
def linux(monkeypatch):
    linux = SimpleNamespace(
        missing=["libEGL.so.1"], fonts=".", manager="apt-get", root=True, cured=True, ran=[]
    )

    def output_of(command):
        if command[0] == "fc-list":
            return linux.fonts
        lines = [f"\t{library} => not found" for library in linux.missing]
        return "\n".join(["\tlibm.so.6 => /lib/libm.so.6 (0x00007f00)", *lines, *lines])

    def run_aloud(command, env=None):
        linux.ran.append(" ".join(command))
        if linux.cured:
            linux.missing = []
        return True

    monkeypatch.setattr(console, "output_of", output_of)
    monkeypatch.setattr(console, "run_aloud", run_aloud)
    monkeypatch.setattr(system_packages, "find_manager", lambda: linux.manager)
    monkeypatch.setattr(system_packages, "is_root", lambda: linux.root)
    return linux


def test_a_complete_system_is_left_alone(linux, tmp_path, capsys):
    linux.missing = []
    qt_libraries.provide(tmp_path, "xcb")
    assert (linux.ran, *capsys.readouterr()) == ([], "", "")


@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "apt-get install -y --no-install-recommends fonts-dejavu-core libegl1"),
        ("dnf", "dnf install -y dejavu-sans-fonts libEGL.so.1()(64bit)"),
        ("zypper", "zypper --non-interactive install dejavu-fonts libEGL.so.1()(64bit)"),
        ("pacman", "pacman -S --needed --noconfirm libglvnd ttf-dejavu"),
    ],
)
def test_root_gets_what_is_missing(linux, tmp_path, manager, line):
    linux.manager, linux.fonts = manager, ""
    qt_libraries.provide(tmp_path, "xcb")
    assert linux.ran[-1] == line


def test_anyone_else_gets_a_line_to_paste(linux, tmp_path):
    linux.manager, linux.root = "dnf", False
    with pytest.raises(console.SetUpError) as error:
        qt_libraries.provide(tmp_path, "xcb")
    assert "    sudo dnf install -y 'libEGL.so.1()(64bit)'" in str(error.value).splitlines()
    assert linux.ran == []


def test_a_missing_font_is_only_a_warning(linux, tmp_path, capsys):
    linux.missing, linux.fonts, linux.root = [], "", False
    qt_libraries.provide(tmp_path, "offscreen")
    assert "fonts-dejavu-core" in capsys.readouterr().err


@pytest.mark.parametrize(
    "trouble", [{"manager": None}, {"missing": ["libnew.so.9"]}, {"cured": False}]
)
def test_a_library_that_cannot_be_provided_is_named(linux, tmp_path, trouble):
    vars(linux).update(trouble)
    with pytest.raises(console.SetUpError, match=f"Qt needs {linux.missing[0]}"):
        qt_libraries.provide(tmp_path, "xcb")


@pytest.mark.parametrize(
    ("env", "plugin"),
    [
        ({}, "offscreen"),
        ({"DISPLAY": ":0"}, "xcb"),
        ({"DISPLAY": ":0", "WAYLAND_DISPLAY": "wayland-0"}, "wayland"),
        ({"DISPLAY": ":0", "QT_QPA_PLATFORM": "offscreen:fontengine=freetype"}, "offscreen"),
    ],
)
def test_only_the_plugin_in_use_is_checked(env, plugin):
    assert qt_libraries.platform_plugin(env) == plugin
