"""The files that a run is asked for."""

import os
from collections.abc import Iterable
from pathlib import Path

from windgrid import export
from windgrid.api.network import SiteGraph
from windgrid.model.options import OutputOptions
from windgrid.model.site import Site
from windgrid.report.plot import check_plot_target
from windgrid.runtime.destination import StrPath
from windgrid.runtime.errors import WindgridError

Targets = StrPath | Iterable[StrPath] | None


class Outputs:
    """Checks every destination before a long solve, and writes them after it."""

    def __init__(
        self,
        site: Site,
        asked: OutputOptions,
        *,
        network: bool = True,
        topology: str | None = None,
        junctions: bool = False,
    ) -> None:
        only, output_crs, local_coordinates = asked.only, asked.output_crs, asked.local_coordinates
        self._site, self._asked = site, asked
        self._files, self._pictures = _listed(asked.output), _listed(asked.plot)
        self._faults = _listed(asked.faults)
        shapes_any = output_crs is not None or local_coordinates
        if not self._files and (only is not None or (shapes_any and not self._faults)):
            raise WindgridError(
                "--only, --output-crs and --local-coordinates shape a file. Name one with --output."
            )
        for path in self._files:
            export.check_target(
                path,
                only=only,
                output_crs=output_crs,
                site=site,
                network=network,
                topology=topology,
                junctions=junctions,
            )
        for path in self._faults:
            if path.absolute() in map(Path.absolute, self._files):
                raise WindgridError(f"{path}: is named twice. Give --faults a file of its own.")
            export.check_faults_target(path, output_crs=output_crs, site=site)
        for path in self._pictures:
            check_plot_target(path, site=site)
        for path in [*self._files, *self._faults] if site.crs is None else ():
            export.check_local(path, output_crs=output_crs, local_coordinates=local_coordinates)

    def write(self, result: SiteGraph) -> None:
        crs, local = self._asked.output_crs, self._asked.local_coordinates
        for path in self._files:
            result.to_file(path, only=self._asked.only, output_crs=crs, local_coordinates=local)
        for path in self._faults:
            export.write_faults(
                result.graph, path, output_crs=crs, local_coordinates=local, site=self._site
            )
        for path in self._pictures:
            result.plot(path)


def _listed(targets: Targets) -> list[Path]:
    if isinstance(targets, str | os.PathLike):
        return [Path(targets)]
    return list(dict.fromkeys(map(Path, targets or ())))
