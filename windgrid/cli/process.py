"""How the process speaks and ends: one line for each error, warning and note."""

import contextlib
import gc
import logging
import os
import signal
import sys
import warnings
from typing import NoReturn

import click

from windgrid.cli.commands import windgrid
from windgrid.runtime.errors import WindgridError, WindgridNotice, WindgridWarning, speak_in_flags

_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130


class _Interrupted(BaseException):
    """Stands in for KeyboardInterrupt, which click would report as a failure."""


def main() -> None:
    # Imports and graphs make many objects and little garbage, so collecting it mostly costs time.
    gc.set_threshold(1_000_000)
    # OpenBLAS would start a thread for each core, whatever --jobs says, and they spin while idle.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    speak_in_flags()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    warnings.simplefilter("always", WindgridWarning)
    warnings.showwarning = _show_warning
    logging.getLogger("windgrid").addHandler(_Notes())
    try:
        run()
    finally:
        gc.freeze()  # spares the collections at exit


def run() -> NoReturn:
    try:
        # On Windows, click would expand wildcards, and take farm[1].geojson for farm1.geojson.
        sys.exit(windgrid.main(None, "windgrid", standalone_mode=False, windows_expand_args=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(_MISUSED)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "windgrid"
        _say("error", f"{error.format_message()} See '{command} --help'.")
        sys.exit(_MISUSED)
    except _Interrupted:
        _say("error", "interrupted")
        _leave_threads(_INTERRUPTED)
    except WindgridError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        _fail("out of memory. Split the site with --group-by, or use fewer --jobs.")
    except Exception as error:
        if os.environ.get("WINDGRID_DEBUG"):
            raise
        _fail(f"a fault in windgrid ({error!r}). Set WINDGRID_DEBUG=1 to see where it arose.")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("note", record.getMessage())


def _interrupt(*_: object) -> NoReturn:
    raise _Interrupted


def _show_warning(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    _say("note" if issubclass(category, WindgridNotice) else "warning", str(message))


def _say(level: str, message: str) -> None:
    # Messages quote users' files, whose control characters must not reach the terminal.
    text = "".join(
        c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in message
    )
    print(f"{level}: {text}", file=sys.stderr, flush=True)


def _fail(message: str) -> NoReturn:
    _say("error", message)
    sys.exit(_FAILED)


def _leave_threads(status: int) -> NoReturn:
    """Exit without waiting for the compiler, which cannot be stopped."""
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
