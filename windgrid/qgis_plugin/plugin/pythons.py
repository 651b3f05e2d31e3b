"""Find the Pythons that could run windgrid. Nothing here needs QGIS.

Inside QGIS, `sys.executable` is often QGIS itself, so its Python is found from `sys.base_prefix`.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from . import process

_DESCRIBE = (
    "import json, sys, sysconfig; "
    "print(json.dumps([sys.version_info[:2], sysconfig.get_platform().rpartition('-')[2]]))"
)
# Where python.org's installer puts Python, and then its install manager. Most libraries have no
# wheels for the manager's 32-bit and free-threaded builds, and some have none for ARM.
_ON_WINDOWS = (
    ("LOCALAPPDATA", "Programs/Python/Python3??"),
    ("PROGRAMFILES", "Python3??"),
    ("LOCALAPPDATA", "Python/pythoncore-3.??-64"),
    ("LOCALAPPDATA", "Python/pythoncore-3.??-arm64"),
)


class Python(NamedTuple):
    path: str
    version: list[int]  # major and minor
    processor: str

    @property
    def kind(self) -> str:
        """Name the version and the processor, on which compiled libraries depend."""
        return f"{dotted(self.version)} {self.processor}"


def dotted(version: list[int]) -> str:
    return ".".join(map(str, version))


def working() -> Iterator[Python]:
    """Yield each Python that starts, the most suitable first."""
    own_version = dotted(list(sys.version_info[:2]))
    for path in places(sys.platform, Path(sys.base_prefix), own_version, os.environ):
        described = process.answer(str(path), _DESCRIBE)
        if described:
            yield Python(str(path), *json.loads(described.splitlines()[-1]))


def places(
    platform: str,
    prefix: Path,
    version: str,
    environment: Mapping[str, str],
    root: Path = Path("/"),
) -> list[Path]:
    """List QGIS's Python, given its prefix and version, and those installed in the usual places."""
    if platform == "win32":
        # OSGeo4W's other python.exe, in bin, starts only with PYTHONHOME set.
        found = [prefix / "python.exe"]
        for variable, pattern in _ON_WINDOWS:
            if variable in environment:
                found += sorted(Path(environment[variable]).glob(f"{pattern}/python.exe"))
    elif platform == "darwin":
        # python.org's comes first: macOS may not let QGIS's signed Python load others' libraries.
        found = sorted(root.glob("Library/Frameworks/Python.framework/Versions/3.??/bin/python3"))
        # Newer bundles have the prefix Contents/Frameworks, and a script that sets PYTHONHOME.
        found += [prefix.parent / "MacOS" / "python", prefix / "bin" / f"python{version}"]
    else:
        found = [prefix / "bin" / f"python{version}", *sorted(root.glob("usr/bin/python3.??"))]
    return [path for path in dict.fromkeys(found) if path.is_file()]
