"""The lines on priced ground: its prices for a layout, and what a network pays for it."""

from collections import defaultdict

from windgrid.model.record import RouteRecord
from windgrid.model.site import Site
from windgrid.model.totals import Totals, totals, totals_by
from windgrid.report.text.parts import NEW_LINE, Lines, listed, printable
from windgrid.report.wording import OPEN_GROUND, price_range


def price_lines(site: Site | None) -> Lines:
    grounds = [farm.ground for farm in site.farms if farm.ground] if site else []
    if not grounds:
        return {}
    prices: dict[tuple[str, str], set[float]] = defaultdict(set)
    for ground in grounds:
        if ground.prices_metres:
            prices[OPEN_GROUND, "a metre"].add(ground.trench_cost)
        for unit, layers in (("a metre", ground.zones), ("a crossing", ground.crossings)):
            for layer in layers:
                prices[layer.name, unit].update(layer.prices.tolist())
    entries = [
        f"{printable(name)}: {f'{price_range(own)} {unit}' if own else 'none near the site'}"
        for (name, unit), own in prices.items()
    ]
    return {"ground": listed(entries)} if entries else {}


def ground_lines(record: RouteRecord) -> Lines:
    lines, shared = {}, []
    if trenches := record.get("trenches"):
        lines["trenches"] = f"{totals(trenches).length_m:,.0f} m"
        if shared := [trench for trench in trenches if len(trench["cables"]) > 1]:
            most = max(len(trench["cables"]) for trench in shared)
            lines["trenches"] += (
                f", of which {totals(shared).length_m:,.0f} m are shared, by up to {most} cables"
            )
    if zones := record.get("zones"):
        entries, share = [], record.get("shared_trench")
        for name, own in totals_by(zones, "zone").items():
            prices = price_range(zone["price"] for zone in zones if zone["zone"] == name)
            label = OPEN_GROUND if name is None else printable(name)
            entries.append(f"{label}: {own.length_m:,.0f} m at {prices}{_costing(own)}")
        note = [f"a further cable in a trench adds {100 * share:g}%"] if shared and share else []
        lines["zones"] = NEW_LINE.join([listed(entries), *note])
    if (crossings := record.get("crossings")) is not None:
        layers = totals_by(crossings, "layer").items()
        entries = [f"{printable(name)}: {own.cables:,}{_costing(own)}" for name, own in layers]
        lines["crossings"] = listed(entries) or "none"
    return lines


def _costing(summed: Totals) -> str:
    return f", costing {summed.cost or 0:,.0f}"
