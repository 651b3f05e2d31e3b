"""Object code on disk."""

import contextlib
import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

_HERE = Path(__file__).parent
_IMPORT = re.compile(r"^from (windgrid\.[\w.]+) import", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


def file_name(kernel: Callable[..., int], circumstances: str) -> str:
    """Name a kernel's file so that any change of source, signature or machine misses it."""
    key = hashlib.sha256(_source_digest(kernel.__module__) + circumstances.encode()).hexdigest()
    return f"{kernel.__name__.strip('_')}-{key[:24]}.kernel"


def read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:  # damaged code would crash the process
                return code
    return None


def write(name: str, code: bytes) -> bool:
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(hashlib.sha256(code).digest() + code)
            return True
    return False


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "windgrid"
        return
    yield _HERE / "__pycache__"

    import platformdirs

    yield platformdirs.user_cache_path("windgrid")


@functools.cache
def _source_digest(module: str) -> bytes:
    """Hash this folder, and the module with all of windgrid that it imports, at any depth.

    A kernel holds the code of the routines that it calls, and the values of their constants.
    """
    found, pending = {}, [module]
    while pending:
        name = pending.pop()
        if name not in found and (file := getattr(sys.modules.get(name), "__file__", None)):
            found[name] = Path(file)
            pending += _IMPORT.findall(found[name].read_text("utf-8"))
    sources = [*sorted(_HERE.glob("*.py")), *(found[name] for name in sorted(found))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
