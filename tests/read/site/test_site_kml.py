"""KML folders within folders, and areas among the turbines."""

import pytest
import shapely
from site_samples import (
    IDS,
    LONLAT,
    XY,
    assert_is_farm,
    farm,
    frame,
    outline,
    read,
    refused,
    save,
)

POND = shapely.box(*XY[1] + 100, *XY[1] + 200)
WOOD = shapely.box(*XY[0] + 100, *XY[0] + 150)


def folder(name, *contents, tag="Folder"):
    return f"<{tag}><name>{name}</name>{''.join(contents)}</{tag}>"


def pin(name, at):
    point = f"<Point><coordinates>{at[0]},{at[1]}</coordinates></Point>"
    return folder(name, point, tag="Placemark")


def pins(rows=slice(None)):
    return "".join(map(pin, IDS[rows], LONLAT[rows]))


def area(name, shape):
    corners = frame([shape]).to_crs(4326).get_coordinates().to_numpy()
    ring = f"<LinearRing><coordinates>{' '.join(f'{x},{y}' for x, y in corners)}</coordinates>"
    polygon = f"<Polygon><outerBoundaryIs>{ring}</LinearRing></outerBoundaryIs></Polygon>"
    return folder(name, polygon, tag="Placemark")


@pytest.fixture
def kml(tmp_path):
    def saved(*contents, name="Project", file="a.kml"):
        document = folder(name, *contents, tag="Document")
        return save(
            tmp_path / file, f'<kml xmlns="http://earth.google.com/kml/2.1">{document}</kml>'
        )

    return saved


def excluded(site):
    return pytest.approx(site.farms[0].exclusions.xy.area, rel=1e-4)


def test_subfolders_take_their_parents_role(kml):
    north = folder("North", pins(slice(2, 4)), folder("Far north", pins(slice(4, None))))
    path = kml(
        folder("Turbines", pins(slice(2)), north, folder("Met masts", pin("M", LONLAT[0] + 0.002))),
        folder(
            "Constraints",
            folder("Buildings", area("Farm", POND)),
            folder("Nature", folder("Forest boundary", area("Oaks", WOOD))),
            folder("Site boundary", area("Lease", outline())),
        ),
    )
    assert_is_farm(site := read(path, "in Turbines/Met masts are not used"))
    assert excluded(site) == POND.area + WOOD.area
    assert site.farms[0].boundary.xy.area == pytest.approx(outline().area, rel=1e-4)
    assert_is_farm(read(path, "unused, as --layer", layer="Turbines"))
    assert read(path, "unused", layer="Far north").farms[0].turbines.ids == IDS[4:]
    site = read(farm(), exclusions=f"{path}:Nature")
    assert excluded(site) == WOOD.area


def test_a_file_named_for_a_role(kml, tmp_path):
    kml(folder("A", area("a", POND)), folder("B", area("b", WOOD)), file="exclusions.kml")
    kml(folder("East", pins(slice(3))), folder("West", pins(slice(3, None))), file="WTG.kml")
    assert_is_farm(site := read(tmp_path, "exclusions/A and exclusions/B"))
    assert excluded(site) == POND.area + WOOD.area


def test_alternative_layouts_are_not_added_up(kml):
    options = [folder(name, folder("Row", pins(rows))) for name, rows in
               (("Option A", slice(None)), ("Option B", slice(3)))]  # fmt: skip
    path = kml(folder("Turbines", *options))
    refused(path, "Turbines/Option A, Turbines/Option B", "--layer")
    assert_is_farm(read(path, layer="Option A"))


def test_the_projects_name_makes_no_turbines(kml):
    photos = folder("Photos", pin("View", LONLAT[0] + 0.002))
    path = kml(folder("Turbines", pins()), photos, name="Turbine study")
    assert_is_farm(read(path, "Photos are not used"))


def test_a_folder_called_layout(kml):
    rows = folder("North", pins(slice(3))), folder("South", pins(slice(3, None)))
    path = kml(folder("Layout", *rows, folder("Met masts", pin("M", LONLAT[0] + 0.002))))
    assert_is_farm(read(path, "Layout/Met masts are not used"))
    assert_is_farm(read(path, layer="Layout"))


def test_prefixes_that_are_not_declared(kml):
    assert_is_farm(read(kml(pins(), "<gx:Tour><gx:Playlist/></gx:Tour>")))


@pytest.mark.parametrize("form", ["kml", "frame"])
def test_areas_among_the_points(kml, form):
    areas = {"Exclusion zone 1": POND, "Site boundary": outline(), "Pond": WOOD}
    if form == "kml":
        site = read(kml(pins(), *map(area, areas, areas.values())), "read the", "skipped")
    else:
        shapes = frame([*shapely.points(XY), *areas.values()], name=[*IDS, *areas])
        site = read(shapes, "as the exclusions", "as the boundary", "row 8: skipped")
    assert_is_farm(site)
    assert excluded(site) == POND.area
    assert site.farms[0].boundary.xy.area == pytest.approx(outline().area, rel=1e-4)


def test_polygons_that_are_called_turbine_or_substation():
    shapes = [*shapely.points(XY[:5]), shapely.Point(XY[5]).buffer(9), POND]
    names = [f"WTG {number}" for number in range(6)]
    site = read(frame(shapes, name=[*names, "Substation"]), "centroids of 2", "as substations")
    assert_is_farm(site, names)
    assert site.farms[0].substations.ids == ["Substation"]
