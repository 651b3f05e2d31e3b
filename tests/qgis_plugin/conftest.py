import os

import pytest
from qgis_harness import ALGORITHMS, QGIS_PYTHON, Profile, Qgis
from qgis_sites import PLACES, UTM, shape

from windgrid.qgis_plugin.archive import plugin_zip


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "windgrid.zip"
    path.write_bytes(plugin_zip())
    return path


@pytest.fixture(scope="session")
def running_qgis(tmp_path_factory, archive):
    if not QGIS_PYTHON:
        absence = "QGIS is not installed (Debian: qgis, python3-qgis, qgis-providers)"
        if os.environ.get("CI"):
            pytest.fail(f"{absence}, and CI must test the plugin in it")
        pytest.skip(absence)
    program = Qgis(Profile(tmp_path_factory.mktemp("profile")))
    try:
        assert program.install(archive) == ALGORITHMS
        yield program
    finally:
        program.close()


@pytest.fixture
def qgis(running_qgis):
    """QGIS with the plugin installed from its zip, and an empty project."""
    yield running_qgis
    running_qgis.reset()


@pytest.fixture
def site(qgis):
    *turbines, hub = ([shape(id), id] for id in PLACES)
    return {
        "INPUT": qgis.memory_layer("Plan", f"Point?{UTM}&field=name", turbines),
        "SUBSTATIONS": qgis.memory_layer("Hub", f"Point?{UTM}&field=name", [hub]),
    }
