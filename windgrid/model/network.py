"""A cable network as the parts pass it on: what it was asked to be, and what it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from windgrid.geometry.arrays import Coordinates
from windgrid.model.costs import CableType, CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.record import (
    CrossingRecord,
    ExportCableRecord,
    LoadFlowRecord,
    PlaceRecord,
    RevisionRecord,
    SpacingRecord,
    TrenchRecord,
    ZoneRecord,
)
from windgrid.model.totals import cost_parts, objective, totals

PROVED_GAP = 1e-4


class Fault(NamedTuple):
    kind: str
    message: str  # a whole sentence
    positions: Coordinates  # one is a point, and more are a line


class Placement(NamedTuple):
    """The substations that windgrid has placed."""

    substations: Sequence[str] = ()  # ids
    export_cables: Sequence[ExportCableRecord] = ()
    other_places: Sequence[PlaceRecord] = ()


@dataclass(frozen=True)
class NetworkInputs:
    """What a network is judged and priced by, beside its farms. It outlasts every edit."""

    cost_model: CostModel
    keep: Sequence[GivenCable] = ()
    forbid: Sequence[GivenCable] = ()
    unread: Sequence[Fault] = ()  # the lines of a drawing that became no cable
    placement: Placement = field(default_factory=Placement)
    # The names that earlier revisions have used up.
    retired_ids: frozenset[str] = frozenset()
    last_string: int = 0

    @property
    def options(self) -> RouteOptions:
        return self.cost_model.options


class CableFigures(NamedTuple):
    """What follows for one cable from the whole network. None is what does not apply."""

    length_m: float
    cable_type: CableType | None = None
    # From here on, these are fields of the output.
    cost: float | None = None
    loss_kw: float | None = None
    order_length_m: float | None = None
    ground_cost: float | None = None
    power_mw: float | None = None
    current_a: float | None = None
    loading: float | None = None
    voltage_pu: float | None = None


class FarmNetwork(NamedTuple):
    farm: NumberedFarm
    cables: Sequence[Cable]  # with their ids, in the order of the output
    figures: Sequence[CableFigures]
    excluded_m: float = 0.0
    load_flow: LoadFlowRecord | None = None
    closest_cables: SpacingRecord | None = None
    trenches: Sequence[TrenchRecord] = ()
    crossings: Sequence[CrossingRecord] = ()
    zones: Sequence[ZoneRecord] = ()

    @property
    def feeder_count(self) -> int:
        count = self.farm.turbine_count
        return sum(min(cable[:2]) < count <= max(cable[:2]) for cable in self.cables)


class Bound(NamedTuple):
    value: float  # that no legal network beats
    gap: float | None  # None for a network with faults

    @property
    def is_proof(self) -> bool:
        return self.gap is not None and self.gap < PROVED_GAP


@dataclass(frozen=True)
class CableNetwork:
    inputs: NetworkInputs
    farms: Sequence[FarmNetwork]
    topology: str  # as asked for, or else as found
    faults: Sequence[Fault] | None = None  # None for a design, which has none
    bound: Bound | None = None
    revision: RevisionRecord | None = None

    def cables(self) -> Iterator[tuple[NumberedFarm, Cable, CableFigures]]:
        for part in self.farms:
            for cable, figures in zip(part.cables, part.figures, strict=True):
                yield part.farm, cable, figures

    def cost(self) -> float | None:
        parts = cost_parts(self._fields(), self._prices())
        return sum(parts.values()) if parts else None

    def objective(self) -> float:
        """What the search minimises, and the bound is a bound on."""
        is_priced, loss_value = self.inputs.cost_model.is_priced, self.inputs.cost_model.loss_value
        return objective(totals(self._fields()), self.cost() if is_priced else None, loss_value)

    def _fields(self) -> list[Mapping[str, object]]:
        return [figures._asdict() for *_, figures in self.cables()]

    def _prices(self) -> Mapping[str, object]:
        return {
            "feeder_cost": self.inputs.options.feeder_cost,
            "feeders": sum(part.feeder_count for part in self.farms),
            "export_cables": self.inputs.placement.export_cables,
        }
