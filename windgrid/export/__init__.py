"""The graph as files and frames."""

from windgrid.export.faults import check_faults_target, write_faults
from windgrid.export.formats import check_local, check_target, write
from windgrid.export.frames import fault_frame, link_frame, point_frame
from windgrid.export.geojson import FORMAT_VERSION
from windgrid.export.geometry import (
    LinkPaths,
    central_longitude,
    farms_of_nodes,
    groups,
    is_local,
    link_paths,
    positions,
)
from windgrid.export.handoff.optiwindnet import to_optiwindnet
from windgrid.export.handoff.pandapower import to_pandapower
from windgrid.export.reading import read_graph
from windgrid.export.table import is_network, line_axes, link_records, point_records, to_json

__all__ = [
    "FORMAT_VERSION",
    "LinkPaths",
    "central_longitude",
    "check_faults_target",
    "check_local",
    "check_target",
    "farms_of_nodes",
    "fault_frame",
    "groups",
    "is_local",
    "is_network",
    "line_axes",
    "link_frame",
    "link_paths",
    "link_records",
    "point_frame",
    "point_records",
    "positions",
    "read_graph",
    "to_json",
    "to_optiwindnet",
    "to_pandapower",
    "write",
    "write_faults",
]
