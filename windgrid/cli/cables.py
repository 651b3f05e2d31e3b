"""The subcommands `route` and `check`."""

import inspect
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from windgrid.cli import flags
from windgrid.model.options import TOPOLOGIES, RouteOptions, SearchOptions

if TYPE_CHECKING:
    from windgrid.api.network import Network

_HAS_FAULTS = 3  # the exit status
_BUILD_SHARE = 0.1  # of the work


def _count(flag: str, text: str) -> flags.Decorator:
    return click.option(flag, type=int, metavar="N", help=text)


def _pairs(flag: str, text: str) -> flags.Decorator:
    return click.option(flag, multiple=True, metavar="A:B|FILE", help=text)


_cables = flags.group(
    "Cables",
    _count("--capacity", "The most turbines that one cable carries."),
    click.option(
        "--cables",
        metavar="FILE|LIST",
        help="Cable types with their prices, in place of --capacity. Give a table with the "
        "columns capacity and cost_per_m, or a list: 7:370,11:393 is a cable for 7 turbines at "
        "370 a metre, and one for 11 at 393.",
    ),
    click.option("--turbine-mw", type=float, metavar="MW", help="The power of one turbine."),
    click.option(
        "--voltage-kv",
        type=float,
        metavar="KV",
        help="The cables' voltage. With --turbine-mw, it is used to turn a cable's rated current "
        "into a number of turbines, and its resistance into losses.",
    ),
    click.option("--power-factor", default=1.0, metavar="N", help="The turbines' power factor."),
    click.option(
        "--loss-value",
        type=float,
        metavar="PRICE",
        help="What a kilowatt of losses at full output is worth over the farm's life. The losses "
        "are then weighed against the price of a larger cable.",
    ),
)


def _rules(topology: str | None) -> flags.Decorator:
    return flags.group(
        "Rules",
        click.option(
            "--topology",
            type=click.Choice(TOPOLOGIES),
            default=topology,
            help="radial has plain strings of turbines, branched lets them fork, and ring joins "
            f"pairs of them at their far ends.{'' if topology else '  [default: any]'}",
        ),
        _count("--max-feeders", "The most cables that end at one substation."),
        _count(
            "--max-branches", "The most cables that arrive at one turbine of a branched network."
        ),
        _count("--substation-capacity", "The most turbines on one substation."),
        click.option(
            "--assign-by", metavar="COLUMN", help="The column that names each turbine's substation."
        ),
        _pairs(
            "--keep",
            "Cables that must be in the network, even through an exclusion. Give pairs of ids, "
            "such as T01:T02,T07:OSS, or a file of pairs or lines. May be repeated.",
        ),
        _pairs("--forbid", "Cables that must not be in the network. Give them as for --keep."),
    )


_proof = flags.group(
    "How good the result is",
    click.option(
        "--bound",
        is_flag=True,
        help="Also work out a lower bound: a cost, or without prices a length, that no legal "
        "network can beat.",
    ),
    click.option(
        "--prove",
        is_flag=True,
        help="Search on until the best network is within 0.01% of that bound, or the time is up "
        "(10 minutes for each farm, unless --time-limit is given).",
    ),
)


def _site_options(command: flags.Function) -> flags.Function:
    groups = (flags.output, flags.surroundings, flags.links(detours=True), flags.rows)
    for group in reversed((*groups, flags.reading, flags.many_farms, flags.search)):
        command = group(command)
    return command


@click.command(cls=flags.GroupedCommand)
@click.argument("site")
@_cables
@_rules("radial")
@flags.group(
    "Revising",
    click.option(
        "--start-from",
        metavar="FILE",
        help="Revise this earlier network. As few cables as possible are changed, and the others "
        "keep their ids and paths.",
    ),
)
@_proof
@_site_options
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


@click.command(cls=flags.GroupedCommand)
@click.argument("site")
@flags.group(
    "Network",
    click.option(
        "--network",
        required=True,
        multiple=True,
        metavar="FILE[:LAYER]",
        help="The cables to check: a file that route wrote, lines from a GIS or CAD, or a table "
        "of pairs of ids. May be repeated.",
    ),
    click.option(
        "--faults",
        metavar="FILE",
        help="Save a point at each fault, in a .gpkg, .geojson, .shp or .csv file.",
    ),
)
@_cables
@_rules(None)
@_proof
@_site_options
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
    # Bad values fail before the build.
    RouteOptions(**{field.name: options[field.name] for field in fields(RouteOptions)})
    from windgrid.api import building
    from windgrid.api.layout import Layout
    from windgrid.runtime.progress import reporting, within

    step = getattr(Layout, method)
    with reporting(options.pop("progress")) as report:
        wanted = inspect.signature(step).parameters
        own = {name: options.pop(name) for name in list(options) if name in wanted}
        search = {field.name: own[field.name] for field in fields(SearchOptions)}
        layout = building.build_for_cables(
            site, within(0, _BUILD_SHARE, report), method == "route", **options, **search
        )
        return step(layout, progress=within(_BUILD_SHARE, 1, report), **own)
