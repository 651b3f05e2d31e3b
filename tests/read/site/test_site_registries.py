"""--where, --group-by on several columns, and --split-at."""

import networkx as nx
import numpy as np
import pytest
import shapely
from site_samples import GEOD, IDS, XY, farm, frame, lines, read, refused, save

from windgrid.read import read_site

STATUS = ["Uppfört", " uppfört", "Planerat", "a=b", None, "Uppfört"]


def members(site):
    return {found.name: found.turbines.ids for found in site.farms}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("status=Uppfört", [0, 1, 5]),
        ("STATUS = 'UPPFÖRT'", [0, 1, 5]),
        ("status==Planerat", [2]),
        ("status!=Uppfört", [2, 3, 4]),
        ("status=a=b", [3]),
        ("status=", [4]),
        ("status!=", [0, 1, 2, 3, 5]),
        ("mw=3,60", [0, 2, 4]),
        ("mw=2", [1, 3, 5]),
        ("on=true", [0, 1, 2]),
        ("id=007", [2]),
        (["status=Uppfört", "mw=2.0"], [1, 5]),
        (["status=Uppfört", "status=Planerat"], [0, 1, 2, 5]),
        (("status!=Uppfört", "status!=Planerat"), [3, 4]),
    ],
    ids=str,
)
@pytest.mark.parametrize("as_text", [False, True])
def test_where(tmp_path, where, kept, as_text):
    site = farm(status=STATUS, mw=[3.6, 2] * 3, on=[True] * 3 + [False] * 3)
    if as_text:
        table = site.drop(columns="geometry").assign(x=XY[:, 0], y=XY[:, 1])
        site = save(tmp_path / "a.csv", table.to_csv(index=False))
    assert read(site, where=where).farms[0].turbines.ids == [IDS[row] for row in kept]


def test_where_that_cannot_be_meant():
    site = farm(status=STATUS)
    for where in ("status", "=x", 3, {"status": "x"}, ["status=x", None]):
        refused(site, "--where cannot be", where=where)
    refused(site, "only with = and !=", where="status>=3")
    refused(site, "no column 'state' for --where", where="state=x")
    refused(site, "no row has 'Built'", "'Planerat'", where="status=Built")
    refused(site, "every condition", where=["status=Planerat", "id=001"])
    read(site, "no row has 'Planned'", where="status!=Planned")


def test_rows_left_out_need_no_position(tmp_path):
    text = lines("id,x,y,status", "{id},{x},{y},built")
    text += "a,424000,,old\nb,?4x,6148000,old\nc,,,old\nd,0,0,old\ne,9e11,1,old\n"
    path = save(tmp_path / "a.csv", text)
    assert read(path, where="status=built", crs=32632).farms[0].turbines.ids == IDS
    refused(path, "a.csv, row", crs=32632)


def test_numbered_ids_do_not_depend_on_the_filter():
    site = farm(keep=[0, 1] * 3).drop(columns="id")
    assert read(site, where="keep=1").farms[0].turbines.ids == ["1", "3", "5"]


def test_hint_of_turbines_that_are_gone():
    read(farm(Status=["Uppfört"] * 5 + ["Nedmonterat"]), '--where "Status!=Nedmonterat"')


@pytest.mark.parametrize("group_by", ["state,park", "State, Park", ["state", "park"]])
def test_several_columns(group_by):
    site = farm(state=list("AAABBB"), park=["x", "x", "y", "x", "x", None])
    assert members(read(site, group_by=group_by)) == {
        "A / x": IDS[:2], "A / y": IDS[2:3], "B": IDS[5:], "B / x": IDS[3:5],
    }  # fmt: skip


@pytest.mark.parametrize("other", ["Cote\u0301 1", "Coté 1.", "Ｃoté 1", "cote-1"])
def test_names_that_look_alike(other):
    read(farm(park=["Coté 1"] * 3 + [other] * 3), "Spell them alike", group_by="park")
    read(farm(park=["Coté 1.1"] * 3 + ["Coté 11"] * 3), group_by="park")
    read(farm(park=["Coté I & II"] * 3 + ["Coté III"] * 3), group_by="park")


def test_names_stay_apart():
    site = farm(
        **{"a, b": list("xxxyyy"), "c": ["p / q"] * 3 + ["p"] * 3, "d": [None] * 3 + ["q"] * 3}
    )
    assert list(members(read(site, group_by="a, b"))) == ["x", "y"]
    assert list(members(read(site, group_by="c,d")).values()) == [IDS[3:], IDS[:3]]


@pytest.mark.parametrize(
    "options",
    [{"group_by": []}, {"group_by": 1.5}, {"split_at": 0}, {"split_at": "far"},
     {"split_at": np.nan}, {"exclusion_buffer": -1}],
    ids=str,
)  # fmt: skip
def test_bad_values(options):
    refused(farm(), f"--{next(iter(options)).replace('_', '-')} cannot be", **options)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_split_agrees_with_all_pairs(seed):
    rng = np.random.default_rng(seed)
    lon, lat = [(8, 55), (180, -17), (-100, 70)][seed % 3]
    spread, count = [0.05, 0.5, 8][seed // 3 % 3], 80
    lonlat = rng.uniform(-spread, spread, (count, 2)) * [1, seed % 4 > 0] + [lon, lat]
    lonlat[:, 0] = (lonlat[:, 0] + 180) % 360 - 180
    lonlat[:5] = lonlat[5:10]
    one, other = np.triu_indices(count, 1)
    metres = GEOD.inv(*lonlat[one].T, *lonlat[other].T)[2]
    gap = np.quantile(metres, 0.03) * 1.001
    truth = nx.empty_graph(count)
    truth.add_edges_from(zip(one[metres < gap].tolist(), other[metres < gap].tolist(), strict=True))
    found = members(read_site(lonlat, crs=4326, split_at=gap)).values()
    assert {frozenset(map(int, ids)) for ids in found} == set(
        map(frozenset, nx.connected_components(truth))
    )


def test_a_gap_as_wide_as_asked_parts():
    line = [(0, 0), (500, 0), (1500, 0), (2000, 0)]
    assert members(read(line, split_at=1000)) == {"1": ["0", "1"], "2": ["2", "3"]}
    assert members(read(line[::-1], split_at=1000)) == {"1": ["2", "3"], "2": ["0", "1"]}
    assert members(read(line, split_at=1001)) == {"1": list("0123")}


def test_split_farms_get_their_own_substations_and_boundaries():
    moves = np.array([[0, 0], [40_000, 0], [42_000, 0]])
    site = frame(shapely.points(np.vstack([XY + m for m in moves])), park=np.repeat(list("aab"), 6))
    stations = frame(shapely.points(XY[0] + 250 + moves[[0, 2, 2]]), park=["a", "a", None])
    leases = frame([shapely.Point(XY[1] + move).buffer(900) for move in moves], park=list("aab"))
    farms = read(site, group_by="park", split_at=5000, substations=stations, boundary=leases).farms
    assert [(f.name, f.substations.ids) for f in farms] == [
        ("a (1)", ["S0"]), ("a (2)", ["S1"]), ("b", ["S2"]),
    ]  # fmt: skip
    assert all(f.boundary.xy.equals(lease) for f, lease in zip(farms, leases.geometry, strict=True))


def test_the_suggested_split_works():
    xy = np.vstack([XY, XY + 40_000])
    read(xy, "--split-at 5544")
    assert len(read(xy, split_at=5544).farms) == 2
