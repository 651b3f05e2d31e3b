"""The HTML map, in a real browser that can reach nothing but a local mock of a tile server."""

import io
import json
import os
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import shapely
from drawn_networks import checked, designed, priced, priced_land, revised, ring
from made_graphs import AWKWARD_TEXTS, bent, farms, lattice, network, surroundings, with_lines
from matplotlib.colors import to_rgb
from matplotlib.image import imread, imsave
from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from windgrid.model.palette import (
    AREA_COLOURS,
    BENT_COLOUR,
    CHANGE_COLOURS,
    FAULT_COLOUR,
    LINK_COLOURS,
    RETYPED_COLOUR,
    STRING_COLOURS,
    zone_colours,
)
from windgrid.report.plot import plot

FLAGS = [
    "--headless",
    "--window-size=1400,900",
    "--force-device-scale-factor=1",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        reason = "the web map's tests need chromium and chromedriver on PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * as_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Naming the driver keeps selenium from fetching one.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


@pytest.fixture
def show(browser, tmp_path, request):
    """Open a graph's map. Afterwards check that it logged no error, and asked for nothing, apart
    from the mock's tiles in a test that uses them."""
    mock = request.getfixturevalue("tiles").address if "tiles" in request.fixturenames else "none:"
    path = tmp_path / "map.html"

    def open_map(graph, site=None):
        assert plot(graph, path, site=site) is None
        browser.get_log("performance")
        browser.get(path.as_uri())

    yield open_map
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    urls = {p["request"]["url"] for p in sent if p["documentURL"] == path.as_uri()}
    assert {url for url in urls if not url.startswith(("data:", mock))} == {path.as_uri()}
    assert [entry for entry in browser.get_log("browser") if mock not in entry["message"]] == []


TILE_COLOUR = "#c8f0b4"


@pytest.fixture
def tiles():
    """Serve plain tiles on this machine, and keep the paths that were asked for."""
    image = io.BytesIO()
    imsave(image, np.tile(to_rgb(TILE_COLOUR), (8, 8, 1)), format="png")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.paths.append(self.path)
            self.send_response(404 if "missing" in self.path else 200)
            self.end_headers()
            self.wfile.write(b"" if "missing" in self.path else image.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.address = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def screen_place(browser, graph, *ids):
    """Return the pixel in the middle of the named points."""
    script = "const {x, y} = map.latLngToContainerPoint(data.places[arguments[0]]); return [x, y]"
    places = [browser.execute_script(script, list(graph).index(name)) for name in ids]
    return np.mean(places, axis=0).round().astype(int).tolist()


def tooltip(browser):
    """Return the open tooltip's title and facts, once the page has been drawn."""
    script = """requestAnimationFrame(() => requestAnimationFrame(() => arguments[0](
        [...document.querySelectorAll('#tooltip:not([hidden]) :is(h2, th, td)')]
            .map(cell => cell.textContent))))"""
    cells = browser.execute_async_script(script)
    return cells and (cells[0], dict(zip(cells[1::2], cells[2::2], strict=True)))


def hover(browser, place):
    """Move the mouse from empty space to a pixel, and return the tooltip's text."""

    def tooltips_at(x, y):
        actions = ActionBuilder(browser, duration=0)
        actions.pointer_action.move_to_location(x + 1, y).move_to_location(x, y)
        actions.perform()
        return tooltip(browser)

    wait = WebDriverWait(browser, 20, poll_frequency=0.05)
    wait.until(lambda _: not tooltips_at(5, 300))
    return wait.until(lambda _: tooltips_at(*place))


def painted(browser, colour):
    """Count the map's pixels of a colour, leaving out the legend's."""
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    image = imread(io.BytesIO(browser.get_screenshot_as_png()))
    legend = browser.find_element(By.CLASS_NAME, "legend").rect
    return (np.abs(image[:, : int(legend["x"]), :3] - to_rgb(colour)).max(axis=2) < 0.02).sum()


def found(browser, selector):
    return browser.find_elements(By.CSS_SELECTOR, selector)


def rows_of(browser, table):
    script = "return [...arguments[0].cells].map(cell => cell.textContent)"
    return [browser.execute_script(script, row) for row in found(browser, f".{table} tr")]


def legend_of(browser):
    return {row.text: row for row in found(browser, ".legend label")}


def is_central(browser, place):
    size = browser.find_element(By.ID, "map").size
    return abs(place[0] - size["width"] / 2) < 130 and abs(place[1] - size["height"] / 2) < 5


def wait_for(browser, condition):
    return WebDriverWait(browser, 20, poll_frequency=0.05).until(lambda _: condition())


def test_the_graph_shows_and_the_legend_hides_a_kind(browser, show):
    boundary = shapely.box(7.795, 55.488, 7.835, 55.507)
    show(
        with_lines(lattice(), "row"),
        surroundings(boundary, shapely.box(7.82, 55.502, 7.83, 55.505)),
    )
    for colour in [*(LINK_COLOURS.values()), *(fill for fill, _ in AREA_COLOURS.values())]:
        assert painted(browser, colour) > 20, colour
    assert browser.find_element(By.CLASS_NAME, "leaflet-control-scale").text.endswith(" m")
    rows = legend_of(browser)
    assert len(rows) == 11
    for name in ("supplement", "boundary", "boundary"):
        rows[name].click()
    assert painted(browser, LINK_COLOURS["supplement"]) == 0
    assert painted(browser, LINK_COLOURS["grid"]) > 20  # not buried by the returning boundary


@pytest.mark.parametrize(
    "graph",
    [lattice(hub=[90]), lattice(hub=[90], local=True), lattice(hub=[90], corner=(179.995, -17))],
    ids=["denmark", "local", "antimeridian"],
)
def test_hovering_shows_ids_cells_and_lengths(browser, show, graph):
    show(graph)
    west, east, south = (screen_place(browser, graph, name) for name in ("T00", "T03", "T08"))
    assert east[0] - west[0] > 400 and south[1] - west[1] > 200
    assert hover(browser, west) == (
        "turbine T00",
        {"cell": "row 0, column 0", "degree": "5", "hub": "90"},
    )
    assert hover(browser, screen_place(browser, graph, "T00", "T01")) == (
        "grid link L1",
        {
            "from": "T00, row 0, column 0",
            "to": "T01, row 0, column 1",
            "length": f"{graph.edges['T00', 'T01']['length_m']:,.1f} m",
        },
    )
    _, blocked = hover(browser, screen_place(browser, graph, "T09", "T07"))
    assert blocked["blocked by"] == "exclusion, max_length"
    assert hover(browser, screen_place(browser, graph, "OSS"))[0] == "substation OSS"


@pytest.mark.parametrize("corner", [(7.8, 55.5), (179.995, -17)])
def test_a_bent_link_is_drawn_along_its_path(browser, show, corner):
    graph = bent(lattice(corner=corner), via=[(0.5, 0.2)])
    show(graph)
    (west, y), (east, _) = (screen_place(browser, graph, name) for name in ("T00", "T01"))
    rise = 0.2 * (east - west) / np.cos(np.radians(corner[1]))  # as Mercator stretches it
    title, facts = hover(browser, [(west + east) // 2, round(y - rise)])
    assert (title, facts["bends"]) == ("grid link L1", "1")
    assert facts["length"] == f"{graph.edges['T00', 'T01']['length_m']:,.1f} m"


def test_only_a_farm_with_lines_has_bands(browser, show):
    show(lattice())
    assert not {"row", "column"} & set(legend_of(browser))
    graph = with_lines(network(grid_label=["A01"]), "row")
    show(graph)
    legend_of(browser)["row"].click()
    assert hover(browser, screen_place(browser, graph, "T01", "T02")) == (
        "row 0",
        {"turbines": "4", "from": "A01 (T00)", "to": "T03"},
    )


def test_a_network_shows_its_strings_totals_and_both_names(browser, show):
    graph = priced(network(grid_label=["A01"]))
    show(graph)
    assert browser.title == "Cable network"
    assert [painted(browser, colour) > 500 for colour in STRING_COLOURS[:3]] == [True, True, False]
    title, facts = hover(browser, screen_place(browser, graph, "T00", "T04"))
    assert (title, facts["from"], facts["string"], facts["load"]) == (
        "cable C00",
        "A01 (T00)",
        "1",
        "1",
    )
    assert (facts["type"], facts["cost"]) == ("small", f"{graph.edges['T00', 'T04']['cost']:,.0f}")
    title, facts = hover(browser, screen_place(browser, graph, "T00"))
    assert (title, facts["on string"]) == ("turbine A01 (T00)", "1")
    assert rows_of(browser, "totals")[0] == ["cost", f"{graph.size('cost'):,.0f}"]
    assert [row[0] for row in rows_of(browser, "cable-types")] == ["type", "small", "large"]
    assert {name.text for name in found(browser, ".name span")} == {"A01\nT00", *graph} - {"T00"}
    assert sorted(number.text for number in found(browser, ".string-number .badge")) == ["1", "2"]
    script = """return layers.find(layer => layer.holdsLinks).group.getLayers()
        .map(({options}) => [links[options.item].facts.cable_type, options.weight])"""
    (_, large), (_, small) = sorted(set(map(tuple, browser.execute_script(script))))
    assert large > 2 * small


def test_a_row_highlights_its_string_and_a_cable_its_row(browser, show):
    graph = network()
    show(graph)

    def vivid():
        return [painted(browser, colour) > 100 for colour in STRING_COLOURS[:2]]

    first, second = found(browser, ".strings tr[tabindex]")
    # The numbers keep their colours, and are hidden so that only cables are counted.
    legend_of(browser)["string numbers"].click()
    second.click()
    browser.find_element(By.TAG_NAME, "h1").click()  # the highlight outlasts the hover
    assert vivid() == [False, True]
    second.send_keys(Keys.ESCAPE)
    assert vivid() == [True, True]
    hover(browser, screen_place(browser, graph, "T05", "T09"))
    actions = ActionBuilder(browser, duration=0)
    actions.pointer_action.click()
    actions.perform()
    assert vivid() == [True, False]
    assert found(browser, "tr.selected") == [first]


@pytest.mark.parametrize("local", [False, True])
def test_the_search_goes_to_a_label_an_id_or_a_link(browser, show, local):
    graph = lattice(9, 9, local=local, grid_label=["K100", "K10"], Name=[None, None, "Old Ben"])
    show(graph)
    box = browser.find_element(By.ID, "search")

    def search(text):
        box.clear()
        box.send_keys(text, Keys.ENTER)
        return [match.text for match in found(browser, "#matches li")]

    assert search(" k10") == ["turbine K10 (T01)", "turbine K100 (T00)"]
    assert is_central(browser, screen_place(browser, graph, "T01"))
    assert search("t80") == ["turbine T80"]
    assert is_central(browser, screen_place(browser, graph, "T80"))
    assert search("l1")[::8] == ["grid link L1", "and 103 more"]
    assert is_central(browser, screen_place(browser, graph, "T00", "T01"))
    assert search("ben") == ["turbine T02"]
    assert search("K10 (T01)") == search("turbine  K10 (T01)") == ["turbine K10 (T01)"]
    assert tooltip(browser)[0] == "turbine K10 (T01)"
    assert search("[") == ["Nothing has that name."]
    assert not tooltip(browser)


def test_the_cable_that_closes_a_ring_says_so(browser, show):
    graph = ring()
    show(graph)
    assert "cable that closes a ring" in legend_of(browser)
    _, facts = hover(browser, screen_place(browser, graph, "T0.2", "T1.2"))
    assert facts["load"] == "0 (it closes a ring)"


def test_a_revision_shows_what_changed(browser, show):
    graph = revised(network(local=True, grid_label=["A01"]))
    show(graph)
    assert all(painted(browser, colour) > 300 for colour in CHANGE_COLOURS.values())
    assert hover(browser, screen_place(browser, graph, "T00", "T04"))[1]["change"] == "new"
    assert hover(browser, screen_place(browser, graph, "T10", "T11"))[1]["kept"] == "yes"
    found(browser, ".changes tr")[3].click()
    x, y = screen_place(browser, graph, "T00")
    assert hover(browser, (x - 25, y)) == ("removed cable C99", {"from": "gone", "to": "A01 (T00)"})


def test_a_fault_is_listed_and_shown_at_its_place(browser, show):
    graph = checked(priced(network()))
    graph.graph["route"]["faults"][1]["message"] = markup = AWKWARD_TEXTS[5]
    show(graph)
    assert painted(browser, FAULT_COLOUR) > 100
    assert rows_of(browser, "faults") == [
        ["1", "unconnected: T00 has no cable."],
        ["2", f"loop: {markup}"],
    ]
    assert hover(browser, screen_place(browser, graph, "T02", "T03")) == (
        "fault 2",
        {"loop": markup},
    )
    title, facts = hover(browser, screen_place(browser, graph, "T06", "T10"))
    assert (title, set(facts)) == ("cable C10", {"from", "to", "length"})
    found(browser, ".faults tr")[0].click()
    assert is_central(browser, screen_place(browser, graph, "T00"))
    assert browser.find_elements(By.TAG_NAME, "img") == []


def test_a_base_map_is_requested_only_while_it_is_on(browser, tiles, show):
    graph = network()
    show(graph)
    # Before any base map is chosen, each one's address is turned to the mock.
    script = (
        "for (const one of baseMaps) one.url = one.url.replace(/^https:\\/\\/[^/]+/, arguments[0])"
    )
    browser.execute_script(script, tiles.address)
    addresses = browser.execute_script("return baseMaps.map(({url}) => url)")
    assert addresses and all(address.startswith(tiles.address) for address in addresses)
    found(browser, ".strings tr[tabindex]")[0].click()
    assert painted(browser, TILE_COLOUR) == 0 and tiles.paths == []

    chooser = Select(browser.find_element(By.ID, "base-map"))
    longitude, latitude = graph.nodes["T05"]["pos"]
    chooser.select_by_index(1)
    wait_for(browser, lambda: browser.execute_script("return !tiles.isLoading()"))
    credit = browser.find_element(By.CLASS_NAME, "leaflet-control-attribution").text
    assert re.search(r"© BKG \(\d{4}\) dl-de/by-2-0, Datenquellen", credit)
    # The server numbers its tiles zoom/row/column, in the Web Mercator scheme.
    asked = [tuple(map(int, re.findall(r"\d+", path)[-3:])) for path in tiles.paths]
    count = 2 ** asked[0][0]
    down = (1 - np.arcsinh(np.tan(np.radians(latitude))) / np.pi) / 2
    assert (asked[0][0], int(count * down), int(count * (longitude + 180) / 360)) in asked
    wait_for(browser, lambda: painted(browser, TILE_COLOUR) > 100_000)
    assert painted(browser, STRING_COLOURS[0]) > 500

    chooser.select_by_index(0)
    tiles.paths.clear()
    found(browser, ".strings tr[tabindex]")[1].click()
    assert painted(browser, TILE_COLOUR) == 0 and tiles.paths == []


def test_a_users_own_tile_address_is_used_or_explained(browser, tiles, show):
    show(lattice())
    Select(browser.find_element(By.ID, "base-map")).select_by_visible_text("Your own tile address…")
    box, status = (
        browser.find_element(By.ID, name) for name in ("tile-address", "base-map-status")
    )

    def enter(path):
        box.clear()
        box.send_keys(tiles.address + path, Keys.ENTER)

    enter("/{zoom}/{x}/{y}.png")
    assert "{z}, {x} and {y}" in status.text and tiles.paths == []
    enter("/missing/{z}/{x}/{y}.png")
    wait_for(browser, lambda: "did not load" in status.text)
    enter("/{z}/{x}/{y}.png")
    wait_for(browser, lambda: painted(browser, TILE_COLOUR) > 100_000)
    assert status.text == ""


def test_a_site_without_a_crs_offers_no_base_map(browser, show):
    show(lattice(local=True))
    assert browser.find_elements(By.ID, "base-map") == []


def test_users_text_stays_text(browser, show):
    markup = AWKWARD_TEXTS[5]
    ids = [*AWKWARD_TEXTS, "$data ${script}"]
    graph = lattice(ids=ids, farm=markup, **{markup: [markup], "serial": [2**62 + 1]})
    show(graph)
    for name in reversed(ids):
        title, facts = hover(browser, screen_place(browser, graph, name))
        assert title == f"turbine {name}"
        assert browser.find_elements(By.TAG_NAME, "img") == []
    assert (facts[markup], facts["farm"], facts["serial"]) == (markup, markup, str(2**62 + 1))
    assert browser.title == f"{markup}: neighbour graph"


def test_a_list_goes_to_a_farm(browser, show):
    graph = farms(3)
    show(graph)
    chooser = Select(browser.find_element(By.ID, "farm"))
    assert [option.text for option in chooser.options] == [
        "All farms",
        *(f"Farm {i}" for i in "012"),
    ]
    browser.execute_script("map.setZoom(9, {animate: false})")
    assert {name.text for name in found(browser, ".name span")} == {f"Farm {i}" for i in "012"}
    chooser.select_by_visible_text("Farm 2")
    assert hover(browser, screen_place(browser, graph, "Farm 2T05"))[0] == "turbine Farm 2T05"
    assert screen_place(browser, graph, "Farm 0T05")[0] < 0


def test_a_lone_turbine_shows(browser, show):
    graph = lattice(1, 1)
    show(graph)
    assert hover(browser, screen_place(browser, graph, "T00"))[0] == "turbine T00"


def test_the_page_carries_leaflets_licence_and_is_the_same_each_time(tmp_path):
    pages = []
    for name in ("one.html", "two.HTML"):
        plot(lattice(), tmp_path / name)
        pages.append((tmp_path / name).read_text("utf-8"))
    assert pages[0] == pages[1]
    assert "Redistribution and use in source and binary forms" in pages[0]


@pytest.fixture
def phone(browser):
    """Make the screen 390 pixels wide, and return a function that taps it."""
    size = {"width": 390, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def tap(x, y):
        browser.execute_script("closeTooltip()")
        for kind, points in (("touchStart", [{"x": x, "y": y}]), ("touchEnd", [])):
            event = {"type": kind, "touchPoints": points}
            browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        return wait_for(browser, lambda: tooltip(browser))

    yield tap
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def pixel_of(browser, x, y):
    """Return the pixel of a place on a map in metres."""
    script = (
        "const {x, y} = map.latLngToContainerPoint([arguments[1], arguments[0]]); return [x, y]"
    )
    return np.array(browser.execute_script(script, x, y)).round().astype(int)


def search_for(browser, text):
    box = browser.find_element(By.ID, "search")
    box.clear()
    box.send_keys(text, Keys.ENTER)
    return tooltip(browser)


def test_bent_links_are_picked_out_and_say_why_they_bend(browser, show):
    graph = bent(lattice(local=True), via=[(0.5, 0.2)])
    graph.edges["T00", "T01"]["bent_by"] = ["exclusion", "clearance"]
    show(graph)
    assert painted(browser, BENT_COLOUR) > 100
    assert (
        hover(browser, pixel_of(browser, 300, 120).tolist())[1]["bent by"] == "exclusion, clearance"
    )
    assert rows_of(browser, "links")[-2:] == [
        ["bent by exclusion", "1"],
        ["bent by clearance", "1"],
    ]
    found(browser, ".links tr")[-1].click()
    assert painted(browser, LINK_COLOURS["grid"]) > 100
    assert painted(browser, LINK_COLOURS["supplement"]) == 0


def test_a_retyped_cable_shows_as_changed_and_what_was_removed_can_be_found(browser, show):
    graph = revised(network(local=True))
    graph.graph["route"]["revision"]["removed"].append(
        {"id": "C98", "source": "T00", "target": "T04", "path": [[0, 0], [0, -500]]}
    )
    show(graph)
    assert painted(browser, RETYPED_COLOUR) > 300
    assert ["cables of another type", "1"] in rows_of(browser, "changes")
    _, facts = hover(browser, screen_place(browser, graph, "T05", "T01"))
    assert facts["change"] == "another type, in place of huge"
    # The removed cable lay where the new one lies, and is drawn beside it.
    x, y = screen_place(browser, graph, "T00", "T04")
    assert [hover(browser, (x + aside, y))[0] for aside in (0, 11)] == [
        "cable C00",
        "removed cable C98",
    ]
    assert search_for(browser, "c99")[0] == "removed cable C99"
    assert search_for(browser, "gone")[0] == "removed point gone"
    assert is_central(browser, pixel_of(browser, -500, 0))


def test_cables_in_one_trench_lie_side_by_side_at_every_zoom(browser, show):
    show(designed())
    for zoom in (-1.5, 3):
        browser.execute_script("map.setView([150, 0], arguments[0], {animate: false})", zoom)
        x, y = pixel_of(browser, 0, 150).tolist()
        (west, facts), (east, _) = (hover(browser, (x + aside, y)) for aside in (-4, 4))
        assert (west, east, facts["in a trench with"]) == ("cable C50", "cable C52", "C52")
        assert all(painted(browser, colour) > 400 for colour in STRING_COLOURS[:2])


def test_a_highlighted_feeder_is_read_before_a_faded_neighbour(browser, show):
    show(designed())
    found(browser, ".strings tr[tabindex]")[0].click()
    x, y = pixel_of(browser, 0, 150).tolist()
    assert hover(browser, (x + 2, y))[0] == "cable C50"


def test_the_ground_and_the_whole_design_can_be_read(browser, show):
    show(designed(), priced_land())
    assert browser.title == "North Moor: cable network"
    assert "secret" not in browser.page_source
    assert all(
        painted(browser, zone_colours([5, 12, 40], 10)[price]) > 500 for price in (5, 12, 40)
    )
    legend_of(browser)["names"].click()
    expected = {
        (150, 700): ("forest", {"price": "40 a metre"}),
        (0, 510): ("$track{$", {"price": "5 a metre"}),
        (-150, 0): ("export cable of OSS", {"length": "9,000.0 m", "cost": "90,000"}),
        (200, 100): ("other place for OSS", {"estimated extra": "+5,300 (+1.0%)"}),
        (700, 800): ("junction box JB", {"on string": "2"}),
        (0, 0): ("placed substation OSS", {}),
    }
    for place, facts in expected.items():
        assert hover(browser, pixel_of(browser, *place).tolist()) == facts
    title, facts = hover(browser, pixel_of(browser, -300, 600).tolist())
    assert (title, facts["angle"], facts["cost"]) == ("crossing of roads", "89°", "500")
    _, facts = hover(browser, pixel_of(browser, -300, 720).tolist())
    details = [facts[name] for name in ("length to order", "power", "loading", "ground cost")]
    assert details == ["450.0 m", "4.50 MW", "40.1%", "4,000"]
    assert hover(browser, pixel_of(browser, 500, 800).tolist())[1]["load"] == "0"


def test_on_a_phone_nothing_is_cut_and_a_tap_need_not_be_exact(browser, phone, show):
    graph, long = designed(), "Turbine_with_a_very_long_name_" * 3
    graph.nodes["T1.0"]["grid_label"] = long
    show(graph, priced_land())
    x, y = pixel_of(browser, 300, 600).tolist()
    title, facts = phone(x + 15, y)
    assert (title, facts["to"]) == ("cable C53", f"{long} (T1.0)")
    script = """return [...document.querySelectorAll(arguments[0])].filter(part => {
        const {left, right, width} = part.getBoundingClientRect()
        return width && (left < 0 || right > 390 || part.scrollWidth > part.clientWidth + 1)
    }).map(part => part.textContent)"""
    assert browser.execute_script(script, "#tooltip, #tooltip *, #panel, #panel td, h1") == []
    box = browser.find_element(By.ID, "tooltip").rect
    assert 0 <= box["y"] <= 700 - box["height"]
    browser.execute_script("document.querySelector('.legend').open = true")
    legend, whole = (found(browser, name)[0].rect for name in (".legend", "#map"))
    assert browser.execute_script(script, ".legend, .legend label") == []
    assert legend["y"] + legend["height"] < whole["height"]


def test_without_scripts_the_page_has_its_tables(browser, show):
    graph = designed()
    graph.graph["route"]["crossings"][0]["layer"] = markup = AWKWARD_TEXTS[5]
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        show(graph, priced_land())
        lines = browser.find_element(By.TAG_NAME, "body").text.splitlines()
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert {"North Moor: cable network", "cost 534,000", f"{markup} 1 500"} <= set(lines)
