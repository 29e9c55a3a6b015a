"""The system libraries and the font that Qt's wheels expect a Linux machine to have."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from installer.launcher import console, system_packages

# Each library that Qt links to, with its package on Debian and on Arch.
_PACKAGES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libstdc++.so.6": ("libstdc++6", "gcc-libs"),
    "libwayland-client.so.0": ("libwayland-client0", "wayland"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "wayland"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxcb.so.1": ("libxcb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libz.so.1": ("zlib1g", "zlib"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}
_FONTS = {
    "apt-get": "fonts-dejavu-core",
    "dnf": "dejavu-sans-fonts",
    "zypper": "dejavu-fonts",
    "pacman": "ttf-dejavu",
}
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def platform_plugin(env: Mapping[str, str]) -> str:
    """The plugin that Qt will draw with: xcb, wayland or offscreen."""
    if chosen := env.get("QT_QPA_PLATFORM"):
        return re.split("[:;-]", chosen)[0]
    if env.get("WAYLAND_DISPLAY"):
        return "wayland"
    return "xcb" if env.get("DISPLAY") else "offscreen"


def provide(venv: Path, plugin: str) -> None:
    """See that Qt can start with this plugin, or raise an error that says how."""
    missing = _missing_libraries(venv, plugin)
    has_font = _has_font()
    if has_font and not missing:
        return
    try:
        _install(missing, with_font=not has_font)
    except console.SetUpError as error:
        if missing:
            raise
        # Qt runs without a font, and may know of one in a place not searched here.
        console.say(str(error))
    if missing := _missing_libraries(venv, plugin):
        raise _left_to_the_user(missing)


def _install(libraries: list[str], *, with_font: bool) -> None:
    manager = system_packages.find_manager()
    if manager is None:
        raise _left_to_the_user(libraries + ["a font"] * with_font)
    packages = [_package(library, manager) for library in libraries]
    if unknown := [lib for lib, package in zip(libraries, packages, strict=True) if not package]:
        raise _left_to_the_user(unknown)
    purpose = "the libraries that Qt needs" if libraries else "a font for labels"
    system_packages.install(manager, packages + [_FONTS[manager]] * with_font, purpose)


def _package(library: str, manager: str) -> str:
    if manager in ("dnf", "zypper"):
        # RPM finds a package by the library it provides, whatever the distribution calls it.
        return f"{library}()(64bit)"
    debian, arch = _PACKAGES.get(library, ("", ""))
    return debian if manager == "apt-get" else arch


def _left_to_the_user(things: list[str]) -> console.SetUpError:
    return console.SetUpError(
        f"Qt needs {', '.join(things)}. Install that with this system's package manager."
    )


def _missing_libraries(venv: Path, plugin: str) -> list[str]:
    files = [
        file
        for pattern in ("lib/libQt6Widgets.so.6", f"plugins/platforms/libq{plugin}*.so")
        for file in venv.glob(f"lib/python*/site-packages/PySide6/Qt/{pattern}")
    ]
    listing = console.output_of(["ldd", *files]) or ""
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def _has_font() -> bool:
    if (listing := console.output_of(["fc-list", "--format=."])) is not None:
        return bool(listing)
    # Unlike Path's, this expanduser does not raise for a user who has no home.
    folders = (Path(os.path.expanduser(folder)) for folder in _FONT_FOLDERS)  # noqa: PTH111
    return any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders)
