"""The one exception family, the warnings, and how their messages name options.

Messages are written with flags, such as `--group-by`. A Python caller reads `group_by=` instead.
"""

import contextlib
import inspect
import os
import re
import warnings
from collections import deque
from collections.abc import Iterable

_CHOICES = (
    "auto|branched|cable|density|exact|grid|links|proximity|radial|ring|rows|search|site|turbines"
)
_OPTION = re.compile(
    r"(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)"
    rf"""(?P<value> (?:(?P<literal>"[^"]*"|'[^']*'|(?:\d+(?:\.\d+)?|[A-Z]{{3,}})\b(?![:=!]))"""
    rf"|(?P<word>(?:{_CHOICES}|[A-Z]+:\d+|cp\d+|utf-\d+|\w+!?=\w+|\w+(?:,\w+)+)\b))"
    r"|(?P<subject>(?= cannot| must| needs|:)))?"
)

_MOST_NAMES = 1000

_in_command = False
_is_switch: dict[str, bool] = {}  # for each flag
_verbatim: deque[str] = deque(maxlen=_MOST_NAMES)


def speak_in_flags(in_command: bool = True) -> None:
    """Leave the flags in all later messages as they are."""
    global _in_command
    _in_command = in_command


def register_flag(flag: str, is_switch: bool) -> None:
    _is_switch[flag] = is_switch


def keep_verbatim(*given: object) -> None:
    """Leave these names of files as they are in messages, though they seem to hold a flag."""
    for one in given:
        if isinstance(one, list | tuple):
            keep_verbatim(*one[:_MOST_NAMES])
        elif isinstance(one, str | os.PathLike) and "--" in (text := os.fspath(one)):
            names = (name.strip() for name in re.split(r"[/\\:=]", text))
            _verbatim.extend(name for name in names if _OPTION.search(name, 1))


def _as_keyword(option: re.Match[str]) -> str:
    flag, message = option["flag"], option.string
    is_users = any(
        name in message[max(option.start() - len(name), 0) : option.start() + len(name)]
        for name in _verbatim
    )
    if is_users or flag not in _is_switch:
        return option[0]
    keyword = flag.replace("-", "_")
    if _is_switch[flag]:
        return f"{keyword}=True{option['value'] or ''}"
    if option["subject"] is not None:
        return keyword
    return f"{keyword}={repr(option['word']) if option['word'] else option['literal'] or ''}"


def _for_reader(message: str) -> str:
    return message if _in_command else _OPTION.sub(_as_keyword, message)


class WindgridError(ValueError):
    """Bad input or an impossible request. The message gives the cause and the remedy."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(_for_reader(arg) if isinstance(arg, str) else arg for arg in args))


class WindgridWarning(UserWarning):
    """The result stands, but something in the input deserves a look."""


class WindgridNotice(WindgridWarning):
    """windgrid made a choice that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(_for_reader(message), WindgridWarning, stacklevel=_callers_level())


def notify(message: str) -> None:
    warnings.warn(_for_reader(message), WindgridNotice, stacklevel=_callers_level())


def advise(message: str) -> None:
    """Suggest an option. Nothing is in doubt, so a caller who makes warnings errors goes on."""
    with contextlib.suppress(WindgridNotice):
        notify(message)


def _callers_level() -> int:
    """Count the frames up to the user's line: the one that called windgrid's outermost frame."""
    frame, depth, level = inspect.currentframe(), 0, 2
    while frame is not None:
        if frame.f_globals.get("__name__", "").partition(".")[0] == "windgrid":
            level = depth + 1
        frame, depth = frame.f_back, depth + 1
    return level


def listing(names: Iterable[object], most: int = 10) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
