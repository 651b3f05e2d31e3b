"""Layers of exclusions that reach far beyond a farm, or are too large."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import windgrid
from windgrid.read import read_site
from windgrid.read.site import areas

PAIR = np.array([(500_000.0, 6e6), (501_000, 6e6)])
SECTIONS = [
    shapely.LineString([(500_500, y), (500_500, y + 2000)])
    for y in range(5_940_000, 6_060_000, 2000)
]


def site_in(crs):
    turbines, pipeline = (gpd.GeoSeries(g, crs=32632) for g in (shapely.points(PAIR), SECTIONS))
    return {"site": turbines.to_crs(crs), "exclusions": pipeline, "exclusion_buffer": 25}


@pytest.mark.parametrize("crs", [32632, 4326, 3857])
def test_no_detour_rounds_the_last_section_of_a_pipeline_that_the_farm_holds(crs):
    with pytest.warns(windgrid.WindgridWarning, match="no unblocked link"):
        graph = windgrid.build(**site_in(crs), detours=True).graph
    assert [link["blocked_by"] for link in graph.edges.values()] == [["exclusion"]]


def test_the_whole_layer_can_still_be_looked_up():
    options = site_in(32632)
    [farm] = read_site(options.pop("site"), **options).farms
    far = shapely.LineString(PAIR + np.array([0, 41_000]))
    assert not farm.exclusions.xy.intersects(far)
    assert shapely.intersects(farm.exclusions_near(np.array(far.coords)), far).sum() == 1


@pytest.mark.parametrize(
    ("limit", "what"), [("FARM_SHAPES", "shapes"), ("FARM_CORNERS", "corners")]
)
def test_a_layer_beyond_a_limit_is_refused(limit, what, monkeypatch):
    monkeypatch.setattr(areas, limit, 5)
    with pytest.raises(windgrid.WindgridError, match=f"{what}.* the limit is 5. Clip the layer"):
        windgrid.build(**site_in(32632))
