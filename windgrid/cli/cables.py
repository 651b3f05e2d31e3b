"""The subcommands `route` and `check`."""

import inspect
import re
from typing import TYPE_CHECKING, Any

import click

from windgrid.cli.flags import GroupedCommand, flags
from windgrid.model import options as table
from windgrid.runtime.errors import listing, warn

if TYPE_CHECKING:
    from windgrid.api.network import Network

_HAS_FAULTS = 3  # the exit status
_BUILD_SHARE = 0.1  # of the work
_TYPED_LIST = re.compile(r"[\d\s:;,.]*")

_TABLES = (
    *(table.RouteOptions, table.RouteSources),
    *(table.SiteOptions, table.BuildOptions, table.OutputOptions),
)
# What most people need comes first, and the grid last.
_HEADINGS = (
    *(table.NETWORK, table.CABLES, table.OUTPUT, table.AREAS, table.RULES, table.REVISING),
    *(table.POWER, table.ORDERING, table.GROUND, table.PLACING, table.PROOF, table.READING),
    *(table.FARMS, table.WAYS, table.SEARCH, table.GRID),
)


@click.command(cls=GroupedCommand)
@click.argument("site")
@flags(_TABLES, _HEADINGS, ("network", "faults"), detours={"default": True})
def route(site: str, **options: Any) -> None:
    """Design the shortest or the cheapest cable network.

    \b
    Examples:
      windgrid route my_site --capacity 8 -o cables.gpkg --plot cables.png
      windgrid route my_site --cables 5:300,8:450 --bound -o cables.xlsx

    SITE is the file or folder with the turbines, as for build. It needs a substation. Give
    --capacity for the shortest network, or --cables for the cheapest. Without -o or --plot, only
    the summary is printed.
    """
    if options["capacity"] is None and options["cables"] is None:
        raise click.UsageError("Missing option '--capacity'. Give that or --cables.")
    click.echo(_network("route", site, options))


@click.command(cls=GroupedCommand)
@click.argument("site")
@flags(
    _TABLES,
    [heading for heading in _HEADINGS if heading != table.PLACING],
    ("start_from",),
    network={"required": True},
    topology={"default": None, "show_default": "any"},
    detours={"default": True},
)
def check(site: str, **options: Any) -> None:
    """Price a network that you have, and find its faults.

    \b
    Example:
      windgrid check my_site --network drawn.shp --capacity 8 --faults faults.gpkg

    SITE is the file or folder with the turbines, as for build. Give every rule that you want
    tested: without --capacity or --cables, no cable counts as overloaded. The exit status is 3 if
    there are faults.
    """
    network = _network("check", site, options)
    click.echo(network)
    if network.graph.graph["route"]["faults"]:
        click.get_current_context().exit(_HAS_FAULTS)


def _network(method: str, site: str, options: dict[str, Any]) -> "Network":
    """Build the site, and call that method of the layout with the options that it takes."""
    table.RouteOptions.among(options)  # bad values fail before the build
    options["cables"] = _without_replaced_lists(options["cables"])
    from windgrid.api.building import build_for_cables
    from windgrid.api.layout import Layout
    from windgrid.runtime.progress import reporting, within

    step = getattr(Layout, method)
    with reporting(options.pop("progress")) as report:
        layout = build_for_cables(site, options, within(0, _BUILD_SHARE, report), method == "route")
        own = {name: options[name] for name in options.keys() & inspect.signature(step).parameters}
        return step(layout, progress=within(_BUILD_SHARE, 1, report), **own)


def _without_replaced_lists(cables: str | list[str] | None) -> str | list[str] | None:
    """Every file of cable types counts. A later value replaces a typed list."""
    if not isinstance(cables, list):
        return cables
    if replaced := [text for text in cables[:-1] if _TYPED_LIST.fullmatch(text)]:
        warn(f"--cables {listing(replaced)} is left out, as a later --cables replaces a list.")
    return [*(text for text in cables[:-1] if text not in replaced), cables[-1]]
