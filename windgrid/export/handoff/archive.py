"""Zip files that hold no time stamp of the run."""

import zipfile
from pathlib import Path

from windgrid.runtime.atomic import replacing


def write_zip(members: dict[str, bytes], path: Path) -> None:
    with replacing(path) as staged, zipfile.ZipFile(staged, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name, date_time=(2000, 1, 1, 0, 0, 0))
            member.external_attr = 0o644 << 16  # readable by all once unpacked
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
