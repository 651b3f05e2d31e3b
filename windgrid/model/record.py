"""The record of a run: `graph.graph`, and the `windgrid` member of a GeoJSON."""

import math
from typing import Literal, NotRequired, TypeAlias, TypedDict

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"
Lines = Literal["straight", "curved", "none"]

# The field of a written exclusion that holds the metres of the buffer that it already has.
WIDENED = "widened_m"


class FarmRecord(TypedDict):
    farm: str | None
    turbines: int
    plane: str | None
    angle: float
    skew: float
    grid_shape: list[int]
    density: int
    upper_bound: int
    optimal: bool
    # With the objective `rows` only:
    lines: NotRequired[Lines]
    line_axis: NotRequired[Literal["row", "col"]]  # which of the two the lines are
    line_count: NotRequired[int]
    line_offset_m: NotRequired[float]  # of the turbine that is furthest from its line
    line_offset_turbine: NotRequired[str]  # that turbine's id
    cross_lines: NotRequired[bool]  # whether true lines run across them, which the labels count


class CableTypeRecord(TypedDict):
    name: str
    capacity: int
    cost_per_m: float
    cross_section_mm2: float | None
    resistance_ohm_per_km: float | None
    current_a: float | None
    capacity_mw: NotRequired[float]
    reactance_ohm_per_km: NotRequired[float]
    capacitance_nf_per_km: NotRequired[float]


class RemovedCable(TypedDict):
    id: str | None
    source: str
    target: str
    path: list[list[float]]  # positions


class RevisionRecord(TypedDict):
    added: list[str]  # ids of cables
    moved: list[str]  # those that keep their ends, but not their path
    removed: list[RemovedCable]
    retyped: NotRequired[dict[str, str]]  # for cables that need another type, the earlier one
    length_change_m: float
    cost_change: float | None
    fresh_saving: NotRequired[float]  # the share that a fresh design saves, where that is large


class FaultRecord(TypedDict):
    fault: str
    message: str
    path: list[list[float]]  # one position is a point, and more are a line


class LoadFlowRecord(TypedDict):
    highest_voltage_pu: float
    highest_at: str  # a point's id
    charging_mvar: float


class TrenchRecord(TypedDict):
    """A stretch of route in which the same cables lie all the way."""

    cables: list[str]  # ids
    path: list[list[float]]
    length_m: float
    cost: float  # of the trench for all its cables, without its crossings


class CrossingRecord(TypedDict):
    cables: list[str]  # ids of those that cross here, in one trench
    layer: str
    path: list[list[float]]  # one position
    angle: float  # degrees, up to 90, which is square
    price: float  # of the first cable
    cost: float  # of them all


class ZoneRecord(TypedDict):
    zone: str | None  # the name of a layer; None is open ground
    price: float  # of a metre
    length_m: float  # of trench
    cost: float


class ExportCableRecord(TypedDict):
    substation: str
    path: list[list[float]]
    length_m: float
    cost: float | None


class PlaceRecord(TypedDict):
    """Another place for a substation, and an estimate of what the network would cost more there."""

    substation: str
    path: list[list[float]]  # one position
    extra_cost: float  # without prices, in metres


class SpacingRecord(TypedDict):
    distance_m: float
    cables: list[str]  # two ids
    path: list[list[float]]  # one position


class RouteRecord(TypedDict):
    capacity: int | None  # of the largest cable; a check needs none
    max_feeders: int | None
    effort: float
    seed: int
    time_limit: float | None
    length_m: float
    strings: int
    # Files of earlier releases lack the rest.
    topology: NotRequired[str]
    cable_types: NotRequired[list[CableTypeRecord]]
    turbine_mw: NotRequired[float | str | None]
    voltage_kv: NotRequired[float | None]
    power_factor: NotRequired[float]
    loss_value: NotRequired[float | None]
    max_branches: NotRequired[int | None]
    substation_capacity: NotRequired[int | None]
    assign_by: NotRequired[str | None]
    cost: NotRequired[float | None]  # the sum of `cost_parts`, which leaves out the losses
    loss_kw: NotRequired[float | None]
    excluded_m: NotRequired[float]  # of cable inside exclusions
    # On what the search minimises: the cost and the worth of the losses, or without types metres.
    lower_bound: NotRequired[float | None]
    gap: NotRequired[float | None]
    optimal: NotRequired[bool]
    revision: NotRequired[RevisionRecord]
    faults: NotRequired[list[FaultRecord]]  # in a checked network only
    # The rest is there only where it applies. First come the options of the same names.
    ring_rating: NotRequired[float]
    cable_spacing: NotRequired[float]
    feeder_cost: NotRequired[float]
    frequency_hz: NotRequired[float]
    depth: NotRequired[float | str]
    end_allowance: NotRequired[float]
    slack: NotRequired[float]
    shared_trench: NotRequired[float]
    derating: NotRequired[list[float]]
    place_substations: NotRequired[int]
    export_cost: NotRequired[float]
    bound_topology: NotRequired[str]  # "any", where the bound is not for `topology` alone
    feeders: NotRequired[int]  # how many pay `feeder_cost`
    order_length_m: NotRequired[float]
    load_flow: NotRequired[LoadFlowRecord]
    trenches: NotRequired[list[TrenchRecord]]
    crossings: NotRequired[list[CrossingRecord]]
    zones: NotRequired[list[ZoneRecord]]
    closest_cables: NotRequired[SpacingRecord]
    placed_substations: NotRequired[list[str]]  # ids
    export_cables: NotRequired[list[ExportCableRecord]]
    other_places: NotRequired[list[PlaceRecord]]
    # What revisions have removed, so that no later one gives the same name to something else.
    retired_ids: NotRequired[list[str]]
    last_string: NotRequired[int]


class RunRecord(TypedDict):
    format_version: int
    version: str
    coordinates: Literal["wgs84", "local"]
    options: dict[str, Json]
    farms: list[FarmRecord]
    areas: NotRequired[list[str]]  # which of "boundary" and "exclusions" the site has
    route: NotRequired[RouteRecord]  # in a cable network only


def gap_percent(record: RouteRecord) -> str:
    """The gap is rounded up, so that the figure never claims more than was proved."""
    return f"{math.ceil(round(1e4 * (record['gap'] or 0), 6)) / 1e4:.2%}"
