"""The table of options. Each field gives its flag, its help and its check: see `Settings`."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, Literal, get_args

from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, notify
from windgrid.runtime.settings import (
    PROGRESS,
    SWITCH,
    TEXT,
    TEXTS,
    SearchOptions,
    Settings,
    ValueKind,
    as_number,
    checked_number,
    number,
    one_of,
    option,
    whole_number,
)

Solver = Literal["search", "exact", "ilp", "lcl", "greedy", "neighborization"]
Objective = Literal["rows", "proximity", "density"]
Links = Literal["cable", "grid"]
Only = Literal["links", "turbines"]
Topology = Literal["radial", "branched", "ring"]

SOLVERS: tuple[str, ...] = get_args(Solver)
PAPER_SOLVERS = SOLVERS[2:]
OBJECTIVES: tuple[str, ...] = get_args(Objective)
LINKS: tuple[str, ...] = get_args(Links)
ONLY: tuple[str, ...] = get_args(Only)
TOPOLOGIES: tuple[str, ...] = get_args(Topology)

# The headings of --help.
CABLES, OUTPUT, RULES, NETWORK = "Cables", "Output", "Rules", "Network"
AREAS, GROUND, REVISING = "Substations and obstacles", "Priced ground", "Cables that are given"
POWER, PLACING = "Power and losses", "Placing substations"
ORDERING = "Lengths to order, and switchgear"
PROOF, READING, FARMS, SEARCH = "How good the result is", "Reading the site", "Many farms", "Search"
WAYS, GRID = "Links (the ways that a cable could take)", "Rows and columns"


def _angle(name: str, angle: Any) -> float | str:
    if isinstance(angle, str) and angle == "auto":
        return angle
    try:
        if math.isfinite(degrees := float(angle)):
            return degrees
    except (TypeError, ValueError):
        pass
    raise WindgridError(f"--{name} cannot be {angle!r}. Give auto, or a number of degrees.")


def _column(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise WindgridError(f"--{name} cannot be {value!r}. Name a column.")
    return value


def _number_or_column(name: str, value: object) -> float | str:
    value = as_number(value)
    if isinstance(value, str) and value.strip():
        return value
    if name == "depth" and isinstance(value, int | float):
        return checked_number(name, abs(value), zero=True)  # a depth may be a negative height
    return checked_number(name, value)


def _falling_shares(name: str, value: object) -> tuple[float, ...]:
    parts = value.split(",") if isinstance(value, str) else value
    listed = parts if isinstance(parts, Iterable) else [parts]
    shares = tuple(checked_number(name, as_number(part), most=1) for part in listed)
    if not shares or any(later > earlier for earlier, later in pairwise(shares)):
        raise WindgridError(
            f"--{name} cannot be {value!r}, as a further cable in a trench cannot raise the "
            "rating. Give falling shares for 2, 3, 4 or more cables, such as 0.89,0.8,0.77."
        )
    return shares


_COUNT, _POSITIVE, _AMOUNT = whole_number(1), number(), number(zero=True)
_NUMBER_OR_COLUMN = ValueKind(str, _number_or_column)

# fmt: off


@dataclass(frozen=True, kw_only=True)
class SiteOptions(Settings):
    """How a site is read. `read_site` takes these, and checks them."""

    substations: Any = option(
        TEXTS, AREAS, "FILE[:LAYER]", "Read the substations from this file. May be repeated.")
    boundary: Any = option(
        TEXTS, AREAS, "FILE[:LAYER]",
        "Read the area that links and cables must stay inside. May be repeated.")
    exclusions: Any = option(
        TEXTS, AREAS, "FILE[:LAYER][=METRES]",
        "Read the areas that links and cables must stay out of. METRES widens this file's shapes. "
        "May be repeated.")
    exclusion_buffer: float | None = option(
        ValueKind(float), AREAS, "METRES",
        "Widen each exclusion by this much. Points and lines can then be exclusions too.")
    setback: float | None = option(
        _AMOUNT, AREAS, "METRES", "Keep links and cables this far inside the boundary.")
    trench_cost: float | None = option(
        _AMOUNT, GROUND, "PRICE", "What a metre of route costs on open ground, whatever the cable.")
    zones: Any = option(
        TEXTS, GROUND, "FILE[:LAYER]=PRICE",
        "What a metre of route costs within these shapes. PRICE may name a column. May be "
        "repeated, and a later zone lies over an earlier one.")
    corridor_width: float | None = option(
        _POSITIVE, GROUND, "METRES", "The width of the lines among the zones.  [default: 10]")
    crossings: Any = option(
        TEXTS, GROUND, "FILE[:LAYER]=PRICE",
        "What it costs to cross one of these lines. PRICE may name a column. May be repeated.")
    crs: Any = option(
        TEXT, READING, "CRS",
        "The site's coordinate reference system (CRS), such as EPSG:32632, if the file gives "
        "none or a wrong one.")
    layer: str | None = option(
        TEXT, READING, "NAME",
        "Read the turbines from this layer, sheet or layout, and read no other. Join several "
        "names with commas.")
    x: str | None = option(
        TEXT, READING, "COLUMN", "The name or number of the column of eastings or longitudes.")
    y: str | None = option(
        TEXT, READING, "COLUMN", "The name or number of the column of northings or latitudes.")
    id: str | None = option(TEXT, READING, "COLUMN", "The column of the turbines' names.")
    where: Any = option(
        TEXTS, READING, "COLUMN=VALUE",
        "Read only the rows that have this value, or with != only the others. May be repeated.")
    substation_column: str | None = option(
        TEXT, READING, "COLUMN[=VALUE]",
        "The column that marks substations among the turbines, and the mark if it is not "
        "yes, 1, x or a word such as OSS.")
    encoding: str | None = option(
        TEXT, READING, "NAME", "The file's text encoding, such as cp1252.")
    decimal: str | None = option(TEXT, READING, "MARK", "The table's decimal mark, '.' or ','.")
    group_by: Any = option(
        TEXT, FARMS, "A[,B]",
        "Make a farm for each value of this column, or of these columns together.")
    split_at: float | None = option(
        ValueKind(float), FARMS, "METRES", "Divide the site into farms at every gap this wide.")

    def record(self) -> dict[str, Json]:
        """The options that chose and shaped what was read."""
        where, group_by, buffer = self.where, self.group_by, self.exclusion_buffer
        lengths = ("setback", "trench_cost", "corridor_width")
        return {
            "group_by": group_by if isinstance(group_by, str | None) else list(group_by),
            "where": [where] if isinstance(where, str) else list(where or ()),
            "split_at": None if self.split_at is None else float(self.split_at),
            "exclusion_buffer": None if buffer is None else float(buffer),
            **{name: value for name, value in self.given().items() if name in lengths},
        }


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Settings):
    output: Any = option(
        TEXTS, OUTPUT, "FILE",
        "Save the result. The extension picks the format: .gpkg (best for QGIS), .geojson, "
        ".shp, .csv, .graphml, .xlsx, .kmz, .dxf, .yaml (windIO) or .orbit.csv. May be repeated.")
    plot: Any = option(
        TEXTS, OUTPUT, "FILE",
        "Draw the result as a picture (.png, .svg, .pdf) or as an interactive map (.html). "
        "May be repeated.")
    faults: Any = option(
        TEXTS, OUTPUT, "FILE",
        "Save a point at each fault, in a .gpkg, .geojson, .shp or .csv file.")
    output_crs: Any = option(
        TEXT, OUTPUT, "CRS|site",
        "Write the coordinates in this CRS, or with 'site' in the site's own. A GeoJSON is "
        "always in WGS 84.")
    only: Only | None = option(
        ValueKind(ONLY), OUTPUT, None,
        "Write only the lines (links or cables), or only the points.")
    local_coordinates: bool = option(
        SWITCH, OUTPUT, None, "Write a site that has no CRS in its own metres.", False)
    progress: Any = option(
        ValueKind(PROGRESS), SEARCH, None,
        "auto shows the progress of long runs. lines prints every step, for other programs "
        "to read.")


@dataclass(frozen=True, kw_only=True)
class SolverOptions(SearchOptions):
    solver: str = option(
        one_of(SOLVERS), GRID, "NAME",
        "How the grid is found. search suits any size. exact proves its result, but only on "
        "small input. ilp, lcl, greedy and neighborization are Watel and Poirion's methods, for "
        "comparison.", "search")


@dataclass(frozen=True, kw_only=True)
class BuildOptions(SolverOptions):
    objective: str | None = option(
        one_of(OBJECTIVES), GRID, "NAME",
        "What makes a good grid. rows makes each line of turbines a row. proximity puts near "
        "turbines in touching cells, and is also used if the farm has no lines. density makes as "
        "many cells touch as it can, however far apart the turbines are.  [default: rows]")
    angle: float | str = option(
        ValueKind(str, _angle), GRID, "auto|DEGREES",
        "Set the direction of the rows, in degrees counter-clockwise from east. East is the "
        "x axis of the site's projected CRS, or of its UTM zone if the site is in degrees.", "auto")
    links: str = option(
        one_of(LINKS), WAYS, None,
        "Which turbines to link. grid links only those in touching cells of the grid. "
        "cable adds the further links that a cable network needs.", "cable")
    clearance: float | None = option(
        _AMOUNT, WAYS, "METRES", "Keep links and cables this far from the turbines that they pass.")
    max_length: float | None = option(
        _POSITIVE, WAYS, "METRES", "Block longer links, so that no cable is longer than this.")
    detours: bool = option(
        SWITCH, WAYS, None,
        "Bend links round exclusions, the boundary and the clearance. Otherwise they are "
        "marked as blocked.", False)
    labels: bool = option(
        SWITCH, GRID, None,
        "Name each turbine by its line and its place in it, such as C07.", False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.solver in PAPER_SOLVERS:
            if self.objective not in (None, "density"):
                notify(f"the solver {self.solver} knows only the objective density, and uses that.")
            self._settle(objective="density")
        self._settle(objective=self.objective or "rows")

    def record(self) -> dict[str, Json]:
        """The options that shape the result."""
        return {name: value for name, value in asdict(self).items() if name != "jobs"}


@dataclass(frozen=True, kw_only=True)
class RouteSources(Settings):
    """What routing and checking read from files, frames or text."""

    network: Any = option(
        TEXTS, NETWORK, "FILE[:LAYER]",
        "The cables to check: a file that route wrote, lines from a GIS or CAD, or a table "
        "of pairs of ids. May be repeated.")
    cables: Any = option(
        TEXTS, CABLES, "FILE|LIST",
        "Cable types with their prices, in place of --capacity. Give a table with the "
        "columns capacity and cost_per_m, or a list: 7:370,11:393 is a cable for 7 turbines at "
        "370 a metre, and one for 11 at 393.")
    start_from: Any = option(
        TEXTS, REVISING, "FILE",
        "Revise this earlier network. As few cables as possible are changed, and the others "
        "keep their ids and paths.")
    keep: Any = option(
        TEXTS, REVISING, "A:B|FILE",
        "Cables that must be in the network, even through an exclusion. Give pairs of ids, "
        "such as T01:T02,T07:OSS, or a file of pairs or lines. May be repeated.")
    forbid: Any = option(
        TEXTS, REVISING, "A:B|FILE",
        "Cables that must not be in the network. Give them as for --keep.")
    grid_connection: Any = option(
        TEXTS, PLACING, "FILE|X,Y",
        "Where the export cable of each placed substation goes. X,Y is in the site's CRS.")


@dataclass(frozen=True, kw_only=True)
class RouteOptions(SearchOptions):
    """The rules and prices of a network, but for those that come from files."""

    capacity: int | None = option(_COUNT, CABLES, "N", "The most turbines that one cable carries.")
    topology: str | None = option(  # None lets a check accept any
        one_of(TOPOLOGIES), RULES, None,
        "radial has plain strings of turbines, branched lets them fork, and ring joins "
        "pairs of them at their far ends.", "radial")
    max_feeders: int | None = option(
        _COUNT, RULES, "N", "The most cables that end at one substation.")
    max_branches: int | None = option(
        _COUNT, RULES, "N", "The most cables that arrive at one turbine of a branched network.")
    substation_capacity: int | None = option(
        _COUNT, RULES, "N", "The most turbines on one substation.")
    assign_by: str | None = option(
        ValueKind(str, _column), RULES, "COLUMN",
        "The column that names each turbine's substation.")
    ring_rating: float | None = option(
        number(most=1), RULES, "SHARE",
        "Size each ring so that it carries this share of its full output after any one of its "
        "cables has failed. 1 is all of it.")
    cable_spacing: float | None = option(
        _POSITIVE, RULES, "METRES",
        "Keep cables this far apart. Near an end that two share, 1 in 20 will do.")
    turbine_mw: float | str | None = option(
        _NUMBER_OR_COLUMN, POWER, "MW|COLUMN",
        "The power of one turbine, or the column that gives each turbine's own.")
    voltage_kv: float | None = option(
        _POSITIVE, POWER, "KV",
        "The cables' voltage. With --turbine-mw, it gives their currents, losses and voltages.")
    power_factor: float = option(number(most=1), POWER, "N", "The turbines' power factor.", 1.0)
    frequency_hz: float = option(
        _POSITIVE, POWER, "HZ", "The frequency, for cable types that have a capacitance.", 50.0)
    loss_value: float | None = option(
        _AMOUNT, POWER, "PRICE",
        "What a kilowatt of losses at full output is worth over the farm's life. The losses "
        "are then weighed against the price of a larger cable.")
    depth: float | str | None = option(
        _NUMBER_OR_COLUMN, ORDERING, "METRES|COLUMN",
        "The depth that a cable climbs at each end, or the column that gives each point's own.")
    end_allowance: float | None = option(
        _AMOUNT, ORDERING, "METRES", "The further cable that each end needs for its termination.")
    slack: float | None = option(
        number(most=100, zero=True), ORDERING, "PERCENT",
        "How much longer than its route a cable is laid.")
    feeder_cost: float | None = option(
        _AMOUNT, ORDERING, "PRICE", "The switchgear for each cable that ends at a substation.")
    shared_trench: float | None = option(
        number(most=1, zero=True), GROUND, "SHARE",
        "Let cables cross, and lie in one trench. Each further cable there pays this share of "
        "the trench and its crossings.")
    derating: tuple[float, ...] | None = option(
        ValueKind(str, _falling_shares), GROUND, "A,B,C",
        "The share of its rating that a cable keeps with 2, 3, 4 or more in a trench, such as "
        "0.89,0.8,0.77.")
    place_substations: int | None = option(
        _COUNT, PLACING, "N", "Add this many substations to each farm, where they cost least.")
    export_cost: float | None = option(
        _AMOUNT, PLACING, "PRICE", "What a metre of export cable to --grid-connection costs.")
    bound: bool = option(
        SWITCH, PROOF, None,
        "Also work out a lower bound: a cost, or without prices a length, that no legal "
        "network can beat.", False)
    prove: bool = option(
        SWITCH, PROOF, None,
        "Search on until the best network is within 0.01% of that bound, or the time is up "
        "(10 minutes for each farm, unless --time-limit is given).", False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(bound=self.bound or self.prove)
        if self.max_branches is not None and self.topology in ("radial", "ring"):
            raise WindgridError(
                f"--max-branches needs --topology branched, as a {self.topology} network has no "
                "branches. Add that, or leave the limit out."
            )
        if self.ring_rating is not None and self.topology in ("radial", "branched"):
            raise WindgridError(
                f"--ring-rating needs --topology ring, as a {self.topology} network has no second "
                "way for the power. Add that, or leave the rating out."
            )
        if self.derating is not None and self.shared_trench is None:
            raise WindgridError(
                "--derating needs --shared-trench, as no two cables lie in one trench without it. "
                "Add that, or leave the derating out."
            )
        if self.cable_spacing is not None and self.shared_trench is not None:
            raise WindgridError(
                "--cable-spacing keeps cables apart, and --shared-trench lays them together. "
                "Give only one."
            )
        if self.export_cost is not None and self.place_substations is None:
            raise WindgridError(
                "--export-cost needs --place-substations, as only a placed substation gets an "
                "export cable. Add that, or leave the price out."
            )
