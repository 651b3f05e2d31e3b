"""The commands' options, as a new user meets them."""

import doctest
import inspect
import json
import pickle
import re

import click
import pytest

import windgrid
from windgrid import mmc
from windgrid.cli import commands, process
from windgrid.runtime import errors


def flags_of(command):
    return {parameter.name for parameter in command.params}


def test_route_takes_the_options_of_build_and_each_is_a_keyword():
    keywords = {*inspect.signature(windgrid.build).parameters}
    keywords |= {*inspect.signature(windgrid.Layout.route).parameters} - {"self"}
    assert flags_of(commands.build) < flags_of(commands.route) == keywords


def test_every_flag_has_a_python_spelling():
    errors.speak_in_flags(False)
    for name in flags_of(commands.route) - {"site"}:
        assert str(windgrid.WindgridError(f"Use --{name.replace('_', '-')}.")).startswith(
            f"Use {name}="
        )


@pytest.mark.parametrize(
    "function",
    [
        *(windgrid.build, windgrid.read_graph, windgrid.Layout.route),
        *(windgrid.Layout.to_file, windgrid.Layout.plot),
        *(getattr(mmc, name) for name in mmc.__all__ if name.islower()),
    ],
    ids=lambda function: function.__name__,
)
def test_help_documents_every_parameter(function):
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
    named = {
        n for line in re.findall(r"^\w[\w, ]*", section, re.M) for n in re.findall(r"\w+", line)
    }
    assert set(inspect.signature(function).parameters) - {"self"} <= named


@pytest.mark.parametrize("member", [windgrid.Layout, mmc.solve], ids=["layout", "mmc"])
def test_docstring_examples_run(member):
    outcome = doctest.testmod(inspect.getmodule(member))
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("command", ["build", "route"])
def test_help_starts_with_an_example_and_groups_the_options(run_windgrid, command):
    text = run_windgrid(command, "--help").stdout
    assert text.index(f"windgrid {command} my_site") < text.index("Output:") < text.index("Search:")
    assert "paper" not in text


@pytest.mark.parametrize(
    "arguments",
    [
        ["build"],
        ["build", "a.shp", "-o", "a.csv", "--links", "all"],
        ["route", "a.shp", "-o", "a.csv"],
        ["bild"],
    ],
)
def test_a_mistake_in_the_command_line_is_one_error_line(run_windgrid, arguments):
    done = run_windgrid(*arguments)
    assert (done.returncode, done.stderr[:7], done.stderr.count("\n")) == (2, "error: ", 1)


def test_wildcards_are_not_expanded_on_windows(monkeypatch):
    settings = {}
    monkeypatch.setattr(click.Group, "main", lambda *_, **given: settings.update(given))
    with pytest.raises(SystemExit):
        process.run()
    assert settings["windows_expand_args"] is False


def test_a_picture_needs_no_other_output(run_windgrid, sample_sites, tmp_path):
    assert run_windgrid("build", sample_sites / "albatros", "--plot", "a.html").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]


def test_route_writes_the_network_that_it_sums_up(run_windgrid, sample_sites, tmp_path):
    done = run_windgrid("route", sample_sites / "albatros", "--capacity", 5, "-o", "a.geojson")
    facts = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    cables = [f["properties"] for f in features if f["properties"]["kind"] == "cable"]
    lengths = [cable["length_m"] for cable in cables]
    assert facts["length"] == f"{sum(lengths):,.0f} m"
    assert facts["longest"].startswith(f"{max(lengths):,.0f} m")
    assert facts["strings"] == f"{len({cable['string'] for cable in cables})}, of up to 5 turbines"


def test_the_summary_counts_turbines_that_are_cut_off():
    layout = windgrid.build(
        [(500, 0), (1000, 0), (5000, 0)], substations=[(0, 0)], max_length=600, links="grid"
    )
    assert "cut off     1 turbine cannot reach a substation" in str(layout)


def test_results_can_be_pickled(sample_sites):
    layout = windgrid.build(sample_sites / "albatros")
    for result in (layout, layout.route(capacity=8, effort=0.1)):
        assert pickle.loads(pickle.dumps(result)).turbines.equals(result.turbines)


def test_a_repeated_list_of_cables_keeps_its_last_value(run_windgrid, sample_sites):
    lists = "--cables", "8:100", "--cables", "4:300"
    done = run_windgrid("route", sample_sites / "albatros", *lists, "--effort", 0.1)
    assert "8:100 is left out" in done.stderr and "8 turbines:" not in done.stdout
