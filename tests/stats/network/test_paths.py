import pickle

import numpy as np
import pytest
import shapely
from scipy import stats

from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network
from street_files import along_streets, crooked_grid

GO = Progress()
RADII = np.array([0, 30, 31, 250, 900, 2500.0])


def network_of(lines):
    return Network.of(Euclidean(CoordinateSystem.parse("m")), np.array(lines, dtype=object))


def snap(network, xy):
    return network.snap(*np.array(xy, dtype=float).T, GO)


@pytest.fixture(params=[1, 2, 3])
def town(request):
    """The network, its points, which include piles and junctions, and their true distances."""
    lines, random = crooked_grid(request.param), np.random.default_rng(request.param)
    xy = random.uniform(600, 3300, (240, 2))
    xy[:20], xy[20:50] = xy[50], random.choice(shapely.get_coordinates(lines), 30)
    random.shuffle(xy)
    network = network_of(lines)
    return network, snap(network, xy), along_streets(lines, xy, xy)


def test_a_block_of_distances(town):
    network, locations, true = town
    found = paths.distances(network, locations, locations, 2, GO)
    np.testing.assert_allclose(found, true, atol=1e-8)
    assert np.array_equal(found, found.T)
    assert np.array_equal(network.cut_off(locations), np.isinf(true).mean(axis=1) > 0.5)
    assert network.cut_off(locations).any()


@pytest.mark.parametrize("orders", [1, 30, 239])
def test_nearest_neighbours(town, orders):
    network, locations, true = town
    found = np.empty((len(locations), orders))
    paths.neighbors(network, locations, orders, found.__setitem__, 2, GO)
    np.testing.assert_allclose(found, np.sort(true)[:, 1 : orders + 1], atol=1e-8)


def test_weighted_pairs_within_radii(town, monkeypatch):
    monkeypatch.setattr(paths, "_SEARCHES_AT_ONCE", 50)
    network, locations, true = town
    near, w = true[:, :, None] <= RADII + 1e-8, np.random.default_rng(0).random((len(locations), 3))
    one, other = locations[:90], locations[90:]
    mass = paths.mass_within(network, one, other, RADII, 2, GO, w[90:, 0])
    assert mass == pytest.approx(np.einsum("ijr,j->ir", near[:90, 90:], w[90:, 0]))
    between = paths.pair_sums(network, one, other, RADII, 2, GO, w[:90, 0])
    assert between == pytest.approx(np.einsum("ijr,i->r", near[:90, 90:], w[:90, 0]))
    near[np.diag_indices(len(locations))] = False
    assert (
        paths.pair_sums(network, locations, None, RADII, 2, GO).tolist()
        == near.sum((0, 1)).tolist()
    )
    columns = paths.pair_sums(network, locations, None, RADII, 2, GO, w, 1 - w)
    assert columns == pytest.approx(np.einsum("ijr,ic,jc->rc", near, w, 1 - w))


@pytest.mark.parametrize("targets", [1, 8, 120])
def test_the_closest_target(town, targets):
    network, locations, true = town
    winner, away = paths.nearest_targets(network, locations, locations[:targets], GO)
    least = true[:, :targets].min(axis=1)
    first = (true[:, :targets] <= least[:, None] + 1e-8).argmax(axis=1)
    np.testing.assert_allclose(away, least, atol=1e-8)
    assert winner.tolist() == np.where(np.isinf(least), -1, first).tolist()


def test_ties_on_a_grid_of_decimal_steps_survive_rounding():
    whole = np.stack(np.meshgrid(range(9), range(9)), axis=2)
    grid, whole = whole * 0.1 + [500_000.3, 70.7], whole.reshape(-1, 2)
    network = network_of(shapely.linestrings([*grid, *grid.swapaxes(0, 1)]))
    locations, blocks = (
        snap(network, grid.reshape(-1, 2)),
        np.abs(whole[:, None] - whole).sum(axis=2),
    )
    chosen = np.array([60, 4, 44, 20, 72])
    winner, _ = paths.nearest_targets(network, locations, locations[chosen], GO)
    assert winner.tolist() == blocks[:, chosen].argmin(axis=1).tolist()
    pairs = paths.pair_sums(network, locations, None, np.arange(1, 9) / 10, 1, GO)
    assert pairs.tolist() == [(blocks <= radius).sum() - 81 for radius in range(1, 9)]


def test_the_way_round_a_ring_road_can_be_shorter():
    network = network_of([shapely.box(0, 0, 100, 100).exterior])
    locations = network.sample(np.random.default_rng(1), 200)
    gap = np.abs(locations.offset[:, None] - locations.offset)
    mass = paths.mass_within(network, locations, locations, np.array([35.0]), 1, GO)
    assert mass[:, 0].tolist() == (np.minimum(gap, 400 - gap) <= 35).sum(axis=1).tolist()


def test_a_street_stored_twice_counts_once_and_a_dot_not_at_all():
    lines, dot = crooked_grid(1), shapely.LineString([[5, 5], [5, 5]])
    messy = [shapely.MultiLineString(lines[:5]), *lines[3:], lines[9].reverse(), dot]
    assert network_of(messy).length == pytest.approx(shapely.length(lines).sum())
    assert network_of([dot]) is None


def test_random_points_are_uniform_along_the_streets_of_the_study_area():
    streets = shapely.MultiLineString(crooked_grid(4))
    area = shapely.box(900, 900, 2500, 2800).difference(shapely.box(1400, 1200, 1500, 2500))
    network = pickle.loads(pickle.dumps(network_of([streets]).within(area)))
    assert network.length == pytest.approx(streets.intersection(area).length)
    locations = network.sample(np.random.default_rng(2), 5000)
    points = shapely.points(locations.u, locations.v)
    assert shapely.distance(points, streets.intersection(area)).max() < 1e-6
    assert network.snap(locations.u, locations.v, GO).offset == pytest.approx(locations.offset)
    edges = np.linspace(900, 2500, 17)
    strips = shapely.box(edges[:-1], 0, edges[1:], 4000)
    shares = shapely.length(shapely.intersection(strips, streets & area)) / network.length
    assert stats.chisquare(np.histogram(locations.u, edges)[0], 5000 * shares).pvalue > 0.01
