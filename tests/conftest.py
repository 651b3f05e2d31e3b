import subprocess
import sys
from pathlib import Path

import pytest

from windgrid.runtime import errors

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def messages_name_flags():
    """Tests quote messages as they are written. test_messages.py covers their Python form."""
    errors.speak_in_flags()


@pytest.fixture(scope="session")
def sample_sites():
    return ROOT / "sample_sites"


@pytest.fixture
def run_windgrid(tmp_path):
    """Run the command in the test's own folder."""

    def run(*arguments, **settings):
        command = [sys.executable, "-m", "windgrid", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, **settings)
        assert "Traceback" not in done.stderr
        return done

    return run
