"""Run the windgrid command in a process of its own. Nothing here needs QGIS."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from . import process

_MESSAGE = re.compile(r"(error|warning|note|progress): (.*)")
_MISUSED = 2
_FOUND_FAULTS = 3  # a check's exit status, which is a result and not a failure
_INTERRUPTED = 130

SET_UP = "Plugins > windgrid > Set up windgrid"
SETTING = "Settings > Options > Processing > Providers > windgrid"
REMEDY = (
    f"Under {SETTING}, name a Python that windgrid is installed in. "
    f"Or leave that setting empty, and choose {SET_UP}."
)


class CommandError(Exception):
    """The command could not start, or failed."""


def installed_in(python: str) -> list[str]:
    """Return the command line of windgrid. `python` may also be the command itself."""
    return [python] if Path(python).stem.lower() == "windgrid" else [python, "-m", "windgrid"]


def run(
    command_line: list[str],
    folder: Path,
    report: Callable[[str, str], None],
    cancelled: Callable[[], bool],
) -> str | None:
    """Run windgrid in `folder` and return its summary, or None if it was cancelled.

    `report(kind, text)` hears each "warning", "note" and "progress" as it comes. Python imports
    from the working directory, so `folder` must hold nothing called windgrid, as the plugin is.
    """
    errors, unexpected = [], []

    def hear(line: str) -> None:
        message = _MESSAGE.fullmatch(line)
        if message is None:
            unexpected.append(line)
        elif message[1] == "error":
            errors.append(message[2])
        else:
            report(message[1], message[2])

    python, summary = command_line[0], folder / "summary.txt"
    environment = process.clean_environment(python, os.environ)
    try:
        status = process.follow(command_line, environment, folder, hear, cancelled, summary)
    except OSError as error:
        raise CommandError(f"Cannot start {python}: {error.strerror}. {REMEDY}") from None

    details = "\n".join(unexpected).strip()
    if status is None or status == _INTERRUPTED:
        return None
    text = summary.read_text(encoding="utf-8", errors="replace").rstrip()
    if status == _MISUSED and errors and errors[0].startswith("No such "):
        raise CommandError(f"The windgrid in {python} does not match this plugin. {REMEDY}")
    # On Windows, a crash may end with status 3 too, but it leaves no summary.
    if status and not (status == _FOUND_FAULTS and text):
        raise CommandError("\n".join(errors) or _diagnosis(python, status, details))
    if details:
        report("warning", details)
    return text


def _diagnosis(python: str, status: int, details: str) -> str:
    """Explain a failure that came with no message of windgrid's own."""
    if "No module named windgrid" in details:
        return f"windgrid is not installed in {python}. {REMEDY}"
    ending = f"was ended by signal {-status}" if status < 0 else f"failed with status {status}"
    return f"windgrid, run by {python}, {ending}.\n{details}".rstrip()
