"""Files and frames to a `Site`: ids, attributes and metres."""

from windgrid.read.contents import (
    file_layers,
    file_tables,
    frame_table,
    object_features,
)
from windgrid.read.features import Features, as_text, loose_name, match_name
from windgrid.read.formats.files import file_and_layer
from windgrid.read.formats.own_record import file_record
from windgrid.read.formats.text import decode
from windgrid.read.roles import role_named
from windgrid.read.site.grid_connection import read_grid_connection
from windgrid.read.site.reader import read_site
from windgrid.read.tables.cells import is_comment
from windgrid.read.tables.columns import words
from windgrid.read.tables.numbers import decimal_mark, is_ambiguous, is_missing, parse_number
from windgrid.read.tables.table import Table

__all__ = [
    "Features",
    "Table",
    "as_text",
    "decimal_mark",
    "decode",
    "file_and_layer",
    "file_layers",
    "file_record",
    "file_tables",
    "frame_table",
    "is_ambiguous",
    "is_comment",
    "is_missing",
    "loose_name",
    "match_name",
    "object_features",
    "parse_number",
    "read_grid_connection",
    "read_site",
    "role_named",
    "words",
]
