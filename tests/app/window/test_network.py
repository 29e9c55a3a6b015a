import shapely

import pinstat
from point_files import shapes_written

NAME = "nearest-neighbor"


def choose_streets(user, path):
    user.will_pick(path)
    user.click(user.editor("measurement", "network").button)
    user.wait()


def test_network_distance_is_chosen_on_the_measurement_page(user, city, tmp_path):
    user.open(city.incidents)
    user.click_tab(user.setup.data_pages.tabBar(), "Measurement")
    user.choose("measurement", "metric", "Network")
    summary = user.setup.area_summary
    assert "needs a file of streets" in summary.plain_text

    incidents = pinstat.read(city.incidents)
    corner = incidents.x.min(), incidents.y.min()
    crossing = shapely.linestrings([[(0, 5e3), (9e3, 5e3)], [(5e3, 0), (5e3, 9e3)]])
    crossing = shapely.transform(crossing, lambda xy: xy + corner)
    choose_streets(user, shapes_written(tmp_path, crossing))
    assert "50% of the file's length is cut off" in summary.plain_text

    choose_streets(user, city.streets)
    assert "km of streets" in summary.plain_text and "cut off" not in summary.plain_text
    user.tick(NAME)
    user.compute()
    made = user.window.results.current.report.provenance
    settings = {"metric": "network", "network": city.streets, "units": "km", "seed": made.seed}
    wanted = pinstat.run(NAME, city.incidents, **settings, runs=made.settings["runs"])
    assert user.values(NAME) == wanted.values
