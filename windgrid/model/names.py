"""The names of points and columns."""

from collections.abc import Callable


def claim_name(name: str, taken: set[str], fit: Callable[[str, str], str] = str.__add__) -> str:
    """Return `name`, numbered if need be, and add it to the case-folded names that are taken.

    `fit` joins the name and its ending, and may shorten the name.
    """
    candidate, number = fit(name, ""), 1
    while not candidate or candidate.casefold() in taken:
        number += 1
        candidate = fit(name, f"_{number}")
    taken.add(candidate.casefold())
    return candidate


def full_name(name: str, grid_label: str | None) -> str:
    """Return "K10 (T070)" for a point with a grid_label, and otherwise its id."""
    return f"{grid_label} ({name})" if grid_label and grid_label != name else name
