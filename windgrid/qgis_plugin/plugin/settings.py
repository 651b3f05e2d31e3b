"""Decide which windgrid to run: the user's choice, the plugin's own, or the one that wrote it."""

from __future__ import annotations

import json
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon

from . import command, process
from .libraries import Libraries

_GROUP = "windgrid"
_NAME = "WINDGRID_PYTHON"
_HAS_WINDGRID = "import importlib.util as u; print(u.find_spec('windgrid').origin is not None)"


def register(icon: QIcon) -> None:
    ProcessingConfig.setGroupIcon(_GROUP, icon)
    # Empty by default: QGIS saves defaults, and a saved path would outlive a newer zip's.
    setting = Setting(
        _GROUP,
        _NAME,
        "Python that has windgrid",
        "",
        valuetype=Setting.FILE,
        placeholder="Leave empty to let the plugin choose",
    )
    ProcessingConfig.addSetting(setting)
    setting.read()


def unregister() -> None:
    ProcessingConfig.removeSetting(_NAME)


def libraries() -> Libraries:
    # Not in the plugin's folder, which QGIS deletes at each upgrade.
    return Libraries(Path(QgsApplication.qgisSettingsDirPath(), "windgrid").resolve())


def chosen_python() -> str:
    return ProcessingConfig.getSetting(_NAME) or ""


def windgrid_command() -> list[str] | None:
    """Return windgrid's command line, or None if it has yet to be set up."""
    if chosen_python():
        return command.installed_in(chosen_python())
    return libraries().command() or _remembered_command()


def _remembered_command() -> list[str] | None:
    """Return the command line for the Python that wrote the zip, if it is here with windgrid."""
    python = json.loads(Path(__file__).with_name("interpreter.json").read_text(encoding="ascii"))
    found = process.answer(python, _HAS_WINDGRID) or ""
    return command.installed_in(python) if found.endswith("True") else None
