"""A site's substations and areas: from the options that name them, or else from its own source."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from windgrid.model.record import WIDENED
from windgrid.read.features import GROUND, Features, ReadRequest, Role, loose_name
from windgrid.read.formats.files import file_and_layer
from windgrid.read.formats.sources import load
from windgrid.read.site.areas import AreaLayer, read_areas
from windgrid.read.site.arguments import ValuedSource, listed_sources, valued_sources
from windgrid.runtime.errors import WindgridError, listing, notify, warn
from windgrid.runtime.settings import as_number, checked_number

Given = dict[Role, list[ValuedSource]]  # only the roles whose option is given


def given_sources(
    substations: Any, boundary: Any, exclusions: Any, zones: Any, crossings: Any
) -> Given:
    """List the sources that the options name. An empty list stands for none at all."""
    given: Given = {
        "substations": [ValuedSource(one) for one in listed_sources(substations)],
        "boundary": [ValuedSource(one) for one in listed_sources(boundary)],
        "exclusions": valued_sources(exclusions),
    }
    given = {role: sources for role, sources in given.items() if sources}
    for role, option in zip(GROUND, (zones, crossings), strict=True):
        if option is not None:
            is_empty = isinstance(option, list | tuple) and not option
            given[role] = [] if is_empty else valued_sources(option, columns=True)
    return given


def load_all(role: Role, given: Given, site: Features, request: ReadRequest) -> list[Features]:
    """Load every source of a role's option, or else the site's own layer for it."""
    if role not in given:
        return [site.companions[role]] if role in site.companions else []
    request = replace(request, role=role)
    return [_numbered(load(one.source, request), one, given[role]) for one in given[role]]


def read_exclusions(
    given: Given, site: Features, request: ReadRequest, buffer: float
) -> list[AreaLayer]:
    """Read each source of exclusions with its own buffer, or else with `buffer`."""
    request = replace(request, role="exclusions")
    sources: list[tuple[Features, float | None]] = []
    for one in given.get("exclusions", ()):
        features, own = _with_buffer(one, request)
        sources.append((_numbered(features, one, given["exclusions"]), own))
    if "exclusions" not in given and "exclusions" in site.companions:
        sources.append((site.companions["exclusions"], None))
    if buffer and not sources:
        raise WindgridError("--exclusion-buffer needs something to widen. Give --exclusions too.")
    if buffer and all(own is not None for _, own in sources):
        warn("--exclusion-buffer: has no effect, as each source of exclusions has its own buffer.")
    return [
        layer
        for features, own in sources
        for layer in _widened(features, request, buffer if own is None else own)
    ]


def report_replaced(source: object, site: Features, given: Given) -> None:
    """Say which parts of the site's own source an option has replaced, and does not name."""
    label = os.fspath(source) if isinstance(source, str | os.PathLike) else site.label
    label = label.removesuffix(f":{file_and_layer(label)[1]}")
    for role, layers in site.replaced.items():
        named = [one.source for one in given[role]]
        lost = [name for name in layers if not any(_is_layer(n, source, name) for n in named)]
        # Other layers of a boundary or of substations are rivals, of which the user has chosen one.
        if not lost or (lost != layers and role != "exclusions"):
            continue
        called = listing(lost) if lost[0] else f"its own {role}"
        also = f"{label}:{lost[0]}" if lost[0] else label
        also += "=price" * (role in GROUND)
        (warn if role == "exclusions" else notify)(
            f"{label}: left out {called}, as --{role} is given in that place. "
            f'To use both, add --{role} "{also}".'
        )


def _is_layer(given: object, site: object, layer: str) -> bool:
    """Say whether an option names this layer of the site's file or folder."""
    if not (isinstance(given, str | os.PathLike) and isinstance(site, str | os.PathLike)):
        return False
    (path, named), whole = file_and_layer(given), file_and_layer(site)[0].resolve()
    if not path.resolve().is_relative_to(whole):
        return False
    if path.resolve() == whole and (named is None or not layer):
        return True
    names = {loose_name(part) for part in (layer, *layer.split("/"))}
    return any(loose_name(name) in names for name in (named, Path(named or path).stem))


def _numbered(features: Features, one: ValuedSource, sources: list[ValuedSource]) -> Features:
    """Tell apart the sources of one option that have no names."""
    if features.files or len(sources) == 1:
        return features
    number = next(number for number, other in enumerate(sources, 1) if other is one)
    return replace(features, label=f"{features.label} (source {number})")


def _with_buffer(given: ValuedSource, request: ReadRequest) -> tuple[Features, float | None]:
    try:
        features = load(given.source, request)
    except WindgridError:
        if given.text:  # the layer may be called "voltage=110000"
            with suppress(WindgridError):
                return load(given.text, request), None
        raise
    if given.value is None:
        return features, None
    try:
        return features, checked_number("exclusions", as_number(given.value), zero=True)
    except WindgridError:
        raise WindgridError(
            f"{features.label}: its buffer cannot be {given.value!r}. Give a plain number of "
            "metres, 0 or more, such as 40 or 12.5."
        ) from None


def _widened(features: Features, request: ReadRequest, buffer: float) -> list[AreaLayer]:
    """Read exclusions. Those that windgrid wrote are widened only by what they still lack."""
    cells: list[Any] = features.columns.get(WIDENED) or [0] * len(features)
    done = np.array([cell if isinstance(cell, int | float) else 0 for cell in cells], float)
    widths = np.unique(done).tolist() or [0.0]
    if buffer and any(widths):
        notify(
            f"{features.label}: {'the' if all(widths) else 'some'} exclusions were already widened "
            f"by {' or '.join(f'{width:g}' for width in widths if width)} m, which counts towards "
            f"the buffer of {buffer:g} m."
        )
    layers = []
    for width in widths:
        part = features if len(widths) == 1 else features.take(np.flatnonzero(done == width))
        layer = read_areas(part, request, max(0.0, buffer - width))
        layers.append(replace(layer, whole_buffer=max(buffer, width)))
    return layers
