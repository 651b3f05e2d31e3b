"""The set-up, with real pip, on a computer that has only the zip.

The package index is a server of the test's own. Its one small library leads to the libraries
that the tests run with, so nothing large is downloaded.
"""

import http.server
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import numpy
import pytest
from qgis_harness import QGIS_PYTHON, SAMPLES

TURBINES = SAMPLES / "albatros" / "turbines.shp"


def wheel(name, files):
    about = f"{name}-1.dist-info"
    files = {
        **files,
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{about}/RECORD": "",
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return buffer.getvalue()


# As QGIS 4's Python on macOS is reported to answer.
REFUSAL = "code signature not valid for use in process: different Team IDs"
WHEELS = {
    "python_calamine": wheel("python_calamine", {"python_calamine.py": ""}),
    "working": wheel("working", {"working.pth": str(Path(numpy.__file__).parents[1])}),
    "useless": wheel("useless", {}),
    "endless": bytes(100_000),  # the server never sends its end
}


class Index(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        last = self.path.strip("/").rpartition("/")[2]
        is_wheel = last.endswith(".whl")
        name = last.partition("-")[0] if is_wheel else last.replace("-", "_")
        if self.server.status or name not in self.server.wheels:
            return self.send_error(self.server.status or 404)
        file = f"{name}-1-py3-none-any.whl"
        body = self.server.wheels[name] if is_wheel else f'<a href="{file}">{file}</a>'.encode()
        stalls = is_wheel and name == "endless"
        self.send_response(200)
        self.send_header("Content-Type", "application/zip" if is_wheel else "text/html")
        self.send_header("Content-Length", str(len(body) + stalls))
        self.end_headers()
        self.wfile.write(body)
        if stalls:
            self.rfile.read()
            self.server.hung_up.set()

    def do_CONNECT(self):
        self.send_error(self.server.status)

    def log_message(self, *_):
        pass


class Computer:
    """QGIS where the Python that wrote the zip is not to be found."""

    def __init__(self, qgis, archive, folder):
        self._qgis, self._archive, self._copy = qgis, archive, folder / "windgrid.zip"
        self.folder = qgis.profile.root / "profiles" / "default" / "windgrid"
        self.index = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Index)
        self.index.asked, self.index.hung_up = [], threading.Event()
        self.index.wheels, self.index.status = dict(WHEELS), None
        threading.Thread(target=self.index.serve_forever, args=[0.01]).start()
        self.use_index(self.index.server_port)

    def use_index(self, port, scheme="http"):
        address = f"{scheme}://127.0.0.1:{port}/simple"
        self._qgis.set_environment({"PIP_INDEX_URL": address, "PIP_CONFIG_FILE": os.devnull})

    def install_plugin(self, *libraries, python=(3, 11), remembered="/gone/python"):
        replaced = {
            "windgrid/interpreter.json": remembered,
            "windgrid/bundled/requirements.json": {"python": python, "libraries": libraries},
        }
        with zipfile.ZipFile(self._archive) as old, zipfile.ZipFile(self._copy, "w") as new:
            for name in old.namelist():
                new.writestr(
                    name, json.dumps(replaced[name]) if name in replaced else old.read(name)
                )
        self._qgis.install(self._copy)

    def restore(self):
        self.index.shutdown()
        self.index.server_close()
        self._qgis.set_environment(dict.fromkeys(["PIP_INDEX_URL", "PIP_CONFIG_FILE"]))
        self._qgis.set_proxy(None)
        shutil.rmtree(self.folder, ignore_errors=True)
        self._qgis.install(self._archive)


@pytest.fixture
def computer(qgis, archive, tmp_path):
    made = Computer(qgis, archive, tmp_path)
    yield made
    made.restore()


@pytest.fixture
def dead_port():
    with socket.socket() as held:  # bound but not listening, so it refuses connections
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize("remembered", ["/gone/python", QGIS_PYTHON])
def test_the_set_up_is_offered_and_nothing_happens_without_consent(qgis, computer, remembered):
    computer.install_plugin("working", remembered=remembered)
    assert len(qgis.offers()) == 1
    assert "Plugins > windgrid > Set up windgrid" in qgis.build(INPUT=TURBINES)["error"]
    shown = qgis.set_up("Route cables…", agree=False)
    assert shown["can_start"] and " MB " in shown["offer"]
    assert str(computer.folder) in shown["offer"]
    assert computer.index.asked == [] and not computer.folder.exists()
    assert qgis.tick(False) == qgis.offers() == []
    qgis.tick(True)


def test_a_set_up_runs_the_zips_windgrid_and_lasts_until_other_libraries_are_needed(qgis, computer):
    tag = "import sys; print(sys.implementation.cache_tag, end='')"
    if subprocess.check_output([QGIS_PYTHON, "-c", tag], text=True) != sys.implementation.cache_tag:
        pytest.skip("QGIS's Python cannot load the libraries that the tests run with")
    computer.install_plugin("working")
    shown = qgis.set_up()
    assert shown["status"].startswith("windgrid is ready"), shown
    assert shown["progress"] == sorted(shown["progress"]) and shown["progress"][-1] == 100
    assert qgis.offers() == [] and not any("windgrid" in path for path in computer.index.asked)
    assert [path.name for path in computer.folder.iterdir()] == ["libraries"]

    computer.install_plugin("working")
    assert qgis.offers() == []
    assert len(qgis.build(INPUT=TURBINES)["points"]["rows"]) == 16

    computer.install_plugin("useless")
    assert len(qgis.offers()) == 1
    shown = qgis.set_up()
    assert "was updated" in shown["offer"] and "does not run" in shown["status"]
    assert "ModuleNotFoundError" in shown["details"]
    computer.install_plugin("working")
    assert qgis.offers() == []  # the failure left the earlier libraries in place

    record = computer.folder / "libraries" / "windgrid.json"
    record.write_text(json.dumps({"python": "3.5 x86_64", "libraries": ["working"]}))
    assert qgis.windgrid_command() is None


def test_the_launcher_hides_the_packages_of_qgis(qgis, archive, tmp_path):
    with zipfile.ZipFile(archive) as members:
        launcher = Path(members.extract("windgrid/launcher.py", tmp_path))
    package = launcher.parent / "bundled" / "windgrid"
    package.mkdir(parents=True)
    (package / "__main__.py").write_text("import sys, mine; print(sys.argv[1:]); import qgis")
    (tmp_path / "mine.py").touch()
    line = [QGIS_PYTHON, "-S", launcher, tmp_path, "build"]
    run = subprocess.run(line, capture_output=True, text=True, env={})
    assert run.stdout == "['build']\n" and "No module named 'qgis'" in run.stderr


def test_cancel_stops_the_download_and_leaves_nothing(qgis, computer):
    computer.install_plugin("endless")
    assert "cancelled" in qgis.set_up(cancel_at="Downloading endless…")["status"]
    assert computer.index.hung_up.wait(60)
    assert list(computer.folder.iterdir()) == [] and qgis.windgrid_command() is None
    assert not list(qgis.profile.temporary.glob("pip-*"))


def test_being_offline_is_explained_and_the_proxy_of_qgis_is_used(qgis, computer, dead_port):
    computer.install_plugin("absent")
    computer.use_index(dead_port)
    assert "seems to be offline" in qgis.set_up()["status"]
    qgis.set_proxy(computer.index.server_port)
    shown = qgis.set_up()
    assert computer.index.asked[-1] == f"http://127.0.0.1:{dead_port}/simple/absent/"
    assert "not on offer" in shown["status"] and "absent" in shown["details"]


def test_a_refusal_is_put_down_to_the_index_or_the_proxy(qgis, computer, dead_port):
    computer.install_plugin("working")
    for computer.index.status, cause in [
        (401, "index asks for a login"),
        (403, "refused the download (HTTP 403)"),
        (503, "out of service or too busy (HTTP 503)"),
    ]:
        assert cause in qgis.set_up()["status"]
    qgis.set_proxy(computer.index.server_port)
    for scheme, computer.index.status, cause in [
        ("http", 407, "proxy asks for a user name"),
        ("https", 407, "proxy asks for a user name"),
        ("https", 403, "proxy did not let the download through (HTTP 403)"),
    ]:
        computer.use_index(dead_port, scheme)
        assert cause in qgis.set_up()["status"]


def test_a_socks_proxy_that_pip_cannot_use_is_not_bypassed(qgis, computer, dead_port):
    if not subprocess.run([QGIS_PYTHON, "-c", "import socks"], capture_output=True).returncode:
        pytest.skip("QGIS's Python has PySocks")
    computer.install_plugin("working")
    qgis.set_proxy(dead_port, "Socks5Proxy")
    assert "Your proxy is a SOCKS proxy" in qgis.set_up()["status"]
    assert computer.index.asked == []


def test_a_python_that_refuses_wheels_is_found_out_before_the_download(qgis, computer):
    refused = {"python_calamine.py": f"raise ImportError({REFUSAL!r})"}
    computer.index.wheels["python_calamine"] = wheel("python_calamine", refused)
    computer.install_plugin("working")
    shown = qgis.set_up()
    assert "Install Python from python.org" in shown["status"] and REFUSAL in shown["details"]
    assert not any("working" in path for path in computer.index.asked)


def test_a_python_that_is_too_old_is_explained(qgis, computer):
    computer.install_plugin("working", python=(3, 99))
    shown = qgis.set_up(agree=False)
    assert "too old" in shown["offer"] and "Python 3.99 or later" in shown["offer"]
    assert not shown["can_start"]


@pytest.mark.parametrize(
    ("platform", "prefix", "expected", "others"),
    [
        (
            "win32",
            "Program Files/QGIS 3.40.5/apps/Python312",
            [
                "Program Files/QGIS 3.40.5/apps/Python312/python.exe",
                "Local/Programs/Python/Python311/python.exe",
                "Program Files/Python313/python.exe",
                "Local/Python/pythoncore-3.14-64/python.exe",
                "Local/Python/pythoncore-3.13-arm64/python.exe",
            ],
            [
                "Program Files/QGIS 3.40.5/bin/python.exe",
                "Local/Python/bin/python.exe",
                "Local/Python/pythoncore-3.13-32/python.exe",
            ],
        ),
        (
            "darwin",
            "QGIS.app/Contents/Frameworks",
            [
                "Library/Frameworks/Python.framework/Versions/3.13/bin/python3",
                "QGIS.app/Contents/MacOS/python",
            ],
            ["QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/MacOS/python3.12"],
        ),
        ("darwin", "QGIS.app/Contents/MacOS", ["QGIS.app/Contents/MacOS/bin/python3.12"], []),
        ("linux", "usr", ["usr/bin/python3.12", "usr/bin/python3.11"], ["usr/bin/python3.11-dbg"]),
    ],
)
def test_python_is_found_where_each_installer_puts_it(
    qgis, tmp_path, platform, prefix, expected, others
):
    for name in [*expected, *others]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert qgis.python_places(platform, tmp_path, prefix) == expected


def test_on_windows_the_dlls_of_osgeo4w_are_on_the_path(qgis):
    path = qgis.windows_path("/OSGeo4W/apps/Python312/python.exe")
    assert path == ["/OSGeo4W/apps/Python312", "/OSGeo4W/bin", "/Windows/System32"]
