"""Run pip, and explain its failures. Nothing here needs QGIS."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from . import process

# What tells pip of a company's proxy, certificates or own package index.
_PIP_SETTINGS = re.compile(
    r"PIP_\w+|(HTTPS?|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)|(REQUESTS|CURL)_CA_BUNDLE"
    r"|XDG_CONFIG_(HOME|DIRS)",
    re.IGNORECASE,
)
# Python's own pip, or else the wheel that it keeps for new virtual environments.
_FIND_PIP = """\
import importlib.util, pathlib, sysconfig
if importlib.util.find_spec("pip"):
    print("installed")
else:
    bundled = pathlib.Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
    folders = bundled, pathlib.Path(sysconfig.get_config_var("WHEEL_PKG_DIR") or bundled)
    print(max(wheel for folder in folders for wheel in folder.glob("pip-*.whl")) / "pip")
"""
_PIP_OPTIONS = (
    *("--only-binary=:all:", "--no-user", "--no-compile", "--no-cache-dir", "--retries=2"),
    *("--no-input", "--no-warn-conflicts", "--disable-pip-version-check", "--progress-bar=off"),
)
_NETWORK_SETTINGS = "Settings > Options > Network"
# Signs in pip's output, and what they mean. The first that is found applies.
_CAUSES = {
    r"No space left|Errno 28|WinError 112": "The disk is full. Free some space, and try again.",
    r"CERTIFICATE_VERIFY_FAILED": (
        "The download was refused because the server's certificate is not trusted. Company "
        "networks often cause this. Try on another network, or ask your IT department."
    ),
    r"Missing dependencies for SOCKS": (
        "Your proxy is a SOCKS proxy, which this Python can use only with the library PySocks. "
        f"Under {_NETWORK_SETTINGS}, enter an HTTP proxy instead, or switch the proxy off during "
        "the set-up. Or add the package python3-socks to this Python."
    ),
    r"\b407 Client Error|Tunnel connection failed: 407|SOCKS5 authentication": (
        "Your proxy asks for a user name and password, or did not accept them. Enter them under "
        f"{_NETWORK_SETTINGS}. If it takes only your Windows login, ask your IT department."
    ),
    r"Tunnel connection failed: (\d+)": (
        "Your proxy did not let the download through (HTTP {}). Ask your IT department to allow "
        "the package index, or try on another network."
    ),
    r"\b401 Client Error": (
        "The package index asks for a login, or did not accept yours (HTTP 401). It is probably "
        "your company's own, so ask your IT department how to give pip the login."
    ),
    r"\b403 Client Error": (
        "The package index, or a filter on your network, refused the download (HTTP 403). Ask "
        "your IT department to allow it, or try on another network."
    ),
    r"too many (5\d\d) error|\b(5\d\d) Server Error|\b(429) Client Error": (
        "The package index is out of service or too busy (HTTP {}). Try again later."
    ),
    r"Connect\w*Error|ProxyError|Timeout|ProtocolError|NameResolutionError": (
        "The libraries could not be downloaded: this computer seems to be offline. Check the "
        "connection and try again. If your network has a proxy, enter it under "
        f"{_NETWORK_SETTINGS}."
    ),
    r"No matching distribution|ResolutionImpossible": (
        "One of the libraries is not on offer for this computer and its version of Python. "
        "The details name it."
        + " On an Intel Mac, install Python 3.13 from python.org."
        * (sys.platform == "darwin")
    ),
}


class SetUpError(Exception):
    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Cancelled(Exception):
    pass


def install(
    python: str,
    requirements: Sequence[str],
    target: Path,
    network: Mapping[str, str],
    hear: Callable[[str], None],
    cancelled: Callable[[], bool],
) -> None:
    """Install wheels into `target`, whose parent folder takes pip's temporary files.

    `network` holds environment variables for pip, such as `https_proxy`.
    """
    said: list[str] = []

    def record(line: str) -> None:
        said.append(line)
        hear(line)

    work, log = target.parent, target.with_suffix(".log")
    environment = {
        **process.clean_environment(python, os.environ),
        **{name: text for name, text in os.environ.items() if _PIP_SETTINGS.fullmatch(name)},
        **network,
        # So that a cancelled pip leaves nothing behind, and writes nothing beside QGIS's files.
        **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(work)),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    arguments = ["install", f"--target={target}", f"--log={log}", *_PIP_OPTIONS, *requirements]
    status = process.follow([*_pip(python), *arguments], environment, work, record, cancelled)
    if status is None:
        raise Cancelled
    if status:
        details = "\n".join([*said, *_failed_requests(log)]).strip()
        raise SetUpError(_cause(details), details)


def _pip(python: str) -> list[str]:
    found = process.answer(python, _FIND_PIP)
    if not found:
        raise SetUpError(
            f"{python} lacks pip, the program that downloads Python libraries. Add the "
            "package python3-pip with your system's software manager, or on Windows with "
            "OSGeo4W Setup. Then try again."
        )
    return [python, "-m", "pip"] if found == "installed" else [python, found]


def _failed_requests(log: Path) -> list[str]:
    """Read an index's refusals from pip's log. On screen, pip says only that it found nothing."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    return re.findall(r"Could not fetch URL .*", text)


def _cause(details: str) -> str:
    for sign, cause in _CAUSES.items():
        found = re.search(sign, details)
        if found:
            return cause.format(*filter(None, found.groups()))
    return "The libraries could not be installed."
