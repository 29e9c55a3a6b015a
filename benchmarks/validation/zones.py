"""Autocorrelation and its local indices, against spdep. Each side finds the neighbours itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.check import Check, columns, run, values
from validation.data import ZONES

IN_R = """
x <- zones$robbery
binary <- function(nb) nb2listw(nb, style = "B", zero.policy = TRUE)
within <- function(d) dnearneigh(centres, 0, d)
decaying <- function(f, nb = within(Inf)) {
  nb2listw(nb, lapply(nbdists(nb, centres), f), style = "B", zero.policy = TRUE)
}
overall <- function(test, x, w, sign = 1) {
  both <- lapply(c(FALSE, TRUE), function(random) test(x, w, randomisation = random))
  c(both[[1]]$estimate[1:2], sapply(both, function(t) c(sqrt(t$estimate[3]), sign * t$statistic)))
}
"""
COUNTS: dict[str, Any] = {"data": ZONES, "intensity": "robbery"}
SIDS: dict[str, Any] = {"data": "sids.shp", "crs": "lonlat", "intensity": "SID74"}
COLUMBUS: dict[str, Any] = {"data": "columbus.shp", "crs": "m", "intensity": "CRIME"}
QUEEN: dict[str, Any] = {"neighbors": "queen", "standardize": True}
BAND: dict[str, Any] = {"neighbors": "band", "distance": "900m"}
# Each has pinstat's settings, and spdep's variable and weights.
CASES: dict[str, list[tuple[dict[str, Any], str]]] = {
    "Zones, 6 kinds of weights": [
        (COUNTS | {"adjust": False}, "x, decaying(function(d) 1 / d)"),
        (COUNTS | {"adjust": True}, "x, decaying(function(d) 1609.344 / (1609.344 + d))"),
        (COUNTS | BAND, "x, binary(within(900))"),
        (COUNTS | {"neighbors": "nearest"}, "x, binary(knn2nb(knearneigh(centres, 8)))"),
        (COUNTS | {"neighbors": "rook"}, "x, binary(poly2nb(zones, queen = FALSE))"),
        (COUNTS | QUEEN, "x, nb2listw(poly2nb(zones))"),
    ],
    "`sids`, `columbus`": [
        (
            SIDS | QUEEN | {"population": "BIR74"},
            "sids$SID74 / sids$BIR74, nb2listw(poly2nb(sids))",
        ),
        (COLUMBUS | QUEEN, "columbus$CRIME, nb2listw(poly2nb(columbus))"),
    ],
}
_TESTS = "expected se_normal z_normal se_random z_random"


def checks() -> Iterator[Check]:
    # spdep turns the sign of C's Z, so that it is positive for clustering.
    for routine, name, index, sign in [
        ("moran", "Moran's I", "i", 1),
        ("geary", "Geary's C", "c", -1),
    ]:
        for label, cases in CASES.items():
            found = [values(run(routine, **ours), f"{index} {_TESTS}") for ours, _ in cases]
            theirs = ", ".join(f"overall({routine}.test, {r}, {sign})" for _, r in cases)
            peer = f"spdep `{routine}.test`"
            yield Check(f"{name}, errors and Z", label, peer, found, f"c({theirs})")

    found = values(run("getis-ord", **COUNTS, **BAND), "g expected se z")
    theirs = (
        "g <- globalG.test(x, binary(within(900))); "
        "c(g$estimate[1:2], sqrt(g$estimate[3]), g$statistic)"
    )
    yield Check("Getis-Ord G, error and Z", "Zones", "spdep `globalG.test`", found, theirs)

    table = run("moran", **COUNTS, **QUEEN, runs=99_999, seed=1).tables["simulation"]
    found = table.filter(table["percentile"].is_in([2.5, 97.5]))["i"]
    theirs = (
        "set.seed(1); quantile(moran.mc(x, nb2listw(poly2nb(zones)), 99999)$res, c(.025, .975))"
    )
    yield Check("Shuffled I: 95% range", "Zones", "spdep `moran.mc`", found, theirs, 0.03)

    found = columns(run("correlogram", **COUNTS, bins=10), "bins", "value")
    theirs = (
        "sapply(1:10 / 10 * max(dist(centres)) + 1e-6, function(d) { "
        "w <- decaying(function(d) 1 / d, within(d)); moran(x, w, length(x), Szero(w), TRUE)$I })"
    )
    yield Check("Moran correlogram", "Zones", "spdep `moran`", found, theirs)
    yield from _local()


def _local() -> Iterator[Check]:
    for label, cases in CASES.items():
        results = [run("local-moran", **ours) for ours, _ in cases]
        found = np.hstack([np.ravel(columns(r, "zones", "i expected variance z")) for r in results])
        theirs = ", ".join(f"localmoran({r}, conditional = FALSE)[, 1:4]" for _, r in cases)
        yield Check(
            "Local Moran, moments and Z", label, "spdep `localmoran`", found, f"c({theirs})"
        )

    for name, star, neighbors in [
        ("G", False, "within(900)"),
        ("G*", True, "include.self(within(900))"),
    ]:
        result = run("local-g", **COUNTS, **BAND, star=star)
        theirs = (
            f"z <- localG(x, binary({neighbors}), return_internals = TRUE); "
            'p <- 2 * pnorm(-abs(z)); c(attr(z, "internals")[, 1:3], z, p)'
        )
        found = columns(result, "zones", "g expected variance z p")
        yield Check(f"Local {name}, moments, Z and p", "Zones", "spdep `localG`", found, theirs)
