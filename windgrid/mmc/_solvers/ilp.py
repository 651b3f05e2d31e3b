"""The solver `ilp`. HiGHS gets a process of its own, as nothing else stops it in a long LP."""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from windgrid.mmc._contraction import Found, completed, density
from windgrid.mmc._grid import Grid, uncontracted
from windgrid.mmc._solvers.lcl import lcl
from windgrid.runtime.budget import Budget
from windgrid.runtime.errors import WindgridError

# Limits on lines x columns x (lines + columns), which is about the count of variables.
_MOST_VARIABLES = 2 * 16**3
_MOST_VARIABLES_WITH_LIMIT = 2 * 40**3
_TOLERANCE = 1e-4


def check_size(grid: Grid, budget: Budget) -> None:
    lines, columns = map(int, grid.size)
    most = _MOST_VARIABLES if budget.time_limit is None else _MOST_VARIABLES_WITH_LIMIT
    if lines * columns * (lines + columns) > most:
        raise WindgridError(
            f"a grid of {lines:,} x {columns:,} is too large for the solver ilp. "
            "Use the solver search, or exact for a proof on a small one."
        )


def ilp(grid: Grid, budget: Budget) -> Found:
    matrix = np.zeros(tuple(grid.size), int)
    lines = np.repeat(np.arange(grid.size[0]), np.diff(grid.start[0, : grid.size[0] + 1]))
    matrix[lines, grid.across[0]] = 1
    best = lcl(grid, budget).cuts  # in case the time runs out before HiGHS finds better
    answer = _ask(
        {"matrix": matrix.tolist(), "deadline": time.time() + budget.seconds_left()}, budget
    )
    if answer["merges"] is not None:
        cuts = uncontracted(grid)
        for axis, merges in enumerate(answer["merges"]):
            cuts[axis, 1 : len(merges) + 1] = np.logical_not(merges)
        best = max(completed(grid, cuts), best, key=lambda cuts: density(grid, cuts))
    bound = answer["bound"] + _TOLERANCE
    known = density(grid, best) <= bound < math.inf  # HiGHS has none until it has solved an LP
    return Found(best, answer["proved"], math.floor(bound) if known else None)


def _ask(request: dict[str, Any], budget: Budget) -> Any:
    with subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("ilp_model.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
        text=True,
        errors="replace",
    ) as process:
        assert process.stdin and process.stdout
        try:
            print(json.dumps(request), file=process.stdin, flush=True)
            (output,) = budget.map(lambda stream: stream.read(), [process.stdout])
        finally:
            process.kill()
    last = output.strip().rpartition("\n")[2]
    if not last.startswith("{"):
        raise WindgridError(f"HiGHS failed ({last or 'no answer'}). Use the solver exact.")
    return json.loads(last)
