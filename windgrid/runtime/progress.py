"""Progress on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from windgrid.runtime.settings import PROGRESS, choice

if TYPE_CHECKING:
    from tqdm import tqdm

Report = Callable[[float], None]

# A run that ends sooner shows nothing.
_QUIET_SECONDS = 2.0


def within(start: float, end: float, report: Report) -> Report:
    """Report one step's progress as this stretch of the whole."""
    return lambda share: report(start + share * (end - start))


@contextlib.contextmanager
def reporting(progress: str | Report | None) -> Iterator[Report]:
    """Yield a function that takes the share of the work that is done."""
    if callable(progress):
        yield progress
        progress(1.0)
    elif progress is None or choice("progress", progress, PROGRESS) == "none":
        yield lambda share: None
    elif progress == "auto" and sys.stderr.isatty():
        with contextlib.closing(_Bar()) as bar:
            yield bar.show
    else:
        lines = _Lines(_QUIET_SECONDS if progress == "auto" else 0.0)
        yield lines.show
        lines.finish()


class _Lines:
    """A line for each new percentage, at most one in `pause` seconds."""

    def __init__(self, pause: float) -> None:
        self._pause, self._due, self._shown = pause, time.monotonic() + pause, -1

    def show(self, share: float) -> None:
        if int(100 * share) > self._shown and time.monotonic() >= self._due:
            self._shown, self._due = int(100 * share), time.monotonic() + self._pause
            print(f"progress: {self._shown}%", file=sys.stderr, flush=True)

    def finish(self) -> None:
        if self._shown >= 0:
            self._due = 0.0
            self.show(1.0)


class _Bar:
    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._bar: tqdm | None = None

    def show(self, share: float) -> None:
        if self._bar is None and time.monotonic() >= self._due:
            from tqdm import tqdm

            form = "{percentage:3.0f}% |{bar}| {elapsed}"
            self._bar = tqdm(total=1.0, bar_format=form, leave=False, miniters=0)
        if self._bar is not None:
            self._bar.update(share - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
