"""The table of the fields that windgrid puts on points, links and cables.

The writers and the reports take a field's type, title and place from here, so a new field needs
only its row, and the code that works out its value.
"""

from dataclasses import dataclass
from typing import Any, Literal

Feature = Literal["point", "link", "cable"]

_POINT: tuple[Feature, ...] = ("point",)
_LINK: tuple[Feature, ...] = ("link",)
_CABLE: tuple[Feature, ...] = ("cable",)
_LINES: tuple[Feature, ...] = ("link", "cable")
_ALL: tuple[Feature, ...] = ("point", "link", "cable")


@dataclass(frozen=True)
class Field:
    name: str
    type: type  # `object` stands for a list of texts
    features: tuple[Feature, ...]
    title: str  # for people
    unit: str = ""  # "%" shows a share as a percentage
    decimals: int | None = None  # that are shown, of a float. The files keep them all
    short_name: str | None = None  # in a shapefile, which takes at most 10 bytes
    is_required: bool = False  # so that even a table without rows has it
    is_summed: bool = False  # by `model.totals`
    is_detail: bool = False  # a tooltip gives it, after a line's id, ends and length

    def text(self, value: Any) -> str:
        """Format a value for people, with its unit."""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(map(str, value))
        if self.decimals is None or not isinstance(value, int | float):
            return str(value)
        if self.unit == "%":
            return f"{value:.{self.decimals}%}"
        return f"{value:,.{self.decimals}f} {self.unit}".rstrip()


_TABLE = (
    Field("kind", str, _ALL, "kind", is_required=True),
    Field("id", str, _ALL, "id", is_required=True),
    Field("row", int, _POINT, "row", is_required=True),
    Field("col", int, _POINT, "column", is_required=True),
    Field("degree", int, _POINT, "degree", is_required=True),
    Field("grid_label", str, _POINT, "label"),
    Field("source", str, _LINES, "from", is_required=True),
    Field("target", str, _LINES, "to", is_required=True),
    Field("length_m", float, _LINES, "length", "m", 1, is_required=True, is_summed=True),
    Field(
        "order_length_m",
        float,
        _CABLE,
        "length to order",
        "m",
        1,
        short_name="order_m",
        is_summed=True,
        is_detail=True,
    ),
    Field("crosses", object, _LINK, "crosses", is_required=True),
    Field("blocked_by", object, _LINK, "blocked by", is_required=True, is_detail=True),
    Field("bent_by", object, _LINK, "bent by", is_detail=True),
    Field("load", int, _CABLE, "load", is_required=True, is_detail=True),
    Field("string", int, _CABLE, "string", is_required=True, is_detail=True),
    Field("substation", str, _CABLE, "substation", is_detail=True),
    Field("power_mw", float, _CABLE, "power", "MW", 2, is_detail=True),
    Field("current_a", float, _CABLE, "current", "A", 0, is_detail=True),
    Field("cable_type", str, _CABLE, "type", is_detail=True),
    Field("loading", float, _CABLE, "loading", "%", 0, is_detail=True),
    Field("voltage_pu", float, _CABLE, "voltage", "p.u.", 4, is_detail=True),
    Field("cost", float, _CABLE, "cost", "", 0, is_summed=True, is_detail=True),
    Field(
        "ground_cost",
        float,
        _LINES,
        "ground cost",
        "",
        0,
        short_name="groundcost",
        is_summed=True,
        is_detail=True,
    ),
    Field("loss_kw", float, _CABLE, "loss", "kW", 1, is_summed=True, is_detail=True),
    Field("change", str, _CABLE, "change", is_detail=True),
    Field("kept", bool, _CABLE, "kept", is_detail=True),
    Field("farm", str, _ALL, "farm"),
)
FIELDS = {field.name: field for field in _TABLE}


def fields_of(feature: Feature) -> list[Field]:
    """List the fields that a point, a link or a cable may have, in the order for people."""
    return [field for field in _TABLE if feature in field.features]
