"""The algorithms in qgis_process, from the installed zip."""

import json
import signal
import subprocess
import time

import geopandas as gpd
import pytest
import shapely
from qgis_harness import BUILD, PATIENCE_SECONDS, QGIS_PROCESS, ROUTE, SAMPLES, stand_in

import windgrid

SITE = SAMPLES / "hollandse_kust_zuid"


def start(qgis, folder, algorithm=BUILD, *more, **values):
    lines = "LINKS" if algorithm == BUILD else "CABLES"
    values = {"INPUT": SITE / "turbines.shp", lines: "l.gpkg", "TURBINES": "t.gpkg", **values}
    return subprocess.Popen(
        [QGIS_PROCESS, "run", algorithm, "--", *(f"{k}={v}" for k, v in values.items()), *more],
        env=qgis.profile.environment,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
def test_a_sample_site_gives_the_graph_that_python_gives(qgis, tmp_path):
    layers = {name: SITE / f"{name}.shp" for name in ("substations", "boundary", "exclusions")}
    process = start(qgis, tmp_path, EFFORT=0.1, **{k.upper(): v for k, v in layers.items()})
    expected = windgrid.build(SITE / "turbines.shp", effort=0.1, **layers).graph
    log = process.communicate(timeout=PATIENCE_SECONDS)[0]
    assert process.returncode == 0, log

    points = gpd.read_file(tmp_path / "t.gpkg").set_index("id")
    turbines = gpd.read_file(SITE / "turbines.shp").set_index("id")
    assert points.crs == turbines.crs
    assert set(points.index) == set(expected)
    assert list(points.geometry[turbines.index]) == list(turbines.geometry)
    for name in ("row", "col", "degree", "kind"):
        assert points[name].dropna().to_dict() == {
            id: node[name] for id, node in expected.nodes.items() if name in node
        }

    links = gpd.read_file(tmp_path / "l.gpkg")
    assert links.crs == turbines.crs
    assert len(links) == expected.number_of_edges()
    for link in links.to_dict("records"):
        ends = [link["source"], link["target"]]
        assert link.pop("geometry") == shapely.LineString(list(points.geometry[ends]))
        link |= {name: json.loads(link[name]) for name in ("crosses", "blocked_by")}
        assert link == expected.edges[ends]
    assert {"boundary", "exclusion"} <= {x for text in links.blocked_by for x in json.loads(text)}


@pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
def test_a_sample_site_gives_the_network_that_python_gives(qgis, tmp_path):
    turbines, hubs = (SAMPLES / "albatros" / f"{name}.shp" for name in ("turbines", "substations"))
    limits = {"CAPACITY": 6, "MAX_FEEDERS": 3, "CLEARANCE": 200}
    process = start(qgis, tmp_path, ROUTE, INPUT=turbines, SUBSTATIONS=hubs, **limits)
    layout = windgrid.build(turbines, substations=hubs, detours=True, clearance=200)
    expected = layout.route(capacity=6, max_feeders=3)
    log = process.communicate(timeout=PATIENCE_SECONDS)[0]
    assert process.returncode == 0, log
    assert float(log.partition("LENGTH_M:")[2].split()[0]) == pytest.approx(expected.length_m)

    cables, wanted = gpd.read_file(tmp_path / "l.gpkg"), expected.cables
    names = ["kind", "id", "source", "target", "length_m", "load", "string", "substation"]
    assert cables[names].to_dict("list") == wanted[names].to_dict("list")
    assert shapely.equals_exact(cables.geometry.array, wanted.geometry.array, 1e-6).all()


def test_lists_of_layers_are_given_with_commas_or_repeated(qgis, tmp_path):
    heard = tmp_path / "arguments.txt"
    qgis.set_interpreter(stand_in(tmp_path, f"print(*sys.argv, file=open({str(heard)!r}, 'w'))"))
    lease, wrecks = SITE / "boundary.shp", SITE / "exclusions.shp"
    more = [f"MORE_BOUNDARIES={lease}", f"MORE_BOUNDARIES={wrecks}"]
    process = start(qgis, tmp_path, BUILD, *more, PRICED_ZONES=f"{lease},12.5,{wrecks},900")
    process.communicate(timeout=PATIENCE_SECONDS)
    arguments = heard.read_text()
    assert arguments.count("--boundary=") == arguments.count("--zones=") == 2
    assert "=12.5 " in arguments and "=900 " in arguments


def test_ctrl_c_ends_the_command_that_the_setting_names(qgis, tmp_path):
    code = (
        f"def stop(*_): open({str(tmp_path / 'stopped')!r}, 'w'); sys.exit(130)\n"
        "signal.signal(signal.SIGTERM, stop)\n"
        f"open({str(tmp_path / 'started')!r}, 'w'); time.sleep(60)"
    )
    qgis.set_interpreter(stand_in(tmp_path, code))
    process = start(qgis, tmp_path)
    while process.poll() is None and not (tmp_path / "started").exists():
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    log = process.communicate(timeout=PATIENCE_SECONDS)[0]
    assert process.returncode and "Cancelled" in log
    assert (tmp_path / "stopped").exists() and not list(tmp_path.glob("*.gpkg"))
