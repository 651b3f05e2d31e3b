"""Turbine, substation or neither: by type columns, names and OpenStreetMap tags."""

import warnings

import numpy as np
import pytest
import shapely
from site_samples import IDS, LONLAT, XY, farm, frame, read, refused, save

from windgrid.read import read_site

PLACES = np.vstack([XY, XY[0] + 250, XY[1] + 250])


def sorted_out(site):
    (found,) = site.farms
    return found.turbines.ids, found.substations.ids


def eight(**columns):
    return frame(shapely.points(PLACES), **{"id": [*IDS, "p", "q"], **columns})


def named(name, **columns):
    names = [*(f"A0{number}" for number in range(1, 7)), name]
    return frame(shapely.points(PLACES[:7]), Name=names, **columns)


@pytest.mark.parametrize(
    ("column", "turbine", "substation", "other"),
    [
        ("type", "WTG", "Substation", "Met mast"),
        ("Asset Type", "Wind turbine", "Offshore Substation Platform", "LiDAR buoy"),
        ("structure_type", "V164-8.0", "OSP", "MetMast"),
        ("Turbine type", "Senvion MM92", "OSS", "met. mast"),
        ("Category", "turbines", "SS", "Mast"),
        ("Description", "Wind turbine", "Offshore substation", "Met mast"),
        ("Layer", "WTG_rev3", "Substations", "Met_masts"),
        ("Technology", "Wind", "Substation", "Solar"),
        ("TYPE", "T", "S", "MM"),
        ("Anlagentyp", "WEA", "Umspannwerk", "Windmessmast"),
        ("Art", "Windenergieanlage", "UW", "Messmast"),
        ("Soort", "windturbine", "transformatorstation", "meetmast"),
        ("Type", "Vindmølle", "Transformerplatform", "Målemast"),
        ("Typ", "Vindkraftverk", "Ställverk", "Mätmast"),
        ("Type d'ouvrage", "Éolienne", "Poste de livraison", "Mât de mesure"),
        ("Tipo", "Aerogenerador", "SUBESTACION", "Torre meteorológica"),
        ("Tipo", "Aerogerador", "Subestação", "Torre anemométrica"),
        ("Rodzaj", "turbina wiatrowa", "GPZ", "maszt pomiarowy"),
        ("Tür", "Türbin", "Trafo merkezi", "Ölçüm direği"),
        ("类型", "风机", "海上升压站", "测风塔"),
        ("種別", "風車", "洋上変電所", "風況観測塔"),
        ("종류", "풍력발전기", "해상변전소", "기상탑"),
    ],
)
def test_type_columns(column, turbine, substation, other):
    site = eight(**{column: [turbine] * 6 + [substation, other]})
    site = read(site, f"substations, going by {column!r}: p", f"going by {column!r}: q ({other})")
    assert sorted_out(site) == (IDS, ["p"])


@pytest.mark.parametrize(
    "columns",
    [
        {"type": ["WTG"] * 7 + ["WTG with lidar"]},
        {"type": ["V90"] * 7 + ["Senvion MM92"]},
        {"type": ["V90"] * 7 + ["Solar Wind 10"]},
        {"Tower type": ["Tubular"] * 6 + ["Lattice mast", "Mast"]},
        {"Foundation type": ["Monopile"] * 7 + ["Platform"]},
        {"Transformer type": ["internal"] * 7 + ["Transformer kiosk"]},
        {"Connection type": ["string"] * 7 + ["substation"]},
        {"Substation": ["OSS1"] * 7 + ["OSS2"]},
        {"substation": [0] * 7 + [1]},
        {"id": list("12345678"), "substation": list("11112222")},
        {"Notes": [None] * 7 + ["Met mast"]},
        {"Description": [None] * 7 + ["replaces the old met mast"]},
        {"id": [f"OSS1-A0{number}" for number in range(8)]},
        {"id": [f"SS{number}" for number in range(8)]},
        {"id": [f"{line}{number}" for line in ("LL", "MM") for number in range(4)]},
    ],
    ids=str,
)
def test_turbines_that_only_mention_something_else(columns):
    assert len(read(eight(**columns)).farms[0].turbines) == 8


@pytest.mark.parametrize(
    "name",
    ["OSS", "oss1", "OSP-A", "HUB_OSS", "HR2 OSS", "Substation North", "Umspannwerk 2", "1#升压站"],
)
def test_names_of_substations(name):
    assert read(named(name), "read as substations").farms[0].substations.ids == [name]


@pytest.mark.parametrize("name", ["Met mast", "METMAST_2", "FINO1 Messmast", "Lidar 1", "测风塔1"])
def test_names_of_other_things(name):
    (found,) = read(named(name), f"neither turbine nor substation, going by 'Name': {name}").farms
    assert (len(found.turbines), len(found.substations)) == (6, 0)


@pytest.mark.parametrize(
    "name", ["Ossian 1", "Mastenbroek", "Substation Road 3", "Buoy Hill", "Windpark Oss", "MAT1"]
)
def test_names_of_turbines(name):
    assert name in read(named(name)).farms[0].turbines.ids


@pytest.mark.parametrize("name", ["MM1", "Mast 2", "SS1", "Oss 1", "A07 (lidar)"])
def test_a_weak_hint_keeps_the_turbine_and_its_remedy_works(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert name in read_site(named(name)).farms[0].turbines.ids
    (message,) = (str(each.message) for each in caught)
    flag, _, value = message.partition("pass --")[2].partition(" ")
    site = read(named(name), **{flag.replace("-", "_"): value.strip('".')})
    assert len(site.farms[0].turbines) == 6


def test_hub_heights_settle_a_doubt():
    assert len(read(named("MM1", hub_m=[90] * 6 + [None]), "left out").farms[0].turbines) == 6
    assert len(read(named("Dale OSS", hub_m=90), "read as turbines").farms[0].turbines) == 7


def test_a_type_outweighs_a_name():
    site = read(named("Met mast", type="turbine"), "read as turbines")
    assert len(site.farms[0].turbines) == 7


def test_unknown_types_are_kept_with_a_warning():
    site = read(eight(type=["WTG"] * 7 + ["Spare"]), '--where "type!=Spare"')
    assert len(site.farms[0].turbines) == 8


def test_rows_that_others_name_as_their_substation():
    site = eight(substation_id=["p"] * 3 + ["q"] * 3 + [None, "q"])
    assert sorted_out(read(site, "going by 'substation_id'")) == (IDS, ["p", "q"])


def test_ticked_column():
    site = eight(is_substation=[0] * 7 + [1])
    assert sorted_out(read(site, "going by 'is_substation'")) == ([*IDS, "p"], ["q"])


def test_options_outweigh_columns():
    site = eight(type=["WTG"] * 6 + ["Substation", "Met mast"])
    assert sorted_out(read(site, "q (Met mast)", substation_column="type")) == (IDS, ["p"])
    assert sorted_out(read(site, "p (Substation)", substation_column="id=q")) == (
        [*IDS, "p"],
        ["q"],
    )
    assert sorted_out(read(site, where=["type=WTG", "type=Met mast"])) == ([*IDS, "q"], [])


def test_one_table_as_site_and_as_substations():
    site = eight(type=["WTG"] * 6 + ["Substation", "Met mast"])
    told = ("read as substations", "neither", "no substations")
    assert sorted_out(read(site, *told, substations=site)) == (IDS, ["p"])


def tagged(*extras):
    """Six turbines as a GIS file exported from OpenStreetMap holds them, and further objects."""
    wind = {"power": "generator", "generator:source": "wind"}
    objects = [wind | {"ref": name} for name in IDS] + list(extras)
    columns = {key: [tags.get(key) for tags in objects] for tags in objects for key in tags}
    ids = [f"node/{number}" for number in range(len(objects))]
    return frame(shapely.points(PLACES[: len(objects)]), osm_id=ids, **columns)


@pytest.mark.parametrize(
    ("tags", "turbines", "substations"),
    [
        ({"construction:power": "generator", "generator:source": "wind"}, 7, 0),
        ({"power": "construction", "construction": "generator"}, 7, 0),
        ({"power": "generator", "generator:source": "solar"}, 6, 0),
        ({"power": "generator", "generator:method": "photovoltaic"}, 6, 0),
        ({"removed:power": "generator", "generator:source": "wind"}, 6, 0),
        ({"power": "tower"}, 6, 0),
        ({"man_made": "mast", "name": "Turbine view"}, 6, 0),
        ({"seamark:type": "landmark", "seamark:landmark:category": "windmotor"}, 6, 0),
        ({"power": "substation"}, 6, 1),
        ({"construction:power": "substation"}, 6, 1),
        ({"power": "transformer"}, 6, 1),
        ({"power": "substation", "substation": "minor_distribution"}, 6, 0),
    ],
    ids=str,
)
def test_tags(tags, turbines, substations):
    (found,) = read(tagged(tags), "OpenStreetMap tags").farms
    assert (len(found.turbines), len(found.substations)) == (turbines, substations)


def test_tags_give_ids_and_say_what_is_left_out():
    site = tagged({"power": "substation", "name": "Alpha"}, {"power": "transformer"})
    assert sorted_out(read(site, "left out power=transformer (1)")) == (IDS, ["Alpha"])
    unsure = read(tagged({"power": "generator"}), "row 6: read as turbines, though no generator:")
    assert unsure.farms[0].turbines.ids == [*IDS, "node/6"]
    assert sorted_out(read(farm(), "left out", substations=site)) == (IDS, ["Alpha"])
    refused(tagged().assign(**{"generator:source": "solar"}), "generator:source=solar (6)")


def test_rows_at_zero(tmp_path):
    for xy, crs, told in (
        (XY, 32632, []),
        (XY, None, []),
        (LONLAT, 4326, []),
        (LONLAT, None, ["no CRS"]),
    ):
        site = read([(0, 0), *xy, (0, 0)], "rows 0, 7: skipped", *told, crs=crs)
        assert site.farms[0].turbines.ids == list("123456")
    assert len(read([*LONLAT, (-9999, -9999)], "no position", crs=4326).farms[0].turbines) == 6
    refused([(0, 0)] * 3, "no row has a position", crs=3006)
    path = save(tmp_path / "a.csv", "id,type,x,y\nS,substation,0,0\nA,,30000,0\nB,,30500,0\n")
    assert sorted_out(read(path, "read as substations")) == (["A", "B"], ["S"])


@pytest.mark.parametrize("rest", [XY[1:] - XY[0], XY - XY[0] + 3000, [(30_000, 0)]])
def test_a_local_layout_keeps_its_turbine_at_zero(rest):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert len(read_site([(0, 0), *rest]).farms[0].turbines) == len(rest) + 1


@pytest.mark.parametrize(
    "tags",
    [
        {"generator:source": "wind", "demolished": "yes"},
        {"generator:source": "wind", "operational_status": "decommissioned"},
        {"generator:type": "solar_photovoltaic_panel"},
        {"generator:solar:modules": "12"},
    ],
)
def test_generators_that_are_gone_or_solar(tags):
    assert read(tagged({"power": "generator"} | tags), "left out").farms[0].turbines.ids == IDS
