"""Files that name other files or a server, and files that are too large."""

import json
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest
from site_samples import LONLAT, UTM, XY, assert_is_farm, farm, lines, read, refused, save

from windgrid.runtime import limits


@pytest.fixture(scope="module")
def server():
    """A server on this machine, and the requests that it has had."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}", requests
        http.shutdown()


def vrt(source, more=""):
    return (
        '<OGRVRTDataSource><OGRVRTLayer name="a">'
        f'<SrcDataSource relativeToVRT="1">{source}</SrcDataSource>{more}'
        f'<LayerSRS>{UTM}</LayerSRS><GeometryField encoding="PointFromColumns" x="p" y="q"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


LINKED_CRS = {"type": "link", "properties": {"href": "URL/crs", "type": "proj4"}}
REMOTE = {
    "a.vrt": vrt("/vsicurl/URL/a.csv"),
    "plain.vrt": vrt("URL/a.geojson"),
    "misnamed.geojson": vrt("/vsicurl/URL/a.csv"),
    "a.xml": "<OGRWFSDataSource><URL>URL/wfs</URL></OGRWFSDataSource>",
    "a.geojson": json.dumps({"type": "Point", "coordinates": [8, 55], "crs": LINKED_CRS}),
    "a.yaml": "wind_farm: !include URL/a.yaml",
}


@pytest.mark.parametrize("name", REMOTE)
def test_nothing_is_fetched(tmp_path, server, name):
    url, requests = server
    refused(save(tmp_path / name, REMOTE[name].replace("URL/", f"{url}/")), name, "fetches nothing")
    assert not requests


def test_an_address_is_no_source(server):
    url, requests = server
    refused(f"{url}/a.geojson", "local files only")
    refused(f"/vsicurl/{url}/a.shp", "local files only")
    assert not requests


def test_schemas_and_network_links_are_left_alone(tmp_path, server):
    url, requests = server
    members = "".join(
        f'<gml:featureMember><n:a><n:g><gml:Point srsName="{UTM}"><gml:coordinates>{x},{y}'
        "</gml:coordinates></gml:Point></n:g></n:a></gml:featureMember>"
        for x, y in XY
    )
    gml = (
        '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:n="n" xmlns:gml='
        '"http://www.opengis.net/gml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        f'xsi:schemaLocation="n {url}/?SERVICE=WFS&amp;VERSION=1.0.0&amp;REQUEST='
        f'DescribeFeatureType&amp;TYPENAME=n:a">{members}</wfs:FeatureCollection>'
    )
    assert_is_farm(read(save(tmp_path / "a.gml", gml)), ids=list("012345"))
    kml = (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><NetworkLink><Link><href>{url}'
        "/b.kml</href></Link></NetworkLink><Placemark><Point><coordinates>8,55</coordinates>"
        "</Point></Placemark></Document></kml>"
    )
    read(save(tmp_path / "a.kml", kml), "network links are not followed")
    assert not requests
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.gml", "a.kml"]


def test_vrt_of_local_files(tmp_path):
    table = save(tmp_path / "a.csv", lines("id,p,q", "{id},{x},{y}"))
    assert_is_farm(site := read(path := save(tmp_path / "a.vrt", vrt("a.csv"))))
    assert site.files == (path, table)
    assert_is_farm(read(save(tmp_path / "in" / "a.vrt", vrt("../a.csv")), "outside its own folder"))
    refused(save(tmp_path / "b.vrt", vrt("a.vrt")), "only directions")
    refused(save(tmp_path / "c.vrt", vrt("a.csv", "<SrcSQL>select * from a</SrcSQL>")), "SQL")


def test_zip_members_stay_in_their_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        member = f"../../../{tmp_path.relative_to(tmp_path.anchor).as_posix()}/a.csv"
        archive.writestr(member, lines("id,lon,lat", "{id},{x},{y}", LONLAT))
    assert_is_farm(read(tmp_path / "a.zip"))
    assert not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize("name", ["a.csv", "a.gpkg", "a.zip", "a.yaml"])
def test_file_size(tmp_path, name):
    os.truncate(save(tmp_path / name, "x"), limits.FILE_BYTES + 1)
    refused(tmp_path / name, name, "over the limit")
    (tmp_path / name).unlink()


@pytest.mark.parametrize("name", ["a.zip", "a.kmz", "a.xlsx", "a.ods"])
def test_unpacked_size(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        archive.writestr("a.csv", "x")
        archive.getinfo("a.csv").file_size = limits.UNPACKED_BYTES + 1
    refused(tmp_path / name, name, "500 MB unpacked")


def test_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 5)
    pd.DataFrame(XY, columns=["x", "y"]).to_excel(tmp_path / "a.xlsx")
    table = save(tmp_path / "a.csv", lines("x,y", "{x},{y}"))
    for source in (XY, farm(), save(tmp_path / "a.shp", farm()), table, tmp_path / "a.xlsx"):
        refused(source, "limit of 5 rows")


def test_turbines_in_one_farm():
    lattice = np.indices((501, 500)).reshape(2, -1).T * 500.0
    refused(lattice, "limit of 250,000", "--group-by")
    assert len(read(lattice[:100_000]).farms[0].turbines) == 100_000
