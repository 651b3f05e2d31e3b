"""The choices that a run takes, checked once. Imports nothing heavy: `--help` reads it."""

import math
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, notify

Solver = Literal["search", "exact", "ilp", "lcl", "greedy", "neighborization"]
Objective = Literal["rows", "proximity", "density"]
Links = Literal["cable", "grid"]
Only = Literal["links", "turbines"]
Topology = Literal["radial", "branched", "ring"]
Progress = Literal["auto", "lines", "none"]

SOLVERS: tuple[str, ...] = get_args(Solver)
PAPER_SOLVERS = SOLVERS[2:]
OBJECTIVES: tuple[str, ...] = get_args(Objective)
LINKS: tuple[str, ...] = get_args(Links)
ONLY: tuple[str, ...] = get_args(Only)
TOPOLOGIES: tuple[str, ...] = get_args(Topology)
PROGRESS: tuple[str, ...] = get_args(Progress)

_MOST_EFFORT = 1e6


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    effort: float = 1.0
    seed: int = 0
    time_limit: float | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        self._settle(
            effort=_number("effort", self.effort, most=_MOST_EFFORT),
            seed=_whole_number("seed", self.seed, least=0),
            time_limit=optional_number("time-limit", self.time_limit, zero=True),
            jobs=None if self.jobs is None else _whole_number("jobs", self.jobs, least=1),
        )

    def _settle(self, **values: object) -> None:
        """Keep the checked values, which are plain enough for JSON."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def record(self) -> dict[str, Json]:
        """The options that shape the result."""
        return {name: value for name, value in asdict(self).items() if name != "jobs"}


@dataclass(frozen=True, kw_only=True)
class SolverOptions(SearchOptions):
    solver: str = "search"

    def __post_init__(self) -> None:
        choice("solver", self.solver, SOLVERS)
        super().__post_init__()


@dataclass(frozen=True, kw_only=True)
class RouteOptions(SearchOptions):
    """The rules of a network. The cable types, which may come from a file, are not among them."""

    capacity: int | None = None
    topology: str | None = "radial"  # None lets a check accept any
    max_feeders: int | None = None
    max_branches: int | None = None
    substation_capacity: int | None = None
    assign_by: str | None = None
    turbine_mw: float | None = None
    voltage_kv: float | None = None
    power_factor: float = 1.0
    loss_value: float | None = None
    bound: bool = False
    prove: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.topology is not None:
            choice("topology", self.topology, TOPOLOGIES)
        for name in ("capacity", "max_feeders", "max_branches", "substation_capacity"):
            if (value := getattr(self, name)) is not None:
                self._settle(**{name: _whole_number(name.replace("_", "-"), value, least=1)})
        self._settle(
            turbine_mw=optional_number("turbine-mw", self.turbine_mw),
            voltage_kv=optional_number("voltage-kv", self.voltage_kv),
            power_factor=_number("power-factor", self.power_factor, most=1),
            loss_value=optional_number("loss-value", self.loss_value, zero=True),
            bound=bool(self.bound or self.prove),
            prove=bool(self.prove),
        )
        if self.max_branches is not None and self.topology in ("radial", "ring"):
            raise WindgridError(
                f"--max-branches needs --topology branched, as a {self.topology} network has no "
                "branches. Add that, or leave the limit out."
            )
        if not isinstance(self.assign_by, str | None):
            raise WindgridError(f"--assign-by cannot be {self.assign_by!r}. Name a column.")


@dataclass(frozen=True, kw_only=True)
class BuildOptions(SolverOptions):
    objective: str | None = None  # None leaves it to the solver
    angle: float | str = "auto"
    links: str = "cable"
    clearance: float | None = None
    max_length: float | None = None
    detours: bool = False
    labels: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("links", self.links, LINKS)
        self._settle(
            objective=_objective(self.objective, self.solver),
            angle=_angle(self.angle),
            clearance=optional_number("clearance", self.clearance, zero=True),
            max_length=optional_number("max-length", self.max_length),
            detours=bool(self.detours),
            labels=bool(self.labels),
        )


def choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise WindgridError(f"--{name} cannot be {value!r}. Choose from {', '.join(choices)}.")
    return value


def _number(name: str, value: object, *, most: float = math.inf, zero: bool = False) -> float:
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
    return None if value is None else _number(name, value, zero=zero)


def _objective(objective: object, solver: str) -> str:
    if objective is None:
        return "density" if solver in PAPER_SOLVERS else "rows"
    if choice("objective", objective, OBJECTIVES) != "density" and solver in PAPER_SOLVERS:
        notify(f"the solver {solver} knows only the objective density, and uses that.")
        return "density"
    return str(objective)


def _angle(angle: object) -> float | str:
    if isinstance(angle, str) and angle == "auto":
        return angle
    try:
        if math.isfinite(degrees := float(angle)):  # type: ignore[arg-type]
            return degrees
    except (TypeError, ValueError):
        pass
    raise WindgridError(f"--angle cannot be {angle!r}. Give auto, or a number of degrees.")


def _whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise WindgridError(
            f"--{name} cannot be {value!r}. Give a whole number of {least} or more."
        )
    return int(value)
