"""Where a file is, which files belong with it, and zips unpacked within limits."""

import lzma
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, notify

_SIDECARS = {
    ".shp": ".shx .dbf .prj .cpg .qpj .sbn .sbx .qix",
    ".dbf": ".cpg",
    ".tab": ".dat .map .id .ind",
    ".mif": ".mid",
    ".gml": ".xsd .gfs",
    ".xml": ".xsd .gfs",
    ".gpkg": ".gpkg-wal",
    ".sqlite": ".sqlite-wal",
    ".vct": ".vdc .adc .avl .ref",
    ".csv": ".prj .csvt",
    ".dxf": ".prj",
    ".tsv": ".prj",
    ".txt": ".prj",
}
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


@dataclass(frozen=True)
class SourceFile:
    """Where a file is, and what messages call it."""

    path: Path
    label: str
    scratch: Path  # a temporary folder that outlives the reading
    archive: Path | None = None  # the folder that its zip was unpacked into

    def referenced(self, name: str) -> "SourceFile":
        """Follow a reference to another file: never to a network or out of a zip."""
        if re.match(r"\w{2,}:|[/\\]{2}|[/\\]vsi", name) or "\0" in name:
            raise WindgridError(
                f"{self.label}: refers to {name[:80]!r}, which is not a local file. windgrid "
                "fetches nothing: save that data as a file and refer to it."
            )
        path = (self.path.parent / name.replace("\\", "/")).resolve()
        if self.archive and not path.is_relative_to(self.archive.resolve()):
            raise WindgridError(
                f"{self.label}: refers to {name!r}, outside its zip. Add that file to the zip."
            )
        if not self.archive and not path.is_relative_to(self.path.parent.resolve()):
            notify(f"{self.label}: reading {path}, outside its own folder.")
        return SourceFile(path, f"{name} (named in {self.label})", self.scratch, self.archive)


def exists(path: "str | os.PathLike[str]") -> bool:
    # Unlike pathlib, os.path takes a name that is too long for a missing file.
    return os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111


def file_and_layer(source: "str | os.PathLike[str]") -> tuple[Path, str | None]:
    """Split FILE:LAYER, unless that is itself the name of a file."""
    path = Path(source).expanduser()
    file, _, layer = str(path).rpartition(":")
    if not exists(path) and len(file) > 1 and exists(file):  # one letter is a drive
        return Path(file), layer
    return path, None


def sidecars(path: Path) -> list[Path]:
    """Return the files that belong with this one, whatever the case of their names."""
    ends = _SIDECARS.get(path.suffix.lower(), "").split()
    names = {(path.stem + end).lower() for end in ends}
    found = [p for p in path.parent.iterdir() if p.name.lower() in names and p.is_file()]
    return sorted(found, key=lambda other: (other.stem != path.stem, other.name))


def open_archive(path: Path, label: str) -> zipfile.ZipFile:
    """Open a zip, or a format built on one, unless it would unpack to too much."""
    try:
        archive = zipfile.ZipFile(path)
    except (*_FAULTS, UnicodeDecodeError) as error:
        raise WindgridError(
            f"{label}: not a whole {path.suffix} file; it is cut short, locked by a password or "
            "of another kind. Save or copy it again."
        ) from error
    members = archive.infolist()
    # zipfile never unpacks more of a member than the size declared for it.
    megabytes = -(-sum(member.file_size for member in members) // limits.MEGABYTE)
    try:
        limits.check_count(len(members), limits.ARCHIVE_MEMBERS, "files in a zip", label)
        limits.check_count(
            megabytes, limits.UNPACKED_BYTES // limits.MEGABYTE, "MB unpacked", label
        )
    except WindgridError:
        archive.close()
        raise
    return archive


def unpack(path: Path, label: str, folder: Path) -> None:
    """Unpack into `folder`. zipfile writes nothing outside it, and no links."""
    with open_archive(path, label) as archive:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise WindgridError(f"{label}: the zip has a password. Unpack it first.")
        for member in archive.infolist():
            member.filename = member.filename.replace("\\", "/")  # as old Windows tools write it
            try:
                archive.extract(member, folder)
            except _FAULTS as error:
                raise WindgridError(
                    f"{label}: cannot unpack {member.filename} ({error}). Copy the zip again, or "
                    "unpack it first."
                ) from error
