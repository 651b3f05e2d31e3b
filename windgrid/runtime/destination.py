"""Decide whether a path may be written."""

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from windgrid.runtime.errors import WindgridError, keep_verbatim

StrPath = str | os.PathLike[str]

# The data, its CRS and encoding, and the indexes that GIS programs add.
SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")


def known_suffix(path: Path, suffixes: Collection[str]) -> str:
    """Return the extension of `path` in lower case, if it is one of `suffixes`."""
    keep_verbatim(path)
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise WindgridError(
            f"cannot write {path}: the extension picks the format, so end the name in one of "
            f"{', '.join(suffixes)}."
        )
    return suffix


def check_writable(paths: Sequence[Path], protected: Iterable[StrPath]) -> None:
    """Refuse an output, made of the files `paths`, that is an input or cannot be written."""
    inputs = [Path(source) for source in protected]
    inputs += [part for source in inputs for part in _shapefile_parts(source)]
    for path in paths:
        try:
            fault = _overwritten_input(path, inputs) or _obstacle(path)
        except (OSError, ValueError) as error:
            fault = f"{getattr(error, 'strerror', None) or error}. Choose another name."
        if fault:
            raise WindgridError(f"cannot write {path}: {fault}")


def _shapefile_parts(path: Path) -> list[Path]:
    """List every name under which GDAL would look for a part of this shapefile."""
    if path.suffix.lower() != ".shp":
        return []
    return [path.with_suffix(s) for suffix in SHAPEFILE_SUFFIXES for s in (suffix, suffix.upper())]


def _overwritten_input(path: Path, inputs: Iterable[Path]) -> str | None:
    real, exists = os.path.realpath(path), path.exists()
    for source in inputs:
        # samefile also sees hard links, and names that differ in case only on Windows and macOS.
        if real == os.path.realpath(source) or (
            exists and source.exists() and path.samefile(source)
        ):
            return f"that would overwrite the input {source}. Choose another name."
    return None


def _obstacle(path: Path) -> str | None:
    # Windows calls such a file missing, where other systems raise an error.
    if os.name == "nt" and (len(path.name) > 255 or set(path.name) & set('<>:"|?*')):
        return (
            'Windows allows no name that is so long, or holds any of <>:"|?*. Choose another name.'
        )
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return f"there is no folder {folder}. Create it first."
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"the folder {folder} is read-only. Choose another."
    if path.exists() and not path.is_file():
        return "it is a folder or a device, not a file. Choose another name."
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only. Make it writable, or choose another name."
    return None
