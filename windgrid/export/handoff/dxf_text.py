"""Fit text to a DXF, so that it reads back unchanged."""

import re

from windgrid.export.table import Record

# What CAD takes for a code (%%d, ^J, \U+0041), what ends a line, and spaces that it would trim.
_NOT_LITERAL = re.compile(r"%(?=%)|\^|\\(?=[UM]\+)|[\x01-\x1f\x7f]|[^\S ]|^ | $|(?<= ) ")
_NOT_IN_A_LAYER_NAME = re.compile(r"""[<>/\\":;?*|=,`\s\x00-\x1f]+""")
_MOST_BYTES = 255  # of a layer's name, and of a text in extended data
_TEXT_CODE = 1000  # the group code of a text in extended data


def extended_data(record: Record, fields: tuple[str, ...]) -> list[tuple[int, str]]:
    """Give fields as texts of the form NAME=VALUE. A long value runs on under the same name."""
    return [
        (_TEXT_CODE, f"{name}={piece}")
        for name in fields
        if record.get(name) is not None
        for piece in pieces(literal(str(record[name])), _MOST_BYTES - len(name) - 1)
    ]


def layer_name(text: str) -> str:
    return pieces(_NOT_IN_A_LAYER_NAME.sub("_", text), _MOST_BYTES - 5)[0]  # room for a number


def literal(text: str) -> str:
    """Escape what CAD, or a reader of drawings, would not keep as it is."""
    return _NOT_LITERAL.sub(lambda found: f"\\U+{ord(found[0]):04X}", text)


def pieces(text: str, most_bytes: int = _MOST_BYTES) -> list[str]:
    """Cut a text into pieces of at most so many bytes."""
    rest, found = text.encode(errors="replace"), list[str]()
    while rest or not found:
        found.append(rest[:most_bytes].decode(errors="ignore"))
        rest = rest[len(found[-1].encode()) :]
    return found
