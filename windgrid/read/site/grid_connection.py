"""The places that export cables lead to."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model.site import Site
from windgrid.read.features import ReadRequest
from windgrid.read.formats.sources import load
from windgrid.read.site.arguments import is_scalar, listed_sources, names_a_file
from windgrid.read.site.grouping import metres_to_nearest
from windgrid.read.site.points import locate
from windgrid.runtime.errors import WindgridError, warn

# Kilometres from the nearest turbine. The next UTM zone puts a place some 400 km off.
_FAR, _MISPLACED = 250, 1000


def read_grid_connection(given: Any, site: Site) -> tuple[Coordinates, tuple[Path, ...]]:
    """Return the positions that --grid-connection names, and the files that were read."""
    request = ReadRequest("grid-connection", site.crs)
    turbines = np.concatenate([farm.turbines.positions for farm in site.farms])
    unit = "metres" if site.crs is None else f"CRS, {site.crs.name}"
    found, files = [np.empty((0, 2))], []
    for source in listed_sources(given):
        pair = _coordinates(source)
        features = load(source if pair is None else [pair], request)
        is_typed = not features.files and features.crs is None
        label, remedy = features.label, "Check its coordinates and its CRS."
        if is_typed:
            label = "--grid-connection"
            remedy = f"Give X,Y in the site's {unit}, with the east or the longitude first."
        try:
            positions = locate(features, np.arange(len(features)), request).positions
        except WindgridError as error:
            if pair is None:
                raise
            raise WindgridError(
                f"{label}: {pair[0]:.10g},{pair[1]:.10g} cannot be a place near the site. {remedy}"
            ) from error
        if not len(positions):
            raise WindgridError(f"{label}: holds no point for the grid connection. Give one.")
        km = metres_to_nearest(positions, turbines, site.crs is not None).max() / 1000
        message = f"{label}: the place is {km:,.0f} km from the nearest turbine. {remedy}"
        if km > _MISPLACED:
            raise WindgridError(message)
        if km > _FAR:
            warn(message)
        found.append(positions)
        files += [file.absolute() for file in features.files]
    return np.concatenate(found), tuple(dict.fromkeys(files))


def _coordinates(source: Any) -> list[float] | None:
    """Return x and y, if the source is two numbers or the text X,Y."""
    if isinstance(source, str | os.PathLike):
        text = os.fspath(source)
        if names_a_file(text) or not re.fullmatch(r"[\d\s.,;()eE+-]*\d[\s.)]*", text):
            return None
        parts = re.split(r"\s*[,;\s]\s*", text.strip("() "))
    elif isinstance(source, list | tuple | np.ndarray) and any(map(is_scalar, source)):
        parts = list(source)
    else:
        return None
    if len(parts) != 2 or not all(part is not None and is_scalar(part) for part in parts):
        raise WindgridError(
            f"--grid-connection cannot be {source!r}. Give a file, or X,Y as two numbers with a "
            "point as their decimal mark, such as 512000,6043000.5."
        )
    return [float(part) for part in parts]
