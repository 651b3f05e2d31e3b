"""Warnings and notes about a network that stands."""

import math
from collections.abc import Sequence

from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.network import CableNetwork
from windgrid.model.options import RouteOptions
from windgrid.route.check import excluded_metres
from windgrid.route.problem.assignment import assigned_substations, assigning_column
from windgrid.route.run.design import Design
from windgrid.runtime.errors import counted, listing, notify, warn

# A detour is absurd if it is both so many times the straight line, and so many spacings longer.
_ABSURD_RATIO, _ABSURD_SPACINGS = 2.5, 10


def tell_of_routing(
    farms: Sequence[NumberedFarm], designs: Sequence[Design], options: RouteOptions
) -> None:
    for farm, design in zip(farms, designs, strict=True):
        if design.standoff < farm.standoff / 2:
            warn(
                f"{farm.label}: there is too little room for the usual stand-off, so cables may "
                f"pass {design.standoff:.2g} m from turbines and each other. Give --clearance "
                "METRES to keep them further from turbines."
            )
        _warn_of_absurd_detours(farm, design.cables)
        warn_of_kept_crossings(farm, design.cables)
    if options.assign_by is None and (column := assigning_column(farms)):
        _note_assigning_column(farms, designs, column)


def warn_of_idle_substations(network: CableNetwork) -> None:
    used = {farm.ids[cable.target] for farm, cable, _ in network.cables()}
    if idle := [name for name in network.inputs.placement.substations if name not in used]:
        cause = "A revision changes as few cables as it can. Leave out --start-from"
        remedy = cause if network.revision else "Give a lower --place-substations"
        warn(f"no cable ends at the placed substation {listing(idle)}. {remedy}.")


def warn_of_kept_crossings(farm: NumberedFarm, cables: Sequence[Cable]) -> None:
    kept = [(cable, excluded_metres(farm, cable)) for cable in cables if cable.kept]
    if crossing := [f"{_name(farm, cable)} ({metres:,.0f} m)" for cable, metres in kept if metres]:
        warn(f"{farm.label}: these kept cables run inside exclusions: {listing(crossing)}.")


def _warn_of_absurd_detours(farm: NumberedFarm, cables: Sequence[Cable]) -> None:
    bent = [
        (farm.metres(cable), math.dist(*farm.xy[[cable.source, cable.target]]), _name(farm, cable))
        for cable in cables
        if len(cable.positions) > 2 and not cable.kept
    ]
    margin = _ABSURD_SPACINGS * farm.spacing
    if absurd := [one for one in bent if one[0] > max(_ABSURD_RATIO * one[1], one[1] + margin)]:
        metres, straight, name = max(absurd)
        warn(
            f"{farm.label}: {counted(len(absurd), 'cable')} must go a very long way round. {name} "
            f"is {metres:,.0f} m long, though its ends are {straight:,.0f} m apart. Check the "
            "exclusions and the boundary, or place a crossing with --keep."
        )


def _note_assigning_column(
    farms: Sequence[NumberedFarm], designs: Sequence[Design], column: str
) -> None:
    elsewhere = 0
    for farm, design in zip(farms, designs, strict=True):
        if assigning_column([farm]) == column:
            assigned = assigned_substations(farm, column)
            feeding = (cable for cable in design.cables if cable.load)
            elsewhere += sum(assigned[one.source] not in (-1, one.substation) for one in feeding)
    outcome = (
        f"{counted(elsewhere, 'turbine')} went to another" if elsewhere else "all agree by chance"
    )
    notify(
        f"the column {column!r} seems to name each turbine's substation. It was not used, "
        f'and {outcome}. Give --assign-by "{column}" to follow it.'
    )


def _name(farm: NumberedFarm, cable: Cable) -> str:
    return f"{farm.ids[cable.source]}-{farm.ids[cable.target]}"
