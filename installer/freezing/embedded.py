"""Libraries that wheels carry inside them, which a wheel's own licence files may not name."""

import json
from dataclasses import dataclass
from importlib.metadata import Distribution
from typing import Any


@dataclass(frozen=True)
class Embedded:
    note: str
    standard: tuple[str, ...] = ()
    """The SPDX names of the licences that it needs and lacks."""
    files: tuple[str, ...] = ()
    """Further notices among the wheel's files."""


EMBEDDED = {
    "pyside6-essentials": Embedded(
        "Holds Qt, copyright The Qt Company Ltd. and other contributors. Qt and PySide6 are used "
        "under the GNU LGPL, version 3. They are separate, unchanged libraries, which you may "
        "replace. Their source is at https://download.qt.io/official_releases/, and the notices "
        "of the code within Qt at https://doc.qt.io/qt-6/licenses-used-in-qt.html. On Linux it "
        "also holds ICU.",
        ("LGPL-3.0", "GPL-3.0", "ICU"),
    ),
    "shiboken6": Embedded(
        "Part of PySide6, and used under the GNU LGPL, version 3.", ("LGPL-3.0", "GPL-3.0")
    ),
    "pyogrio": Embedded(
        "Holds GDAL, built with PROJ, GEOS and libiconv (both LGPL-2.1), SpatiaLite (MPL-1.1), "
        "OpenSSL (Apache-2.0), curl, Expat and json-c (both MIT), Lerc (Apache-2.0), libgeotiff "
        "(MIT), libjpeg-turbo (IJG), libkml (BSD-3-Clause), libpng, libtiff, Qhull, SQLite (public "
        "domain) and zlib. The recipe that builds them is at https://github.com/geopandas/pyogrio.",
        (
            *("LGPL-2.1", "MPL-1.1", "Apache-2.0", "curl", "MIT", "IJG", "BSD-3-Clause"),
            *("Libpng", "libtiff", "Qhull", "Zlib"),
        ),
        ("pyogrio/proj_data/copyright",),
    ),
    "pyproj": Embedded(
        "Holds PROJ, with curl, libtiff, nghttp2 (MIT) and SQLite (public domain). PROJ's "
        "database holds the EPSG Dataset of IOGP, whose terms are at "
        "https://epsg.org/terms-of-use.html.",
        ("curl", "libtiff", "MIT"),
    ),
    "shapely": Embedded("Holds GEOS, as a separate library. Its source is at https://libgeos.org."),
    "chardetng-py": Embedded(
        "Holds chardetng and encoding_rs, copyright Mozilla Foundation, and PyO3 and once_cell "
        "(each MIT or Apache-2.0). The tables of encoding_rs are the WHATWG's (BSD-3-Clause).",
        ("MIT", "Apache-2.0", "BSD-3-Clause"),
    ),
    "dbfread": Embedded("By Ole Martin Bjorndalen, under the MIT licence.", ("MIT",)),
    "certifi": Embedded("Its certificates are under MPL-2.0.", ("MPL-2.0",)),
    "llvmlite": Embedded("Holds LLVM."),
    "pyinstaller": Embedded("Only its bootloader and start-up code are in this program."),
}


def crates(wheel: Distribution) -> list[str]:
    """The Rust libraries compiled into a wheel, from its bill of materials."""
    bills = [file for file in wheel.files or () if file.match("sboms/*.cyclonedx.json")]
    parts = [part for bill in bills for part in json.loads(bill.read_text("utf-8"))["components"]]
    return sorted({_crate(part) for part in parts if part.get("scope") != "excluded"})


def _crate(part: dict[str, Any]) -> str:
    terms = [
        one.get("expression") or one["license"].get("id") or one["license"]["name"]
        for one in part.get("licenses", ())
    ]
    return f"{part['name']} {part['version']}: {', '.join(terms) or 'see the licence below'}"
