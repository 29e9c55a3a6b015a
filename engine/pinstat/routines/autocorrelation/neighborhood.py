"""From the user's choice of neighbours to weights, with what a report must say about them."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, counted
from pinstat.report.parts import Value
from pinstat.routines.autocorrelation.options import BinaryOptions, WeightOptions
from pinstat.routines.autocorrelation.study import Study
from pinstat.routines.measures import NUMBER
from pinstat.settings import OnlyWith
from pinstat.space.units import Length
from pinstat.stats.autocorrelation.contiguity import contiguity
from pinstat.stats.autocorrelation.nearness import band, nearest, reach_of
from pinstat.stats.autocorrelation.weights import InverseDistance, Weights
from pinstat.stats.distance.matrix import RuledDistances
from pinstat.stats.groups import Places
from pinstat.stats.search.ruler import Ruler
from pinstat.stats.search.tree import Tree

MOST_PAIRED_ZONES = 200_000
MOST_STORED_WEIGHTS = 30_000_000


@dataclass(frozen=True, eq=False)
class Neighborhood:
    weights: Weights
    """Among the study's sorted zones."""
    values: list[Value]
    notes: list[Note]

    @classmethod
    def of(cls, study: Study, options: WeightOptions | BinaryOptions, progress: Progress) -> Self:
        """Refuses weights under which no zone has a neighbour."""
        inputs, threads = study.inputs, study.inputs.threads
        values, notes = [], _idle(options)
        advice, setting = "Choose the nearest few as neighbours.", "neighbors"
        step = progress.part(0, 0.7)
        weights: Weights
        if isinstance(options, WeightOptions) and options.neighbors == "inverse-distance":
            weights = inverse_distance(study, options.adjust, step)
        elif options.neighbors == "band":
            tree = _tree(study, step.part(0, 0.2))
            least = float(reach_of(tree, 1, threads, step.part(0.2, 0.4)).max())
            places, distance = Places.of(*study.uv), inputs.ground.length(options.distance)
            weights = band(tree.ruler, places, distance, threads, step.part(0.4, 1))
            label = "Smallest distance that leaves no zone alone"
            values.append(inputs.measures.length.value("least_distance", label, least))
            advice = f"A search distance of {_rounded_up(study, least)} leaves no zone alone."
            setting = "distance"
        elif options.neighbors == "nearest":
            weights = _nearest(study, options.nearest, step)
            if tied := int((weights.neighbors > options.nearest).sum()):
                text = (
                    f"For {counted(tied, 'zone')}, several zones tie as the last of the "
                    f"{options.nearest:,} nearest, and all of them count."
                )
                notes.append(Note(text))
        else:
            weights = _touching(study, options.neighbors == "rook", step)
        islands = np.flatnonzero(weights.neighbors == 0)
        if len(islands) == len(study):
            raise PinstatError(f"No zone has a neighbour. {advice}", setting=setting)
        if len(islands):
            verb = "has" if len(islands) == 1 else "have"
            text = f"{counted(len(islands), 'zone')} {verb} no neighbour: {study.named(islands)}."
            notes.append(Note(f"{text} {advice}", setting))
        if options.neighbors != "inverse-distance":
            mean = NUMBER.value("mean_neighbors", "Mean neighbours", weights.neighbors.mean())
            values = [mean, Value("islands", "Zones with no neighbour", len(islands)), *values]
        if isinstance(options, WeightOptions) and options.standardize:
            weights = weights.standardized(threads, progress.part(0.7, 1))
        return cls(weights, values, notes)


def _idle(options: WeightOptions | BinaryOptions) -> list[Note]:
    """Notes on the options that were changed, but belong to another kind of neighbours."""
    return [
        Note(f'"{setting.title}" plays no part with this kind of neighbours.', "neighbors")
        for setting in options.settings()
        if (only := setting.hint(OnlyWith))
        and only.other == "neighbors"
        and options.neighbors not in only.values
        and getattr(options, setting.name) != setting.default
    ]


def _rounded_up(study: Study, distance: float) -> str:
    length = study.inputs.measures.length
    digits = Context(3, ROUND_CEILING).create_decimal(f"{distance / length.divisor:.15g}")
    return f"{digits:f} {length.unit}"


def _tree(study: Study, progress: Progress) -> Tree:
    inputs = study.inputs
    ruler = Ruler.among(inputs.ground, inputs.measurement.metric, *study.uv)
    return Tree(ruler, *study.uv, progress)


def all_distances(study: Study, setting: str | None = None) -> RuledDistances:
    """Between every two zones. `setting` is the one that offers other neighbours, if any does."""
    if len(study) > MOST_PAIRED_ZONES:
        other = "Choose other neighbours, or assign" if setting else "Assign"
        raise PinstatError(
            f"This weighs every pair of zones, and {len(study):,} zones are past its limit of "
            f"{MOST_PAIRED_ZONES:,}. {other} the points to larger zones.",
            setting=setting,
        )
    inputs = study.inputs
    return RuledDistances.between(inputs.ground, inputs.measurement.metric, study.uv, study.uv)


def inverse_distance(study: Study, adjust: bool, progress: Progress) -> InverseDistance:
    inputs, distances = study.inputs, all_distances(study, "neighbors")
    if adjust:
        mile = inputs.ground.length(Length(1, "mi"))
        return InverseDistance(distances, len(study), mile, mile)
    tree = _tree(study, progress.part(0, 0.5))
    gaps = reach_of(tree, 1, inputs.threads, progress.part(0.5, 1))
    # The centroids of a ring and of the zone inside it may differ by rounding alone.
    same = 1e-9 * float(np.ptp(tree.axes, axis=1).max()) + tree.ruler.rounding
    if (twins := np.flatnonzero(gaps <= same)).size:
        apart: Floats = distances.block(twins[:1], twins, progress)[0]
        pile = twins[apart <= same]
        more = len(twins) - len(pile)
        others = f", and {more:,} more share other places" if more else ""
        raise PinstatError(
            f"The zones {study.named(pile)} lie on one spot{others}, so 1 / distance is infinite. "
            "Adjust for small distances, or merge them.",
            setting="adjust",
        )
    return InverseDistance(distances, len(study), inputs.measures.length.divisor)


def _nearest(study: Study, k: int, progress: Progress) -> Weights:
    if k >= len(study):
        raise PinstatError(
            f"{counted(k, 'neighbour')} for each need at least {k + 1:,} zones, and there are "
            f"{len(study):,}. Ask for fewer.",
            setting="nearest",
        )
    tree, threads = _tree(study, progress.part(0, 0.1)), study.inputs.threads
    places = Places.of(*study.uv)
    weights = nearest(tree, places, k, MOST_STORED_WEIGHTS, threads, progress.part(0.1, 1))
    return _within_limit(weights, "Ask for fewer.", "nearest")


def _touching(study: Study, rook: bool, progress: Progress) -> Weights:
    shapes = study.points.shapes
    if shapes is None or (shapely.get_dimensions(shapes) != 2).any():
        raise PinstatError(
            f"Only polygons can touch, and {study.points.source.path.name} is not all polygons. "
            "Choose neighbours by distance, or a file of polygons.",
            setting="neighbors",
        )
    weights = contiguity(shapes[study.order], rook, MOST_STORED_WEIGHTS, progress)
    return _within_limit(weights, "Choose zones that do not overlap.", "neighbors")


def _within_limit(weights: Weights | None, advice: str, setting: str) -> Weights:
    if weights is None:
        raise PinstatError(
            f"The zones have more than {MOST_STORED_WEIGHTS:,} neighbours in all, which is the "
            f"limit. {advice}",
            setting=setting,
        )
    return weights
