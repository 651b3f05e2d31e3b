"""Download windgrid's libraries into a folder of their own. Nothing here needs QGIS.

windgrid itself comes with the plugin, in `bundled`, and is never fetched.
"""

from __future__ import annotations

import json
import re
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from . import command, download, process, pythons
from .download import Cancelled, SetUpError

# Measured on Linux, and rounded.
DOWNLOAD_MB = 220
DISK_MB = 720

_PLUGIN = Path(__file__).parent
_RECORD = "windgrid.json"
_DOWNLOAD = re.compile(r"Downloading (?:\S*/)?(\w+)-\S+\.whl \(([\d.]+) ([kM])B\)")
# One of windgrid's libraries, of about 1 MB, that cannot be imported without its compiled code.
_SMALL_LIBRARY, _ITS_MODULE = "python-calamine", "python_calamine"
_LOAD = """\
import sys
sys.path.insert(0, {folder!r})
try:
    import {module}
    print("loaded")
except ImportError as error:
    print(error)
"""
_TRIAL_SITE = "id,x,y\nA,500000,6100000\nB,500600,6100000\nC,500000,6100900\nD,500600,6100900\n"
_TRIAL = ["build", "trial.csv", "--crs=EPSG:32632", "-o", "trial.gpkg"]


class Libraries:
    """The libraries in `folder`, which holds nothing else."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._installed = folder / "libraries"
        needs = json.loads((_PLUGIN / "bundled" / "requirements.json").read_text(encoding="utf-8"))
        self._oldest_python: list[int] = needs["python"]
        self._required: list[str] = needs["libraries"]

    def exist(self) -> bool:
        return (self._installed / _RECORD).exists()

    def command(self) -> list[str] | None:
        """Return windgrid's command line, or None if the libraries are missing or outdated."""
        try:
            record = json.loads((self._installed / _RECORD).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        if set(self._required) <= set(record["libraries"]):
            for python in pythons.working():
                if python.kind == record["python"]:
                    return _launch(python, self._installed)
        return None

    def python(self) -> pythons.Python:
        """Return the Python to install for."""
        for python in pythons.working():
            if python.version >= self._oldest_python:
                return python
        own, oldest = list(sys.version_info[:2]), pythons.dotted(self._oldest_python)
        if own < self._oldest_python:
            cause = f"This QGIS has Python {pythons.dotted(own)}, which is too old for windgrid."
        else:
            cause = "The Python of this QGIS cannot be started by itself."
        raise SetUpError(
            f"{cause} windgrid needs Python {oldest} or later. Install a newer QGIS, or install "
            "Python from python.org (on Linux, from your system's packages). Then come back here."
        )

    def install(
        self,
        network: Mapping[str, str],
        progress: Callable[[int, str], None],
        cancelled: Callable[[], bool],
    ) -> None:
        """Download and try the libraries. Earlier ones stay until the new ones are seen to work.

        `network` holds environment variables for pip, such as `https_proxy`. `progress` hears
        the percentage that is done, and what is being done.
        """
        python = self.python()  # afresh, as the user may have installed one since the last try
        work = self.folder / "work"
        new = work / "new"
        try:
            shutil.rmtree(work, ignore_errors=True)  # left by a crash
            work.mkdir(parents=True)
            if shutil.disk_usage(work).free < (DISK_MB + DOWNLOAD_MB) * 1e6:
                raise SetUpError(
                    f"The disk that holds {self.folder} needs {DISK_MB + DOWNLOAD_MB} MB free "
                    "during the set-up. Free some space, and try again."
                )
            progress(0, "Trying one small library…")
            _require_loading(python, work / "small", network, cancelled)
            progress(2, "Looking up the libraries…")
            download.install(
                python.path, self._required, new, network, _progress_reader(progress), cancelled
            )
            progress(85, "Trying windgrid on a small farm…")
            _try_out(python, new, cancelled)
            record = {"python": python.kind, "libraries": self._required}
            (new / _RECORD).write_text(json.dumps(record), encoding="utf-8")
            if self._installed.exists():
                self._installed.rename(work / "old")
            new.rename(self._installed)
        except OSError as error:
            raise SetUpError(
                f"Cannot write to {self.folder}: {error.strerror}. Close any other QGIS window "
                "that is running windgrid, and try again.",
                str(error),
            ) from None
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _require_loading(
    python: pythons.Python, target: Path, network: Mapping[str, str], cancelled: Callable[[], bool]
) -> None:
    """Find out, before the large download, whether this Python may load downloaded code.

    macOS's library validation lets a signed Python load only what its own makers signed.
    """
    download.install(python.path, [_SMALL_LIBRARY], target, network, lambda line: None, cancelled)
    said = process.answer(python.path, _LOAD.format(folder=str(target), module=_ITS_MODULE))
    if said == "loaded":
        return
    if sys.platform == "darwin" or "code signature" in (said or ""):
        message = (
            "macOS does not let this Python load downloaded libraries. Install Python from "
            "python.org, and try again: the plugin finds it by itself."
        )
    else:
        message = (
            "This Python cannot load downloaded libraries. A security rule may forbid programs in "
            "your QGIS profile, so ask your IT department."
        )
    raise SetUpError(message, f"{python.path}: {said or 'it crashed'}")


def _progress_reader(progress: Callable[[int, str], None]) -> Callable[[str], None]:
    """Return a function that turns the lines that pip prints into progress."""
    megabytes = 0.0

    def hear(line: str) -> None:
        nonlocal megabytes
        found = _DOWNLOAD.search(line)
        if found:
            name, size, unit = found.groups()
            progress(5 + int(60 * min(megabytes / DOWNLOAD_MB, 1)), f"Downloading {name}…")
            megabytes += float(size) / (1000 if unit == "k" else 1)
        elif line.startswith("Installing collected packages"):
            progress(70, "Unpacking the libraries…")

    return hear


def _launch(python: pythons.Python, libraries: Path) -> list[str]:
    return [python.path, "-S", str(_PLUGIN / "launcher.py"), str(libraries)]


def _try_out(python: pythons.Python, libraries: Path, cancelled: Callable[[], bool]) -> None:
    work = libraries.parent
    (work / "trial.csv").write_text(_TRIAL_SITE, encoding="utf-8")
    try:
        summary = command.run(
            [*_launch(python, libraries), *_TRIAL], work, lambda kind, text: None, cancelled
        )
    except command.CommandError as error:
        raise SetUpError(
            "The libraries were downloaded, but windgrid does not run with them.",
            str(error),
        ) from None
    if summary is None:
        raise Cancelled
