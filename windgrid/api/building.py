"""`build`: from a site to its neighbour graph."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from windgrid import export
from windgrid._version import __version__
from windgrid.api.layout import Layout
from windgrid.api.outputs import Outputs, Targets
from windgrid.graph import neighbour_graph
from windgrid.grid import add_labels, contract_site
from windgrid.model.options import (
    BuildOptions,
    Links,
    Objective,
    Only,
    OutputOptions,
    SiteOptions,
    Solver,
)
from windgrid.model.record import FarmRecord, RunRecord
from windgrid.model.site import Site
from windgrid.read import read_site
from windgrid.runtime.errors import listing, notify
from windgrid.runtime.inputs import CrsLike, Source
from windgrid.runtime.progress import Report, reporting
from windgrid.runtime.settings import Progress


def build(
    site: Source,
    *,
    crs: "CrsLike | None" = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    id: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    where: str | Sequence[str] | None = None,
    group_by: str | Sequence[str] | None = None,
    split_at: float | None = None,
    substations: "Source | Sequence[Source] | None" = None,
    substation_column: str | None = None,
    boundary: "Source | Sequence[Source] | None" = None,
    exclusions: "Source | Sequence[Source] | None" = None,
    exclusion_buffer: float | None = None,
    setback: float | None = None,
    trench_cost: float | None = None,
    zones: "Sequence[tuple[Source, float | str]] | None" = None,
    corridor_width: float | None = None,
    crossings: "Sequence[tuple[Source, float | str]] | None" = None,
    objective: Objective | None = None,
    angle: float | Literal["auto"] = "auto",
    labels: bool = False,
    links: Links = "cable",
    detours: bool = False,
    clearance: float | None = None,
    max_length: float | None = None,
    solver: Solver = "search",
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    output: Targets = None,
    plot: Targets = None,
    only: Only | None = None,
    output_crs: "CrsLike | None" = None,
    local_coordinates: bool = False,
    progress: Progress | Report | None = None,
) -> Layout:
    """Give each turbine of a site a row and a column, and link it to its neighbours.

    Parameters
    ----------
    site : path, GeoDataFrame, GeoSeries, DataFrame or (n, 2) array
        The turbines. A folder, zip or GeoPackage whose layers are named turbines, substations,
        boundary and exclusions is read whole.
    crs : str, int or pyproj.CRS, optional
        Supplies or overrides the site's CRS. Without any, the coordinates are taken for metres.
    layer : str, optional
        The layer, sheet or layout to read; "a,b" reads two.
    x, y : str, optional
        A table's columns of eastings or longitudes and of northings or latitudes, by name or
        number. By default they are found from the header.
    id : str, optional
        The column of ids.
    encoding : str, optional
        The text encoding, such as "cp1252". By default it is detected.
    decimal : {".", ","}, optional
        A table's decimal mark. By default it is detected.
    where : str or list of str, optional
        Keep the rows that match "COLUMN=VALUE" or "COLUMN!=VALUE".
    group_by : str or list of str, optional
        The columns that tell farms apart, such as "Project" or "State,Project".
    split_at : float, optional
        Part farms at every gap of this many metres.
    substations : path, frame, geometry or array, optional
        Points that get feeder links. A path may be "FILE:LAYER", here and below. This and the
        next two also take a list of sources, and use them all.
    substation_column : str, optional
        "COLUMN" or "COLUMN=VALUE": what marks the substations among the site's rows.
    boundary : path, frame, geometry or array, optional
        Polygons that links should stay inside.
    exclusions : path, frame, geometry or array, optional
        Polygons that links should not cross. "FILE=METRES" gives one file its own buffer.
    exclusion_buffer : float, optional
        Widen the exclusions by this many metres. They may then be points and lines too.
    setback : float, optional
        Keep links and cables this many metres inside the boundary.
    trench_cost : float, optional
        What a metre of route costs on open ground. Each link then follows its cheapest way.
    zones : list of (source, price), optional
        What a metre costs within these shapes. A price may name a column, and a later zone lies
        over an earlier one.
    corridor_width : float, optional
        The width of the lines among the zones, 10 m by default.
    crossings : list of (source, price), optional
        What it costs to cross one of these lines.
    objective : {"rows", "proximity", "density"}, optional
        "rows" makes the farm's lines the rows, and falls back to "proximity" if it has none.
        "proximity" lets as many near turbines touch as it can, and "density" as many of any.
        The default is "rows", or "density" for the last four solvers.
    angle : float or "auto"
        The direction of the rows, in degrees counter-clockwise from the x axis of the site's
        projected CRS, or of its UTM zone.
    labels : bool
        Give each turbine a `grid_label`, such as C07.
    links : {"cable", "grid"}
        "grid" joins touching cells only; "cable" adds the links that a cable layout needs.
    detours : bool
        Bend a link round what would block it.
    clearance : float, optional
        Block links that pass within this many metres of a third turbine.
    max_length : float, optional
        Block links that are longer than this many metres.
    solver : {"search", "exact", "ilp", "lcl", "greedy", "neighborization"}
        "exact" and "ilp" prove their result, on small farms only.
    effort : float
        The work of the search, as a multiple of the default.
    seed : int
        The same seed and effort give the same result, unless the time runs out.
    time_limit : float, optional
        Seconds on a farm, after which the solver keeps the best that it has found.
    jobs : int, optional
        Threads; by default, one for each core.
    output, plot : path or list of paths, optional
        Also pass these to `Layout.to_file` and `Layout.plot`.
    only : {"links", "turbines"}, optional
        Write one kind of geometry.
    output_crs : str, int or pyproj.CRS, optional
        The CRS of the output, or "site" for the site's own. By default it is WGS 84.
    local_coordinates : bool
        Write a site that has no CRS in its own metres.
    progress : {"auto", "lines", "none"} or callable, optional
        Show progress on standard error, or pass the share done, from 0 to 1, to a function.

    Returns
    -------
    Layout

    Raises
    ------
    WindgridError
        For bad input. Input that only deserves a look gives a `WindgridWarning`.

    Examples
    --------
    >>> layout = build([(x, y) for y in (0, 800) for x in (0, 500, 1000)], labels=True)
    >>> layout.turbines["grid_label"].tolist()
    ['B01', 'B02', 'B03', 'A01', 'A02', 'A03']
    >>> layout.graph.number_of_edges()
    11
    """
    given = locals()
    options, reading = BuildOptions.among(given), SiteOptions.among(given)
    read = read_site(site, **reading.given())
    outputs = Outputs(read, OutputOptions.among(given), network=False)
    with reporting(progress) as report:
        layout = _lay_out(read, options, reading, report, rows_by_name=objective == "rows")
    outputs.write(layout)
    return layout


def build_for_cables(
    site: Source, given: Mapping[str, Any], report: Report, routed: bool
) -> Layout:
    """Build as the first step of a command whose result is a network."""
    from windgrid.route import refuse_large_farms

    options, reading = BuildOptions.among(given), SiteOptions.among(given)
    read = read_site(site, **reading.given())
    if routed:
        refuse_large_farms(read)
    return _lay_out(read, options, reading, report, for_cables=True)


def _lay_out(
    read: Site,
    options: BuildOptions,
    reading: SiteOptions,
    report: Report,
    rows_by_name: bool = False,
    for_cables: bool = False,
) -> Layout:
    contractions = contract_site(read, options, report)
    farms = [contraction.record for contraction in contractions]
    if rows_by_name:  # otherwise the summary is enough
        _note_farms_without_lines(read.label, farms)
    graph = neighbour_graph(
        read,
        [contraction.cells for contraction in contractions],
        links=options.links,
        clearance=options.clearance,
        max_length=options.max_length,
        detours=options.detours,
        for_cables=for_cables,
    )
    if options.labels:
        add_labels(graph, farms, read.label)
    graph.graph.update(
        RunRecord(
            format_version=export.FORMAT_VERSION,
            version=__version__,
            coordinates="local" if read.crs is None else "wgs84",
            options=options.record() | reading.record() | read.stored_options,
            farms=farms,
            areas=read.areas,
        )
    )
    return Layout(graph, read)


def _note_farms_without_lines(label: str, farms: list[FarmRecord]) -> None:
    if names := [farm["farm"] for farm in farms if farm.get("lines") == "none"]:
        where = "" if names == [None] else f" in {listing(names)}"
        notify(f"{label}: no lines were found{where}, so the grid is by proximity.")
