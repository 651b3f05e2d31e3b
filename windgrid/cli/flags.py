"""Make a command's flags from the table of options, in the groups that `--help` shows."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import Field, fields
from typing import Any

import click

from windgrid.runtime.settings import Option, Settings

Function = Callable[..., None]

_HEADINGS: dict[click.Parameter, str] = {}
_SPELLINGS = {"output": ["-o", "--output"], "detours": ["--detours/--no-detours"]}


class GroupedCommand(click.Command):
    """A command whose help lists its options under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (entry := parameter.get_help_record(ctx)):
                groups.setdefault(_HEADINGS.get(parameter, "Help"), []).append(entry)
        for heading, entries in groups.items():
            with formatter.section(heading):
                formatter.write_dl(entries, col_max=26)


def flags(
    tables: Sequence[type[Settings]],
    headings: Sequence[str],
    without: Collection[str] = (),
    **changes: dict[str, Any],
) -> Callable[[Function], Function]:
    """Add the options of these tables that stand under these headings, in the headings' order.

    `changes` holds, for an option's name, the arguments of `click.option` that differ here.
    """
    every = {one.name: one for table in tables for one in fields(table) if one.name not in without}
    changes = {"progress": {"default": "auto"}} | changes

    def add(command: Function) -> Function:
        for heading in reversed(headings):
            for name, one in reversed(every.items()):
                if one.metadata["option"].heading == heading:
                    spellings = _SPELLINGS.get(name, ["--" + name.replace("_", "-")])
                    click.option(*spellings, **_arguments(one) | changes.get(name, {}))(command)
                    _HEADINGS[vars(command)["__click_params__"][-1]] = heading
        return command

    return add


def _arguments(described: Field[Any]) -> dict[str, Any]:
    option: Option = described.metadata["option"]
    typed_as = option.kind.typed_as
    arguments: dict[str, Any] = {"help": option.help, "metavar": option.metavar}
    if option.kind.repeats:
        return arguments | {"multiple": True, "callback": _one_or_list}
    arguments["default"] = described.default
    if typed_as is bool:
        return arguments | {"is_flag": True}
    return arguments | {"type": click.Choice(typed_as) if isinstance(typed_as, tuple) else typed_as}


def _one_or_list(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> object:
    """Give a repeated option as a Python caller would."""
    return list(values) if len(values) > 1 else next(iter(values), None)
