"""Put new files in place all at once, or not at all."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from windgrid.runtime.errors import WindgridError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, and move what is written there to `path` on success."""
    with replacing_all([Path(path)]) as (staged,):
        yield staged


@contextmanager
def replacing_all(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield a temporary path for each of `paths`, and move them all into place on success.

    A path whose temporary twin was not written is removed: a sidecar left from an earlier output
    would describe the wrong data.
    """
    targets = [Path(os.path.realpath(path)) for path in paths]  # write through symbolic links
    # Beside the target, as a rename is atomic only within one file system. Not tempfile's folder:
    # on Windows, files made there stay private to their owner after they are moved out.
    folder = targets[0].with_name(f".windgrid-{os.urandom(6).hex()}")
    # In lower case, as the writers take the format from the extension.
    staged = [folder / (path.stem + path.suffix.lower()) for path in paths]
    try:
        folder.mkdir()
        yield staged
        _move_in(dict(zip(staged, targets, strict=True)), folder.with_suffix(".earlier"))
    except OSError as error:
        raise WindgridError(
            f"cannot write {paths[0]}: {error.strerror or error}. Check that its folder exists "
            "and has room, and that no other program has the file open."
        ) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move_in(targets: dict[Path, Path], backups: Path) -> None:
    written = {new: target for new, target in targets.items() if new.exists()}
    earlier = {backups / new.name: target for new, target in targets.items() if target.is_file()}
    for new, target in written.items():
        with new.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, new)
    if len(written) == 1 and set(earlier.values()) <= set(written.values()):
        Path.replace(*written.popitem())
        return

    # No system call swaps several files. Clearing all the old ones first means that even a power
    # cut cannot leave a mixture that reads as one data set; the backups outlive it.
    backups.mkdir()
    try:
        for backup, target in earlier.items():
            target.replace(backup)
        for new, target in written.items():
            new.replace(target)
    except BaseException:
        for new, target in written.items():
            if not new.exists():
                target.unlink()
        for backup, target in earlier.items():
            if backup.exists():
                backup.replace(target)
        backups.rmdir()
        raise
    shutil.rmtree(backups, ignore_errors=True)
