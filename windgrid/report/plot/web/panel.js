// The search and the tables beside the map, and the legend on it. The last lines start the page.

const panel = document.getElementById("panel");
const MOST_MATCHES = 8;

function searchable() {
  const points = data.points.map((point, index) => ({
    names: Object.keys(point)
      .filter((key) => /^(id|grid_label|original_id|name)$/i.test(key))
      .map((key) => point[key]),
    title: () => `${point.kind} ${fullName(point)}${point.farm ? `, ${point.farm}` : ""}`,
    find: () => ({ circles: [data.places[index]] }),
    facts: () => pointFacts(index),
  }));
  const links = allLinks.map((link, number) => ({
    names: [link[2] ?? ""],
    title: () => linkTitle(link),
    find: () =>
      network ? { cables: [number] } : { paths: [[pathOf(link), { color: data.ink, weight: 4 }]] },
    facts: () => linkFacts(link),
  }));
  return [...points, ...links].map((entry) => ({
    ...entry,
    names: entry.names.map((name) => String(name).toLowerCase()),
  }));
}

function addSearch() {
  const label = `Find a turbine or ${network ? "cable" : "link"} by name`;
  const box = Object.assign(element("input", panel), {
    id: "search",
    type: "search",
    placeholder: label,
    ariaLabel: label,
  });
  const list = Object.assign(element("ul", panel), { id: "matches" });
  let entries;
  box.addEventListener("input", () => {
    list.replaceChildren();
    const sought = box.value.trim().toLowerCase();
    if (!sought) return select(null);
    entries ??= searchable();
    const having = (test) => entries.filter(({ names }) => names.some(test));
    const matches = [
      ...new Set([
        ...having((name) => name === sought),
        ...having((name) => name.includes(sought)),
      ]),
    ];
    for (const { title, find, facts } of matches.slice(0, MOST_MATCHES)) {
      element("button", element("li", list), title()).addEventListener("click", () => {
        const part = find();
        goTo(placesOf(part));
        select(part);
        openTooltip(facts(), middleOf(placesOf(part)));
      });
    }
    const rest = matches.length - MOST_MATCHES;
    if (!matches.length) element("p", element("li", list), "Nothing has that name.");
    else if (rest > 0) element("p", element("li", list), `and ${decimal(rest, 0)} more`);
  });
  box.addEventListener(
    "keydown",
    ({ key }) => key === "Enter" && list.querySelector("button")?.click(),
  );
}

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

// What a row of a table is about.
function partOf(title, { cables, key }) {
  if (title === "Faults") {
    const { path } = network.faults[key - 1];
    return { circles: path.length ? [middleOf(path)] : [] };
  }
  if (title === "Changes" && key === "removed") {
    return { paths: network.removed.map(({ path }) => [path, { ...removedStyle, weight: 4 }]) };
  }
  return { cables };
}

const stringRows = new Map();
function addTable({ title, headings, rows, text_columns }) {
  const table = element("table", section(title));
  const addCells = (tag, parent, cells) =>
    cells.map((cell, column) => element(tag, parent, cell, column < text_columns ? "" : "number"));
  if (headings.length) addCells("th", element("tr", table), headings);
  for (const [index, entry] of rows.entries()) {
    const row = element("tr", table);
    const [first] = addCells("td", row, entry.cells);
    if (title === "Strings") first.replaceChildren(badge(entry.key));
    if (title === "Cable types") {
      const sample = element("span", null, "", "sample");
      sample.style.height = `${cableWidth(5, network.typeWeights[index])}px`;
      first.prepend(sample);
    }
    const part = partOf(title, entry);
    if (!placesOf(part).length) continue;
    if (title === "Strings") stringRows.set(entry.key, [part, row]);
    row.tabIndex = 0;
    row.addEventListener("mouseenter", () => highlight(part));
    row.addEventListener("mouseleave", () => highlight(selection?.part));
    row.addEventListener("keydown", ({ key }) => key === "Enter" && row.click());
    row.addEventListener("click", () => {
      if (selection?.row === row) return select(null);
      goTo(placesOf(part));
      select(part, row);
    });
  }
}

// A click on a cable selects its string, and a click on nothing selects nothing.
function selectByClicking() {
  map.on("click", () => select(null));
  for (const { group } of layers.filter(({ holdsCables }) => holdsCables)) {
    group.on("click", (event) => {
      const found = stringRows.get(cables[event.propagatedFrom.options.item.number][5]?.string);
      if (!found) return;
      L.DomEvent.stopPropagation(event);
      select(...found);
      found[1].scrollIntoView({ block: "nearest" });
    });
  }
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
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
  L.DomEvent.disableClickPropagation(box);
  const texts = [{ label: "names", group: names }];
  if (numberPlaces.length) texts.push({ label: "string numbers", group: stringNumbers });
  for (const { label, group, swatch, startsHidden } of [...texts, ...[...layers].reverse()]) {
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

element("h1", panel, data.title);
element("p", panel, data.summary);
addSearch();
addFarmChooser();
addBaseMapChooser(panel);
network?.tables.forEach(addTable);
selectByClicking();
L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);

// The panel has taken its width from the map, and changes it again when a table is folded.
map.invalidateSize();
new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
Object.assign(L.control({ position: "topright" }), { onAdd: legendBox }).addTo(map);
show(data.places);
resizeSymbols();
for (const { group, startsHidden } of layers) if (!startsHidden) group.addTo(map);
for (const group of [names, stringNumbers, faultNumbers, highlighted]) group.addTo(map);
renewNames();
map.on("moveend", renewNames).on("zoomend", () => {
  resizeSymbols();
  highlight(shownPart);
});
