"""Inputs are never overwritten, and a failed run leaves the earlier output."""

import itertools
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from made_graphs import contents, lattice, surroundings

from windgrid import WindgridError, read_graph
from windgrid.export import point_frame, write
from windgrid.report.plot import plot
from windgrid.runtime.atomic import replacing

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridNotice")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and limits")

SUFFIXES = [".geojson", ".gpkg", ".shp", ".graphml", ".csv", ".xlsx", ".dxf", ".yaml"]


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("site.geojson", "site.geojson"),
        ("site.geojson", "sub/../site.geojson"),
        ("site.shp", "site.shp"),
        ("site.SHP", "site.shp"),  # the two would share their sidecars
        ("site_turbines.shp", "site.shp"),
        ("site.prj", "site.shp"),
        ("site.csvt", "site.csv"),
        ("site.png", "site.png"),
    ],
)
def test_an_input_is_never_overwritten(tmp_path, source, output):
    (tmp_path / "sub").mkdir()
    (tmp_path / source).write_text("input")
    export = plot if output.endswith(".png") else write
    with pytest.raises(WindgridError, match="would overwrite the input"):
        export(lattice(), tmp_path / output, site=surroundings(files=[tmp_path / source]))
    assert sorted(path.name for path in tmp_path.iterdir()) == [source, "sub"]
    assert (tmp_path / source).read_text() == "input"


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(("part", "alias"), [("site.shp", "out.geojson"), ("site.dbf", "out.dbf")])
def test_nor_is_it_through_a_link(tmp_path, link, part, alias):
    point_frame(lattice()).to_file(tmp_path / "site.shp")
    link(tmp_path / part, tmp_path / alias)
    output = tmp_path / alias.replace(".dbf", ".shp")
    with pytest.raises(WindgridError, match=f"overwrite the input .*{part}"):
        write(lattice(), output, site=surroundings(files=[tmp_path / "site.shp"]))


def test_an_output_may_share_the_inputs_stem(tmp_path):
    point_frame(lattice()).to_file(tmp_path / "site.shp")
    before = contents(tmp_path)
    for suffix in (".geojson", ".gpkg", ".csv"):
        write(
            lattice(), tmp_path / f"site{suffix}", site=surroundings(files=[tmp_path / "site.shp"])
        )
    assert contents(tmp_path).items() > before.items()


def test_a_shapefile_that_the_user_did_not_name_is_not_replaced(tmp_path):
    point_frame(lattice())[["id", "geometry"]].to_file(tmp_path / "farm_turbines.shp")
    before = contents(tmp_path)
    with pytest.raises(WindgridError, match=r"farm_turbines\.shp, which windgrid did not write"):
        write(lattice(), tmp_path / "farm.shp")
    assert contents(tmp_path) == before


def test_a_folder_is_not_replaced(tmp_path):
    (tmp_path / "out.geojson").mkdir()
    with pytest.raises(WindgridError, match="is a folder"):
        write(lattice(), tmp_path / "out.geojson")


@pytest.mark.parametrize(
    ("name", "stale"), [("out.shp", ["out.prj", "out.qix"]), ("out.gpkg", ["out.gpkg-wal"])]
)
def test_sidecars_of_an_earlier_output_go_and_its_style_stays(tmp_path, name, stale):
    for sidecar in [*stale, "out.qml"]:
        (tmp_path / sidecar).write_text("earlier")
    write(lattice(local=True), tmp_path / name, local_coordinates=True)
    assert [n for n, content in contents(tmp_path).items() if content == b"earlier"] == ["out.qml"]


@posix
def test_replacing_keeps_a_symbolic_link_and_the_files_mode(tmp_path):
    real, link = tmp_path / "real.geojson", tmp_path / "link.geojson"
    real.write_text("earlier")
    real.chmod(0o640)
    link.symlink_to(real)
    write(lattice(), link)
    assert link.is_symlink()
    assert (len(read_graph(real)), stat.S_IMODE(real.stat().st_mode)) == (13, 0o640)


def test_an_interrupt_while_writing_leaves_the_earlier_file(tmp_path):
    (tmp_path / "out.zip").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out.zip") as staged:
        staged.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"out.zip": b"earlier"}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (PermissionError, WindgridError)]
)
def test_a_fault_at_any_rename_leaves_all_earlier_files(tmp_path, monkeypatch, suffix, fault, seen):
    path, rename = tmp_path / f"out{suffix}", Path.replace
    write(lattice(2, 2, local=True), path, local_coordinates=True)
    before = contents(tmp_path)
    for failing in itertools.count():
        calls = itertools.count()

        def faulty(source, target, calls=calls, failing=failing):
            if next(calls) == failing:
                raise fault
            return rename(source, target)

        monkeypatch.setattr(Path, "replace", faulty)
        try:
            write(lattice(), path)
        except seen:
            assert contents(tmp_path) == before
        else:
            break
    assert failing >= len(before)
    assert contents(tmp_path)[path.name] != before[path.name]


FULL_DISK = """
import resource, sys
from pathlib import Path
from made_graphs import lattice
from windgrid import WindgridError
from windgrid.export import write

graph = lattice(12, 12)
for path in map(Path, sys.argv[1:]):
    whole = path.parent.parent / path.name
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    write(graph, whole)
    size = whole.with_suffix(path.suffix.replace(".shp", ".dbf")).stat().st_size
    for room in (100, size // 2, size * 3 // 4, size - 2):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        try:
            write(graph, path)
        except WindgridError as error:
            print(str(error).split(": ")[0])
"""


@posix
def test_running_out_of_room_is_an_error_that_leaves_the_earlier_files(tmp_path):
    folder = tmp_path / "full"
    folder.mkdir()
    paths = [folder / f"out{suffix}" for suffix in SUFFIXES]
    for path in paths:
        write(lattice(), path)
    before = contents(folder)
    command = [sys.executable, "-B", "-c", FULL_DISK, *paths]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    refusals = [f"cannot write {path}" for path in paths for _ in range(4)]
    assert run.stdout.splitlines() == refusals, run.stderr
    assert contents(folder) == before
