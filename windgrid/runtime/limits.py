"""How much input is read. Each limit is far above real use."""

from pathlib import Path

from windgrid.runtime.errors import WindgridError, keep_verbatim

MEGABYTE = 1_000_000

FARM_TURBINES = 250_000
# A farm holds every shape within this many metres of the convex hull of its points, and no detour
# goes further.
REACH = 10_000
FARM_SHAPES = 200_000  # within that reach, in the boundary or in the exclusions
FARM_CORNERS = 3_000_000  # of those shapes, once they are widened
ROWS = 1_000_000
CELLS = 50_000_000
FILE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
ARCHIVE_MEMBERS = 10_000
YAML_BYTES = 50 * MEGABYTE
YAML_DEPTH = 100
YAML_ALIASES = 10_000
YAML_VALUES = 5_000_000  # with every alias written out
YAML_FILES = 100


def check_file(path: Path, label: str, most: int | None = None) -> None:
    """Refuse anything but a readable, regular file of a sensible size."""
    most = most or FILE_BYTES
    keep_verbatim(path)
    try:
        if not path.is_file():
            cause = "is not a regular file" if path.exists() else "no such file"
            raise WindgridError(f"{label}: {cause}. Check the path.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise WindgridError(f"{label}: cannot be read ({error.strerror}).") from error
    if size == 0:
        raise WindgridError(f"{label}: the file is empty. Save or copy it again.")
    if size > most:
        raise WindgridError(
            f"{label}: {size / MEGABYTE:,.0f} MB is over the limit of {most / MEGABYTE:,.0f} MB. "
            "Save the part that you need as a file of its own."
        )


def check_count(count: int, most: int, what: str, label: str) -> None:
    if count > most:
        raise WindgridError(
            f"{label}: over the limit of {most:,} {what}. "
            "Save the part that you need as a file of its own."
        )
