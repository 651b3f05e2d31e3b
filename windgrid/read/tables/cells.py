"""What a cell that starts with # is: a spreadsheet's error, or the start of a comment."""

import re

# Spreadsheets translate their errors: #N/A is also #NV and #N/D, and #REF! is #BEZUG! and #¡REF!.
_ERROR = r"#(?:\w/\w|NV|NB|YOK|PUUTTUU|SAKNAS|HIÁNYZIK|[^\s,;#]+[!?])|Err:\d{3}"
_ERROR_CELL = re.compile(_ERROR)
_COMMENT = re.compile(rf"\s*(?!(?:{_ERROR})(?:[\s,;|]|$))#")


def is_error_cell(cell: object) -> bool:
    return isinstance(cell, str) and bool(_ERROR_CELL.fullmatch(cell))


def is_comment(text: str) -> bool:
    """Say whether a line, or the first cell of a row, opens a comment."""
    return bool(_COMMENT.match(text))
