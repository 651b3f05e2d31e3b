// The tables beside the map, and the legend on it. The last lines start the page.

const panel = document.getElementById("panel");
const LONGEST_WORD = 14; // that a table's cell does not break

function addFarmChooser() {
  if (farms.size < 2) return;
  const listed = [...farms.keys()].sort();
  const chooser = Object.assign(element("select", panel), {
    id: "farm",
    ariaLabel: "Go to a farm",
  });
  for (const name of ["All farms", ...listed]) element("option", chooser, name);
  chooser.addEventListener("change", () => {
    show(farms.get(listed[chooser.selectedIndex - 1]) ?? data.places);
  });
}

function section(title) {
  const made = Object.assign(element("details", panel), { open: true });
  made.className = title.toLowerCase().replace(" ", "-");
  element("summary", made, title);
  return made;
}

const stringRows = new Map();
function addTable({ title, headings, rows, text_columns }) {
  const table = element("table", section(title));
  const isLong = (cell) => cell.split(" ").some(({ length }) => length > LONGEST_WORD);
  const look = (cell, column) => (column >= text_columns ? "number" : isLong(cell) ? "long" : "");
  const addCells = (tag, parent, cells) =>
    cells.map((cell, column) => element(tag, parent, cell, look(cell, column)));
  if (headings.length) addCells("th", element("tr", table), headings);
  for (const [index, entry] of rows.entries()) {
    const row = element("tr", table, "", entry.is_part ? "part" : "");
    const cells = addCells("td", row, entry.cells);
    for (const [column, heading] of headings.entries()) cells[column].dataset.heading = heading;
    const [first] = cells;
    if (title === "Strings") first.replaceChildren(badge(entry.key));
    if (title === "Cable types") {
      const sample = element("span", null, "", "sample");
      sample.style.height = `${5 * network.typeWidths[index]}px`;
      first.prepend(sample);
    }
    const part = { links: entry.links, overlays: entry.overlays };
    if (!placesOf(part).length) continue;
    if (title === "Strings") stringRows.set(entry.key, [part, row]);
    row.tabIndex = 0;
    row.addEventListener("pointerenter", () => highlight(part));
    row.addEventListener("pointerleave", () => highlight(selection?.part));
    row.addEventListener("keydown", ({ key }) => key === "Enter" && row.click());
    row.addEventListener("click", () => {
      if (selection?.row === row) return select(null);
      goTo(placesOf(part));
      select(part, row);
    });
  }
}

function wrapWideTables() {
  for (const table of panel.querySelectorAll("details table")) {
    table.classList.remove("wrapped");
    table.classList.toggle("wrapped", table.offsetWidth > table.parentElement.clientWidth);
  }
}

// A click or a tap reads what is there. On a cable it also selects its string.
function selectByClicking() {
  map.on("click", (event) => {
    const { layer, item } = pointAt(event) ?? {};
    const found = layer?.holdsLinks && stringRows.get(links[item].string);
    if (!found) return select(null);
    select(...found);
    found[1].scrollIntoView({ block: "nearest" });
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    select(null);
    closeTooltip();
  });
}

function toggle(group, shown) {
  if (shown) group.addTo(map);
  else group.remove();
  for (const layer of layers) if (map.hasLayer(layer.group)) layer.group.bringToFront();
  renewNames();
}

function legendBox() {
  // On a small map, an open legend would cover too much.
  const box = Object.assign(element("details", null, "", "legend"), {
    open: map.getSize().x > 750,
  });
  element("summary", box, "Legend");
  L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
  box.addEventListener("pointerdown", closeTooltip);
  const texts = [{ label: "names", group: names }];
  if (numberPlaces.length) texts.push({ label: "string numbers", group: stringNumbers });
  const listed = [...texts, ...layers.filter(({ label }) => label).reverse()];
  for (const { label, group, swatch, startsHidden } of listed) {
    const row = element("label", box);
    const tick = Object.assign(element("input", row), {
      type: "checkbox",
      checked: !startsHidden,
      autocomplete: "off",
    });
    tick.addEventListener("change", () => toggle(group, tick.checked));
    Object.assign(element("span", element("span", row, "", "swatch")).style, swatch);
    element("span", row, label);
  }
  return box;
}

addSearch(panel);
addFarmChooser();
addBaseMapChooser(panel);
data.tables.forEach(addTable);
wrapWideTables();
window.addEventListener("resize", wrapWideTables);
followPointer();
selectByClicking();
L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);

// The panel has taken its width from the map, and changes it again when a table is folded.
map.invalidateSize();
const legend = legendBox();
Object.assign(L.control({ position: "topright" }), { onAdd: () => legend }).addTo(map);
new ResizeObserver(() => {
  map.invalidateSize();
  legend.style.maxHeight = `${map.getSize().y - 36}px`;
}).observe(map.getContainer());
show(data.places);
resizeSymbols();
for (const { group, startsHidden } of layers) if (!startsHidden) group.addTo(map);
for (const group of [names, stringNumbers, faultNumbers, highlighted]) group.addTo(map);
renewNames();
map.on("moveend", renewNames).on("zoomend", () => {
  resizeSymbols();
  highlight(shownPart);
});
