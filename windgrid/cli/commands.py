"""The subcommands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import Any

import click

from windgrid._version import __version__
from windgrid.cli.cables import check, route
from windgrid.cli.flags import GroupedCommand, flags
from windgrid.model import options as table
from windgrid.runtime.errors import WindgridError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="windgrid")
def windgrid() -> None:
    """Find a wind farm's rows, and design or check its cable network.

    Start with build, route or check. Each has its own help, as in: windgrid build --help
    """


@windgrid.command(cls=GroupedCommand)
@click.argument("site")
@flags(
    (table.SiteOptions, table.BuildOptions, table.OutputOptions),
    (
        *(table.OUTPUT, table.AREAS, table.WAYS, table.GRID, table.GROUND),
        *(table.READING, table.FARMS, table.SEARCH),
    ),
    ("faults",),
)
def build(site: str, **options: Any) -> None:
    """Find a site's rows, and link neighbouring turbines.

    \b
    Example:
      windgrid build my_site -o graph.gpkg --plot graph.png --labels

    SITE is the file or folder with the turbines: a spreadsheet, a GIS file, a CAD drawing, a
    Google Earth file, YAML, or a zip of them. If it has sheets, layers or files called
    substations, boundary and exclusions, they are read too. Without -o or --plot, only the summary
    is printed.
    """
    from windgrid.api import building

    click.echo(building.build(site, **options))


windgrid.add_command(route)
windgrid.add_command(check)


@windgrid.command()
@click.argument("matrix")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@flags(
    (table.SolverOptions, table.OutputOptions),
    (table.GRID, table.SEARCH),
    time_limit={"help": "Stop after this long, and keep the best result so far."},
)
def contract(matrix: str, as_json: bool, progress: str, **options: Any) -> None:
    """Contract a matrix of zeros and ones (for research).

    This solves Maximum Matrix Contraction, the problem behind a farm's grid. It merges neighbouring
    lines and columns so that as many ones as possible touch, and no two fall on each other.

    MATRIX is a text, CSV, .npy or Matrix Market file. The result lists the merges, counting from 0.
    A merge i joins line or column i with i + 1.
    """
    from windgrid import mmc
    from windgrid.cli import tables
    from windgrid.cli.matrix_file import read_matrix
    from windgrid.runtime.progress import reporting

    ones = read_matrix(Path(matrix))
    try:
        with reporting(progress) as report:
            result = mmc.solve(ones, progress=report, **options)
    except WindgridError as error:
        raise WindgridError(f"{matrix}: {error}") from None
    grid = mmc.contract(ones, result.lines, result.columns)
    click.echo((tables.contraction_json if as_json else tables.contraction_text)(result, grid))


@windgrid.command(cls=GroupedCommand)
@click.argument("site")
@flags(
    (table.SiteOptions, table.BuildOptions),
    (table.READING, table.SEARCH, table.GRID),
    ("solver", "objective", "labels"),
    time_limit={"help": "Stop each solver after this long.", "default": 10.0},
)
def compare(site: str, **given: Any) -> None:
    """Compare the grid's solvers on one farm (for research).

    SITE is the file or folder with the turbines, as for build. Each solver that can handle its size
    gets the same problem. The table gives each one's time and density, which is the number of
    pairs of turbines in touching cells.
    """
    from windgrid import grid
    from windgrid.cli import tables
    from windgrid.read import read_site

    options = table.BuildOptions.among(given)
    read = read_site(site, **table.SiteOptions.among(given).given())
    click.echo(tables.comparison_text(grid.compare(read, options)))


@windgrid.command("qgis-plugin")
@click.option(
    "-o", "--output", required=True, multiple=True, metavar="ZIP", help="The zip file to write."
)
def qgis_plugin(output: tuple[str, ...]) -> None:
    """Write the QGIS plugin as a zip file.

    Install it in QGIS under Plugins > Manage and Install Plugins > Install from ZIP. You can also
    send it to someone who does not have windgrid.
    """
    from windgrid.qgis_plugin import plugin_zip
    from windgrid.runtime.atomic import replacing

    for name in output:
        if Path(name).suffix.lower() != ".zip":
            raise WindgridError(f"{name}: QGIS installs only .zip files. End the name with .zip.")
        with replacing(Path(name)) as draft:
            draft.write_bytes(plugin_zip())
        click.echo(f"In QGIS: Plugins > Manage and Install Plugins > Install from ZIP > {name}")
