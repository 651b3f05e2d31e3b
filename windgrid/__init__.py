"""Rows, neighbour graphs and cable networks of wind farms."""

from importlib import import_module
from typing import TYPE_CHECKING

from windgrid._version import __version__
from windgrid.runtime.errors import WindgridError, WindgridNotice, WindgridWarning

if TYPE_CHECKING:
    from windgrid import mmc
    from windgrid.api.building import build
    from windgrid.api.layout import Layout
    from windgrid.api.network import Network
    from windgrid.export import read_graph

__all__ = [
    "Layout",
    "Network",
    "WindgridError",
    "WindgridNotice",
    "WindgridWarning",
    "__version__",
    "build",
    "mmc",
    "read_graph",
]

# Loaded on first use, so that `windgrid --help` imports no heavy library.
_HOMES = {
    "build": "api.building",
    "Layout": "api.layout",
    "Network": "api.network",
    "read_graph": "export",
}


def __getattr__(name: str) -> object:
    if name == "mmc":
        return import_module("windgrid.mmc")
    if name in _HOMES:
        return getattr(import_module(f"windgrid.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'windgrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
