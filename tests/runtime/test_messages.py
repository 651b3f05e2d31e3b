"""Messages name flags to the command's user, and keywords to Python's."""

import warnings

import pytest

import windgrid
from windgrid.runtime import errors


@pytest.fixture(autouse=True)
def in_python(messages_name_flags):
    errors.speak_in_flags(False)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Give the right CRS with --crs.", "Give the right CRS with crs=."),
        ("Pass --crs EPSG:25832, or --x and --y.", "Pass crs='EPSG:25832', or x= and y=."),
        ("Use --links cable for that.", "Use links='cable' for that."),
        ("Try --detours, or --clearance 50.", "Try detours=True, or clearance=50."),
        ('Add --where "Status=Built".', 'Add where="Status=Built".'),
        ("--max-length cannot be -1.", "max_length cannot be -1."),
        ("Pass --output-crs site.", "Pass output_crs='site'."),
        ("farm--crs.csv: '--id' and --x.csv", "farm--crs.csv: '--id' and --x.csv"),
    ],
)
def test_flags_become_keywords(written, read):
    assert str(windgrid.WindgridError(written)) == read


def test_a_bad_value_is_named_in_the_callers_terms(run_windgrid, sample_sites):
    with pytest.raises(windgrid.WindgridError, match=r"^max_length cannot be -1"):
        windgrid.build([(0, 0), (0, 500)], max_length=-1)
    site = sample_sites / "albatros/turbines.shp"
    done = run_windgrid("build", site, "-o", "a.geojson", "--max-length", "-1")
    assert done.stderr.startswith("error: --max-length cannot be -1")


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(windgrid.WindgridWarning) as caught:
        windgrid.build([(0, 0), (0, 500), (0, 500)], solver="lcl", objective="proximity")
    assert {warning.filename for warning in caught} == {__file__}


def test_a_mere_tip_does_not_stop_a_strict_caller(sample_sites):
    site = sample_sites / "albatros/turbines.shp"
    with pytest.warns(windgrid.WindgridNotice, match="clearance="):
        windgrid.build(site)
    with warnings.catch_warnings():
        warnings.simplefilter("error", windgrid.WindgridWarning)
        assert len(windgrid.build(site).graph) == 16
