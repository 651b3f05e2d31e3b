"""How an option is described and checked, and the options that every search takes.

An option is a field of a `Settings` class. Its flag, its help, its check and its entry in the
record of a run all follow from that field. Nothing heavy is imported, as `--help` reads this.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, get_args

from windgrid.runtime.errors import WindgridError, keep_verbatim, register_flag

Progress = Literal["auto", "lines", "none"]
PROGRESS: tuple[str, ...] = get_args(Progress)


class ValueKind(NamedTuple):
    """What an option takes."""

    typed_as: type | tuple[str, ...]  # on the command line: a type, or the choices
    check: Callable[[str, Any], object] = lambda _, value: value  # returns a value fit for JSON
    repeats: bool = False


class Option(NamedTuple):
    kind: ValueKind
    heading: str  # of its group in --help
    metavar: str | None
    help: str


def option(
    kind: ValueKind, heading: str, metavar: str | None, text: str, default: object = None
) -> Any:
    return field(default=default, metadata={"option": Option(kind, heading, metavar, text)})


def choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise WindgridError(f"--{name} cannot be {value!r}. Choose from {', '.join(choices)}.")
    return value


def as_number(value: object) -> object:
    """Convert text that spells a number, and return anything else as it is."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def checked_number(name: str, value: object, most: float = math.inf, zero: bool = False) -> float:
    if (
        not isinstance(value, Real)
        or not math.isfinite(value)
        or not (0 < float(value) <= most or (zero and value == 0))
    ):
        span = "of 0 or more" if zero else "above 0"
        span += f" and up to {most:,.0f}" if most < math.inf else ""
        raise WindgridError(f"--{name} cannot be {value!r}. Give a number {span}.")
    return float(value)


def optional_number(name: str, value: object, *, zero: bool = False) -> float | None:
    return None if value is None else checked_number(name, value, zero=zero)


def number(most: float = math.inf, zero: bool = False) -> ValueKind:
    return ValueKind(float, lambda name, value: checked_number(name, value, most, zero))


def whole_number(least: int) -> ValueKind:
    def check(name: str, value: object) -> int:
        if not isinstance(value, Integral) or int(value) < least:
            raise WindgridError(
                f"--{name} cannot be {value!r}. Give a whole number of {least} or more."
            )
        return int(value)

    return ValueKind(int, check)


def one_of(choices: tuple[str, ...]) -> ValueKind:
    return ValueKind(choices, lambda name, value: choice(name, value, choices))


SWITCH = ValueKind(bool, lambda _, value: bool(value))
# Whoever reads these checks them.
TEXT, TEXTS = ValueKind(str), ValueKind(str, repeats=True)


@dataclass(frozen=True, kw_only=True)
class Settings:
    def __init_subclass__(cls) -> None:
        for name, annotation in cls.__annotations__.items():
            register_flag(name.replace("_", "-"), is_switch=annotation is bool)

    def __post_init__(self) -> None:
        for one in fields(self):
            value, kind = getattr(self, one.name), one.metadata["option"].kind
            if value is not None or (one.default is not None and one.type != str | None):
                self._settle(**{one.name: kind.check(one.name.replace("_", "-"), value)})

    def _settle(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Take this class's options from the arguments of a call."""
        keep_verbatim(*arguments.values())
        return cls(
            **{one.name: arguments[one.name] for one in fields(cls) if one.name in arguments}
        )

    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        values = ((one, getattr(self, one.name)) for one in fields(self))
        return {
            one.name: value
            for one, value in values
            if value is not None and (one.default is None or value != one.default)
        }


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Settings):
    effort: float = option(
        number(most=1e6), "Search", "N",
        "How hard to search. 2 does twice the usual work, and may find a better result.", 1.0,
    )  # fmt: skip
    seed: int = option(
        whole_number(0), "Search", "N",
        "Where the search's random choices start. The same seed and effort give the same result.",
        0,
    )  # fmt: skip
    time_limit: float | None = option(
        number(zero=True), "Search", "SECONDS",
        "Stop searching a farm after this long, and keep the best result so far.",
    )  # fmt: skip
    jobs: int | None = option(
        whole_number(1), "Search", "N", "How many processor cores to use.  [default: all]"
    )
