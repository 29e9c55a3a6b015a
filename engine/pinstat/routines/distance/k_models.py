"""A fitted point process as a report gives it: its parameters, and why a fit failed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from pinstat.arrays import Floats, Mask
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural
from pinstat.report.number_format import format_number
from pinstat.report.parts import Value
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, Measures
from pinstat.settings import Either, Labels
from pinstat.space.units import Length
from pinstat.stats.distance import processes
from pinstat.stats.distance.fitting import Fit, MinimumContrast, Model
from pinstat.stats.distance.processes import MaternHardCore, PoissonCluster, Strauss, Thomas

_LABELS: dict[Model, str] = {
    "random": "Complete randomness",
    "thomas": "Thomas (normal clusters)",
    "cluster": "Poisson cluster (discs)",
    "matern": "Matérn hard core",
    "strauss": "Strauss (soft core)",
}
NAMES: dict[Model, str] = {
    "random": "random model",
    "thomas": "Thomas model",
    "cluster": "Poisson cluster model",
    "matern": "Matérn hard-core model",
    "strauss": "Strauss model",
}
_LEAST_RADII = 3
_FEW_CLUSTERS = 10
_FIT_SEED = 0
"""A fit does not depend on the user's seed, so it is the same whatever is simulated after it."""

ModelChoice: TypeAlias = Annotated[Model, Labels(_LABELS)]
MinDistance: TypeAlias = Annotated[
    Length | None,
    Either("The first radius", "Given", "100ft"),
    Field(title="Fit from", description="Leave shorter radii out of the fit of a model."),
]
BySimulation: TypeAlias = Annotated[
    bool,
    Field(
        title="Fit by simulation",
        description="Fit the K of simulated patterns, not the model's formula. It is slower, and "
        "allows for edge effects and for dense Strauss patterns.",
    ),
]


def radii_used(inputs: Inputs, radii: Floats, least: Length | None) -> Mask:
    used = radii >= (inputs.space.length(least) if least else 0) * (1 - 1e-12)
    if used.sum() < _LEAST_RADII:
        last = inputs.measures.rough_length(radii[-1])
        raise PinstatError(
            f"A fit needs at least {_LEAST_RADII} radii, and has "
            f"{plural(int(used.sum()), 'radius', 'radii')} up to {last}. Start it at a shorter "
            "distance, or use more bins or a larger radius.",
            setting="min_distance" if least else "bins",
        )
    return np.asarray(used)


def fit_model(
    inputs: Inputs,
    fitting: MinimumContrast,
    model: Model,
    progress: Progress,
    *,
    by_simulation: bool,
    subject: str = "these points",
    setting: str = "model",
) -> Fit:
    """Raises if the parameters would mean nothing."""
    if by_simulation:
        fit = fitting.fit_by_simulation(model, replace(inputs.replicates, seed=_FIT_SEED), progress)
    else:
        fit = fitting.fit_formula(model, progress)
    if fit.failure is None:
        return fit
    cause, mend = _failure(fit, model, fitting.is_clustered)
    if not by_simulation and fitting.estimator.correction != "isotropic":
        cause += " The edge of the study area may be the cause: try the isotropic correction."
    raise PinstatError(
        f"The {NAMES[model]} cannot be fitted to {subject}: {cause}", setting=mend or setting
    )


def _failure(fit: Fit, model: Model, clustered: bool) -> tuple[str, str | None]:
    clusters = isinstance(fit.process, PoissonCluster)
    if fit.failure == "unsettled":
        return "the search did not converge. Try other radii, or another model.", None
    if clustered and not clusters:
        return "at these radii the points are clustered. Try the model thomas or cluster.", None
    if fit.failure == "no effect":
        shown, others = ("clustering", "matern or strauss")
        if not clusters:
            shown, others = ("even spacing", "thomas or cluster")
        return (
            f"at these radii there is no {shown}, so the fit runs to complete randomness. "
            f"Try other radii, or the model random, {others}.",
            None,
        )
    if model == "matern":
        return "the fit runs to the limit of its thinning. Try the model strauss.", None
    scale = "the clusters' size" if clusters else "the range of repulsion"
    if fit.failure == "too small":
        coincident = ", as points on shared addresses make it do" if clusters else ""
        return (
            f"{scale} runs to its lower bound{coincident}. Use shorter radii or more bins, or "
            "start the fit at another distance.",
            "bins",
        )
    if fit.failure == "too large":
        return (
            f"{scale} runs to its upper bound, as a trend across the study area makes it do. "
            "Try a larger radius, or another model.",
            "max_distance",
        )
    return "the fit runs to under one cluster. Check that the study area is not too large.", "area"


def parameter_values(process: processes.Process, measures: Measures) -> list[Value]:
    length, area, density = measures.length, measures.area, measures.density
    if isinstance(process, PoissonCluster):
        spread = [length.value("radius", "Radius of a cluster", process.spread)]
        if isinstance(process, Thomas):
            spread = [
                area.value("variance", "Variance about a parent, σ²", process.spread**2),
                length.value("sigma", "Standard deviation, σ", process.spread),
            ]
        return [
            density.value("parent_intensity", "Intensity of parents, ρ", process.parents),
            *spread,
            NUMBER.value("offspring", "Points of a parent, on average", process.offspring),
        ]
    if isinstance(process, MaternHardCore):
        before = process.before_thinning
        return [
            length.value("delta", "Hard-core distance, δ", process.distance),
            density.value("rho", "Intensity before thinning, ρ", before),
        ]
    if isinstance(process, Strauss):
        return [
            length.value("delta", "Range of repulsion, δ", process.distance),
            NUMBER.value("gamma", "Interaction, γ", process.interaction),
        ]
    return []


def describe_process(process: processes.Process, area: float, measures: Measures) -> str:
    """What the model makes of the points, to follow "as"."""
    far = measures.rough_length
    if isinstance(process, PoissonCluster):
        # 95% of a circular normal lies within this many σ.
        sigmas = math.sqrt(-2 * math.log(0.05))
        most, reach = ("95% of them ", sigmas) if isinstance(process, Thomas) else ("", 1)
        return (
            f"about {format_number(process.parents * area, digits=2)} clusters of "
            f"{format_number(process.offspring, digits=2)} points, {most}within "
            f"{far(reach * process.spread)} of their cluster's centre"
        )
    if isinstance(process, MaternHardCore):
        return f"keeping at least {far(process.distance)} apart"
    if isinstance(process, Strauss):
        return (
            f"avoiding each other within {far(process.distance)}, where a neighbour makes a place "
            f"{1 - process.interaction:.0%} less likely"
        )
    return "scattered at random"


def fit_warnings(
    fitting: MinimumContrast, fit: Fit, measures: Measures, subject: str, setting: str
) -> Iterator[Note]:
    """Signs that a fit which converged is still not to be trusted."""
    process, radii = fit.process, fitting.estimator.radii
    if isinstance(process, processes.Poisson):
        return
    if fit.contrast > fit.random_contrast / 2:
        text = (
            f"The model of {subject} removes only {1 - fit.contrast / fit.random_contrast:.0%} of "
            "the contrast with complete randomness, so its parameters say little. Try another, or "
            "other radii."
        )
        yield Note(text, setting, warning=True)
    size = fitting.estimator.area.size
    if isinstance(process, PoissonCluster) and process.parents * size < _FEW_CLUSTERS:
        text = (
            f"The model of {subject} has fewer than {_FEW_CLUSTERS} clusters in the study area, "
            "so its parameters are rough, and may describe a trend. Shorter radii look for "
            "smaller clusters."
        )
        yield Note(text, "max_distance", warning=True)
    closest = radii[fitting.k > 0].min(initial=np.inf)
    if isinstance(process, MaternHardCore) and closest < 0.9 * process.distance:
        near = measures.rough_length(closest)
        text = (
            f"Some pairs of {subject} lie within {near}, which this hard core forbids. The "
            "model strauss allows a few."
        )
        yield Note(text, setting, warning=True)
    empty = radii[fitting.used & (fitting.k == 0)]
    if empty.size and not isinstance(process, MaternHardCore):
        near = measures.rough_length(empty[-1])
        text = (
            f"No pair of {subject} lies within {near}, and radii with no pair pull hard on a "
            "fit. Start it farther out, to see whether it holds."
        )
        yield Note(text, "min_distance")


def formula_notes(fitting: MinimumContrast, *fits: Fit) -> Iterator[Note]:
    """The doubts about fits by formula that a fit by simulation would lift."""
    if fitting.estimator.correction != "isotropic":
        text = (
            "A model's formula knows no edge, and this K is not fully corrected for one, which "
            "biases the fit. Use the isotropic correction, or fit by simulation."
        )
        yield Note(text, "correction", warning=True)
    if any(isinstance(fit.process, Strauss) and fit.process.crowding > 0.3 for fit in fits):
        text = "The Strauss formula is for sparse patterns, and overstates γ in one this dense."
        yield Note(text, "by_simulation", warning=True)
