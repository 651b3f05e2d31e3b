"""The options that several commands share, in the groups that `--help` shows."""

from collections.abc import Callable

import click

from windgrid.model.options import LINKS, OBJECTIVES, ONLY, PROGRESS, SOLVERS

Function = Callable[..., None]
Decorator = Callable[[Function], Function]

_HEADINGS: dict[click.Parameter, str] = {}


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


def group(heading: str, *options: Decorator) -> Decorator:
    def add(command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        for parameter in vars(command)["__click_params__"][-len(options) :]:
            _HEADINGS[parameter] = heading
        return command

    return add


def _metres(flag: str, text: str) -> Decorator:
    return click.option(flag, type=float, metavar="METRES", help=text)


def time_limit(text: str, default: float | None = None) -> Decorator:
    return click.option("--time-limit", type=float, default=default, metavar="SECONDS", help=text)


solver = click.option(
    "--solver",
    type=click.Choice(SOLVERS),
    default="search",
    metavar="NAME",
    help="How the grid is found. search suits any size. exact proves its result, but only on "
    "small input. ilp, lcl, greedy and neighborization are Watel and Poirion's methods, for "
    "comparison.",
)
angle = click.option(
    "--angle",
    default="auto",
    metavar="auto|DEGREES",
    help="Set the direction of the rows, in degrees counter-clockwise from east. East is the "
    "x axis of the site's projected CRS, or of its UTM zone if the site is in degrees.",
)
progress = click.option(
    "--progress",
    type=click.Choice(PROGRESS),
    default="auto",
    help="auto shows the progress of long runs. lines prints every step, for other programs "
    "to read.",
)
effort = click.option(
    "--effort",
    default=1.0,
    metavar="N",
    help="How hard to search. 2 does twice the usual work, and may find a better result.",
)
seed = click.option(
    "--seed",
    default=0,
    metavar="N",
    help="Where the search's random choices start. The same seed and effort give the same result.",
)
jobs = click.option(
    "--jobs", type=int, metavar="N", help="How many processor cores to use.  [default: all]"
)

output = group(
    "Output",
    click.option(
        "-o",
        "--output",
        multiple=True,
        metavar="FILE",
        help="Save the result. The extension picks the format: .gpkg (best for QGIS), .geojson, "
        ".shp, .csv, .graphml, .xlsx, .kmz, .dxf, .yaml (windIO) or .orbit.csv. May be repeated.",
    ),
    click.option(
        "--plot",
        multiple=True,
        metavar="FILE",
        help="Draw the result as a picture (.png, .svg, .pdf) or as an interactive map (.html). "
        "May be repeated.",
    ),
    click.option(
        "--output-crs",
        metavar="CRS|site",
        help="Write the coordinates in this CRS, or with 'site' in the site's own. A GeoJSON is "
        "always in WGS 84.",
    ),
    click.option(
        "--only",
        type=click.Choice(ONLY),
        help="Write only the lines (links or cables), or only the points.",
    ),
    click.option(
        "--local-coordinates", is_flag=True, help="Write a site that has no CRS in its own metres."
    ),
)
surroundings = group(
    "Substations and obstacles",
    click.option(
        "--substations", metavar="FILE[:LAYER]", help="Read the substations from this file."
    ),
    click.option(
        "--boundary",
        metavar="FILE[:LAYER]",
        help="Read the area that links and cables must stay inside.",
    ),
    click.option(
        "--exclusions",
        metavar="FILE[:LAYER]",
        help="Read the areas that links and cables must stay out of.",
    ),
    _metres(
        "--exclusion-buffer",
        "Widen each exclusion by this much. Points and lines can then be exclusions too.",
    ),
)
rows = group(
    "Rows and columns",
    click.option(
        "--labels",
        is_flag=True,
        help="Name each turbine by its line and its place in it, such as C07.",
    ),
    click.option(
        "--objective",
        type=click.Choice(OBJECTIVES),
        metavar="NAME",
        help="What makes a good grid. rows makes each line of turbines a row. proximity puts near "
        "turbines in touching cells, and is also used if the farm has no lines. density makes as "
        "many cells touch as it can, however far apart the turbines are.  [default: rows]",
    ),
    angle,
)
reading = group(
    "Reading the site",
    click.option(
        "--crs",
        metavar="CRS",
        help="The site's coordinate reference system (CRS), such as EPSG:32632, if the file gives "
        "none or a wrong one.",
    ),
    click.option(
        "--layer",
        metavar="NAME",
        help="Read the turbines from this layer, sheet or layout, and read no other. Join several "
        "names with commas.",
    ),
    click.option(
        "--x", metavar="COLUMN", help="The name or number of the column of eastings or longitudes."
    ),
    click.option(
        "--y", metavar="COLUMN", help="The name or number of the column of northings or latitudes."
    ),
    click.option("--id", metavar="COLUMN", help="The column of the turbines' names."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="Read only the rows that have this value, or with != only the others. May be "
        "repeated.",
    ),
    click.option(
        "--substation-column",
        metavar="COLUMN[=VALUE]",
        help="The column that marks substations among the turbines, and the mark if it is not "
        "yes, 1, x or a word such as OSS.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's text encoding, such as cp1252."),
    click.option("--decimal", metavar="MARK", help="The table's decimal mark, '.' or ','."),
)
many_farms = group(
    "Many farms",
    click.option(
        "--group-by",
        metavar="A[,B]",
        help="Make a farm for each value of this column, or of these columns together.",
    ),
    _metres("--split-at", "Divide the site into farms at every gap this wide."),
)
search = group(
    "Search",
    solver,
    effort,
    seed,
    time_limit("Stop searching a farm after this long, and keep the best result so far."),
    jobs,
    progress,
)


def links(*, detours: bool) -> Decorator:
    return group(
        "Links (the ways that a cable could take)",
        click.option(
            "--detours/--no-detours",
            default=detours,
            help="Bend links round exclusions, the boundary and the clearance. Otherwise they are "
            "marked as blocked.",
        ),
        _metres("--clearance", "Keep links and cables this far from the turbines that they pass."),
        _metres("--max-length", "Block longer links, so that no cable is longer than this."),
        click.option(
            "--links",
            type=click.Choice(LINKS),
            default="cable",
            help="Which turbines to link. grid links only those in touching cells of the grid. "
            "cable adds the further links that a cable network needs.",
        ),
    )
