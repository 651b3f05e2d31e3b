"""The command as a process: what it prints, loads and leaves behind."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from made_farms import scattered

import windgrid


def test_build_prints_a_summary(run_windgrid, sample_sites):
    done = run_windgrid("build", sample_sites / "horns_rev_1/turbines.shp", "-o", "out.geojson")
    facts = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())
    assert done.returncode == 0
    assert list(facts) == ["turbines", "grid", "angle", "lines", "links", "density", "components"]
    assert (facts["turbines"], facts["grid"], facts["components"]) == ("80", "8 x 10", "1")
    assert re.fullmatch(r"268 \(upper bound \d+\)", facts["density"])
    assert re.fullmatch(r"8 straight; turbine \w+, the furthest, is \d m .*", facts["lines"])


def test_compare_ranks_the_solvers(run_windgrid, sample_sites):
    done = run_windgrid("compare", sample_sites / "albatros/turbines.shp", "--time-limit", 2)
    rows = {row[0]: row for row in map(str.split, done.stdout.splitlines()[2:])}
    assert rows["lcl"][1] == "15"
    assert int(rows["greedy"][1]) < int(rows["search"][1]) == int(rows["exact"][1])
    assert rows["exact"][2] == "0.0%"
    assert rows["exact"][-1] == "optimal"


def test_compare_leaves_out_what_would_not_finish(run_windgrid, sample_sites):
    done = run_windgrid("compare", sample_sites / "london_array/turbines.shp", "--time-limit", 0.5)
    assert done.stdout.endswith("too large for: exact, ilp\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gone\x1b[2J.shp", "-o", "out.geojson"], r"gone\x1b[2J.shp"),
        (["site.csv", "-o", "out.geojson"], "--crs"),
        (["site.csv", "-o", "site.csv", "--local-coordinates"], "site.csv"),
        (
            ["site.csv", "-o", "out.geojson", "--local-coordinates", "--solver", "ilp"],
            "site.csv: a grid",
        ),
        (["site.csv", "-o", "out.geojson", "--local-coordinates", "--plot", "a.bmp"], "a.bmp"),
    ],
)
def test_a_failure_is_one_line_and_changes_no_file(run_windgrid, tmp_path, arguments, cause):
    np.savetxt(tmp_path / "site.csv", scattered(50), "%.1f", ",", header="x,y", comments="")
    (tmp_path / "out.geojson").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = run_windgrid("build", *arguments)
    last = done.stderr.splitlines()[-1]
    assert (done.returncode, done.stdout, last[:7]) == (1, "", "error: ")
    assert cause in last
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("solver", "turbines", "number"),
    [("search", 300, signal.SIGTERM), ("exact", 170, signal.SIGINT), ("ilp", 20, signal.SIGINT)],
)
def test_an_interrupt_ends_a_long_solve(tmp_path, solver, turbines, number):
    np.savetxt(tmp_path / "site.csv", scattered(turbines), "%.1f", ",", header="x,y", comments="")
    (tmp_path / "out.geojson").write_text("earlier")
    arguments = f"build site.csv -o out.geojson --local-coordinates --solver {solver} --angle 0"
    arguments += f" --time-limit 100 --progress lines --effort {1e5 if solver == 'search' else 1}"
    command = [sys.executable, "-m", "windgrid", *arguments.split()]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert any(re.match("progress: [1-9]", line) for line in process.stderr)
        process.send_signal(number)
        assert process.stderr.read().endswith("error: interrupted\n")
    assert process.returncode == 130
    assert (tmp_path / "out.geojson").read_text() == "earlier"


def imported(run_windgrid, *arguments):
    done = run_windgrid(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy(run_windgrid):
    modules = imported(run_windgrid, "build", "--help")
    assert "click" in modules
    assert not modules & {"numpy", "networkx", "pyproj"}


def test_a_warm_build_does_without_the_slowest_imports(run_windgrid, sample_sites):
    arguments = ("build", sample_sites / "london_array/turbines.shp", "-o", "out.geojson")
    run_windgrid(*arguments)
    modules = imported(run_windgrid, *arguments)
    assert "networkx" in modules
    assert not modules & {"numba", "scipy.spatial", "matplotlib", "highspy"}


@pytest.mark.skipif(sys.platform != "linux", reason="moves the cache with XDG_CACHE_HOME")
def test_an_install_that_cannot_keep_the_kernels(run_windgrid, tmp_path):
    package = Path(windgrid.__file__).parent
    shutil.copytree(package, tmp_path / "windgrid", ignore=shutil.ignore_patterns("__pycache__"))
    (
        tmp_path / "windgrid/runtime/native/__pycache__"
    ).touch()  # stops root too, as permissions would not
    (tmp_path / "matrix.txt").write_text("10\n01\n")
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}

    def notes():
        done = run_windgrid("contract", "matrix.txt", "--solver", "lcl", env=environment)
        assert "density  1" in done.stdout
        return done.stderr

    assert "note: compiling" in notes()
    assert "compiling" not in notes()
    damaged = min((tmp_path / "cache/windgrid").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-9])
    assert "note: compiling" in notes()
    damaged.unlink()
    damaged.mkdir()
    assert "set NUMBA_CACHE_DIR" in notes()


@pytest.mark.parametrize("variable", ["NUMBA_DISABLE_JIT=1", "NUMBA_OPT=0"])
def test_numbas_debugging_variables_do_no_harm(run_windgrid, tmp_path, variable):
    (tmp_path / "matrix.txt").write_text("100\n001\n010\n")
    environment = os.environ | dict([variable.split("=")], NUMBA_CACHE_DIR=str(tmp_path))
    done = run_windgrid("contract", "matrix.txt", "--solver", "lcl", env=environment)
    assert "density  2" in done.stdout
