"""A small farm for the plugin's tests."""

import shapely

UTM = "crs=EPSG:32632"
EAST, NORTH = 500_000, 6_100_000
# Two rows of three, with the substation to their west.
PLACES = {f"{'AB'[y]}{x + 1}": (600 * x, -900 * y) for y in range(2) for x in range(3)}
PLACES["OSS"] = (-600, -450)
TWO_STRINGS = {"A1-OSS", "A1-A2", "A2-A3", "B1-OSS", "B1-B2", "B2-B3"}


def shape(*places):
    """Return the WKT of a point or a line, from ids or from metres."""
    points = [(EAST + x, NORTH + y) for x, y in (PLACES.get(place, place) for place in places)]
    return (shapely.LineString(points) if len(points) > 1 else shapely.Point(points)).wkt


def cables(run):
    assert "links" in run, run
    return {"-".join(sorted([row["source"], row["target"]])): row for row in run["links"]["rows"]}
