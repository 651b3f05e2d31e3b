"""What the user gives about cables, read from files and frames: their types, and networks."""

from windgrid.read.cables.cable_sources import cable_files
from windgrid.read.cables.cable_types import read_cable_types
from windgrid.read.cables.contents import GivenCable, GivenNetwork
from windgrid.read.cables.network import read_demanded, read_network
from windgrid.read.cables.sizes import stated_type

__all__ = [
    "GivenCable",
    "GivenNetwork",
    "cable_files",
    "read_cable_types",
    "read_demanded",
    "read_network",
    "stated_type",
]
