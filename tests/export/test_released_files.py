"""Files that the first release wrote open for ever, as a site and as a network.

They hold one revision of six turbines, with two cable types, a kept cable, a boundary, and an
exclusion that bends a cable. Never write them again.
"""

from pathlib import Path

import pytest

import windgrid

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")

FOLDER = Path(__file__).with_name("released")
SUFFIXES = [".xlsx", ".kmz", ".dxf", ".yaml", ".orbit.csv"]
PLACES = {"OSS": (0, 300)} | {f"T{n + 1}": (500 + n % 3 * 500, n // 3 * 600) for n in range(6)}
# By each cable's source: its target, id and load.
CABLES = {
    **{"T1": ("OSS", "L5", 3), "T2": ("T1", "L6", 2), "T3": ("T2", "L7", 1)},
    **{"T4": ("OSS", "L1", 3), "T5": ("T4", "L2", 2), "T6": ("T5", "L3", 1)},
}


@pytest.fixture(scope="module")
def layout():
    return windgrid.build(FOLDER / "network.kmz", detours=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_as_a_site(suffix):
    layout = windgrid.build(FOLDER / f"network{suffix}")
    assert list(layout.substations["id"]) == ["OSS"] and len(layout.turbines) == 6
    for points in (layout.turbines, layout.substations):
        for name, place in zip(points["id"], points.to_crs(32632).geometry, strict=True):
            assert (place.x - 500_000, place.y - 6e6) == pytest.approx(PLACES[name], abs=0.001)
    if suffix != ".orbit.csv":
        assert list(layout.turbines["grid_label"]) == ["B01", "B02", "B03", "A01", "A02", "A03"]
    if suffix in (".xlsx", ".kmz"):
        assert set(layout.turbines["hub_m"]) == {90.5}
    if suffix in (".kmz", ".dxf"):
        (farm,) = layout._site.farms
        assert farm.boundary.xy.area == pytest.approx(2400 * 1200, rel=1e-3)
        assert farm.exclusions.xy.area == pytest.approx(100 * 200, rel=1e-3)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_as_a_network(layout, suffix):
    types = windgrid.read_graph(FOLDER / "network.geojson").graph["route"]["cable_types"]
    types = [{key: one[key] for key in ("name", "capacity", "cost_per_m")} for one in types]
    network = layout.check(FOLDER / f"network{suffix}", cables=types)
    cables = network.cables.set_index("source")
    for source, (target, name, load) in CABLES.items():
        cable = cables.loc[source]
        assert (cable["target"], cable["load"]) == (target, load)
        assert cable["cable_type"] == ("large" if load == 3 else "small")
        assert cable["id"] == name or suffix in (".yaml", ".orbit.csv")
    assert len(cables) == len(CABLES)
    if suffix in (".kmz", ".dxf"):
        assert network.faults.empty and network.cost == pytest.approx(1_134_484, abs=2)
    if suffix in (".xlsx", ".kmz"):
        assert list(cables.index[cables["kept"]]) == ["T6"]
