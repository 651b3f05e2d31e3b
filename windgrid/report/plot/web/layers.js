// The map and its layers. A layer has a label, a Leaflet group, the CSS of its swatch in the legend,
// and perhaps `sized`, which gives the style of one of its shapes for a size of the symbols.

const map = L.map("map", {
  crs: data.local ? L.CRS.Simple : L.CRS.EPSG3857,
  renderer: L.canvas({ tolerance: 3 }),
  minZoom: data.local ? -16 : 0,
  maxZoom: data.local ? 4 : 21,
  zoomSnap: 0.25,
});

// One tooltip serves all shapes: a huge site has hundreds of thousands.
const tooltip = L.tooltip({ opacity: 1, offset: [10, 0] });
const openTooltip = (content, place) =>
  map.openTooltip(tooltip.setContent(content).setLatLng(place));

function hoverable(shapes, describe) {
  return L.featureGroup(shapes)
    .on("mouseover click", (event) =>
      openTooltip(describe(event.propagatedFrom.options.item), event.latlng),
    )
    .on("mouseout", () => map.closeTooltip(tooltip));
}

const lineSwatch = (width, kind, colour) => ({
  width: "24px",
  borderTop: `${width}px ${kind} ${colour}`,
});

function areaLayer({ label, fill, edge, polygons }) {
  const style = { color: edge, weight: 1, fillColor: fill, fillOpacity: 1, interactive: false };
  return {
    label,
    group: L.featureGroup(polygons.map((rings) => L.polygon(rings, style))),
    swatch: { width: "22px", height: "12px", background: fill, border: `1px solid ${edge}` },
  };
}

function bandLayer({ label, colour, rows }) {
  const style = { color: colour, opacity: network ? 0.22 : 0.38 };
  const lines = rows.map((item) =>
    L.polyline(
      item[2].map((point) => data.places[point]),
      { item, ...style },
    ),
  );
  const weight = (size, isLine) => size * (isLine ? 2.6 : 1);
  return {
    label,
    group: hoverable(lines, (item) => bandFacts(label, item)),
    swatch: {
      ...lineSwatch(
        weight(
          3,
          rows.some(([, isLine]) => isLine),
        ),
        "solid",
        colour,
      ),
      opacity: 0.4,
    },
    sized: (size, [, isLine]) => ({ weight: weight(size, isLine) }),
    startsHidden: Boolean(network),
  };
}

const pathOf = ([source, target, , , , { via = [] } = {}]) => [
  data.places[source],
  ...via,
  data.places[target],
];

function linkLayer({ name, label, colour, rows }) {
  const dashed = name === "blocked";
  const style = { color: colour, dashArray: dashed ? "6 5" : null };
  return {
    label,
    group: hoverable(
      rows.map((item) => L.polyline(pathOf(item), { item, ...style })),
      linkFacts,
    ),
    swatch: lineSwatch(2, dashed ? "dashed" : "solid", colour),
    sized: (size, [, , , kind]) => ({ weight: size * (kind === "feeder" ? 0.11 : 0.3) }),
  };
}

const cableWidth = (size, weight) => size * (0.3 + weight);

function cableStyle(size, number) {
  const [color, weight] = network.looks[number];
  if (cables[number][5]?.load !== 0) return { color, weight: cableWidth(size, weight) };
  return { color, weight: 0.6 * size, dashArray: `0.1 ${1.2 * size}` };
}

// `styles` has an entry for each line that is drawn along a cable, from the bottom up.
function cableLayer(kind, chosen, swatch, styles = [cableStyle]) {
  const numbers = [...cables.keys()].filter((number) => chosen(cables[number][5] ?? {}));
  // Thin cables come last, or a thick feeder would hide one that runs beside it.
  numbers.sort((a, b) => network.looks[b][1] - network.looks[a][1]);
  const lines = styles.flatMap((style) =>
    numbers.map((number) => L.polyline(pathOf(cables[number]), { item: { number, style } })),
  );
  return {
    label: network.labels[kind],
    group: hoverable(lines, ({ number }) => linkFacts(cables[number])),
    swatch,
    sized: (size, { number, style }) => style(size, number),
    holdsCables: true,
  };
}

const removedStyle = { color: data.ink, weight: 1.6, dashArray: "6 5", lineCap: "butt" };
const faultLineStyle = {
  color: network?.colours.fault,
  weight: 14,
  opacity: 0.35,
  interactive: false,
};

function networkLayers() {
  const under = (color, wider) => (size, number) => ({
    color,
    weight: cableStyle(size, number).weight + wider(size),
  });
  const changed = (change) => {
    const colour = network.colours[change];
    const styles = [under(colour, (size) => 4 + 1.4 * size)];
    return cableLayer(
      change,
      (cable) => cable.change === change,
      lineSwatch(9, "solid", colour),
      styles,
    );
  };
  const [first, second = first] = Object.values(network.stringColours);
  const inString = (cable) => cable.string !== undefined;
  const removed = network.removed.filter(({ path }) => path.length > 1);
  return [
    changed("moved"),
    changed("new"),
    cableLayer("kept", (cable) => cable.kept, lineSwatch(6, "double", data.ink), [
      under(data.ink, () => 6),
      under("#fff", () => 3),
    ]),
    {
      label: network.labels.removed,
      group: hoverable(
        removed.map((item) => L.polyline(item.path, { item, ...removedStyle })),
        removedFacts,
      ),
      swatch: lineSwatch(2, "dashed", data.ink),
    },
    cableLayer("stringless", (cable) => !inString(cable), lineSwatch(2, "solid", "#66727f")),
    cableLayer(
      "ring",
      (cable) => inString(cable) && cable.load === 0,
      lineSwatch(3, "dotted", first),
    ),
    cableLayer("cable", (cable) => inString(cable) && cable.load !== 0, {
      width: "24px",
      height: "4px",
      background: `linear-gradient(90deg, ${first} 50%, ${second} 50%)`,
    }),
  ];
}

// The place halfway along a path.
function middleOf(path) {
  const steps = path.slice(1).map((place, index) => map.distance(path[index], place));
  let rest = steps.reduce((sum, step) => sum + step, 0) / 2;
  for (const [index, step] of steps.entries()) {
    if (step && rest <= step)
      return path[index].map((from, axis) => from + ((path[index + 1][axis] - from) * rest) / step);
    rest -= step;
  }
  return path[0];
}

// Faults at one place share a circle.
const faultsAt = new Map();
for (const [index, { path }] of (network?.faults ?? []).entries()) {
  if (!path.length) continue;
  const key = String(middleOf(path));
  if (!faultsAt.has(key)) faultsAt.set(key, { place: middleOf(path), numbers: [] });
  faultsAt.get(key).numbers.push(index + 1);
}

function faultLayer() {
  const color = network.colours.fault;
  const lines = network.faults
    .filter(({ path }) => path.length > 1)
    .map(({ path }) => L.polyline(path, faultLineStyle));
  const circles = [...faultsAt.values()].map(({ place, numbers }) =>
    L.circleMarker(place, { item: numbers, color, radius: 12, weight: 2.5, fillOpacity: 0 }),
  );
  return {
    label: network.labels.fault,
    group: hoverable([...lines, ...circles], faultFacts),
    swatch: { width: "15px", height: "15px", borderRadius: "50%", border: `2px solid ${color}` },
  };
}

function pointStyle(size, index) {
  const isTurbine = data.points[index].kind === "turbine";
  const fillColor = isTurbine ? (network?.pointColours[index] ?? data.ink) : data.substationColour;
  return {
    fillColor,
    fillOpacity: 1,
    color: data.ink,
    weight: isTurbine ? 1 : 2,
    radius: isTurbine ? size : size + 3,
  };
}

function pointLayer(kind, background, width) {
  const own = [...data.points.keys()].filter((index) => data.points[index].kind === kind);
  return {
    label: kind,
    group: hoverable(
      own.map((item) => L.circleMarker(data.places[item], { item })),
      pointFacts,
    ),
    swatch: { width, height: width, borderRadius: "50%", background },
    sized: pointStyle,
  };
}

// From the bottom up.
const areaLayers = data.areas.map(areaLayer);
const faults = network ? faultLayer() : null;
const layers = [
  ...areaLayers,
  ...data.bands.map(bandLayer),
  ...data.links.map(linkLayer),
  ...(network ? [...networkLayers(), faults] : []),
  pointLayer("turbine", data.ink, "10px"),
  pointLayer("substation", data.substationColour, "16px"),
].filter(({ group }) => group.getLayers().length);

const allLinks = [...data.links.flatMap(({ rows }) => rows), ...cables];

// Symbols shrink with the links, so that a huge site does not become one blot.
const usualMetres =
  Float64Array.from(allLinks, (row) => row[4]).sort()[allLinks.length >> 1] || Infinity;
function usualPixels() {
  const middle = map.getSize().divideBy(2);
  const [here, there] = [middle, middle.add([10, 0])].map((p) => map.containerPointToLatLng(p));
  return (10 * usualMetres) / map.distance(here, there);
}

let symbolSize;
function resizeSymbols() {
  const size = Math.min(5, Math.max(1, Math.round(usualPixels() / 7)));
  if (size === symbolSize) return;
  symbolSize = size;
  for (const { group, sized } of layers) {
    if (sized) group.eachLayer((shape) => shape.setStyle(sized(size, shape.options.item)));
  }
}

function show(places) {
  // Keep the places clear of the legend, while it is open.
  const legend = document.querySelector(".legend[open]");
  map.fitBounds(places, {
    paddingTopLeft: [50, 50],
    paddingBottomRight: [50 + (legend?.offsetWidth ?? 0), 50],
    maxZoom: data.local ? 0 : 17,
    animate: false,
  });
}

// Zoom to some places, but keep enough of their surroundings in view to recognise them.
function goTo(places) {
  const bounds = L.latLngBounds(places);
  const [centre, metres] = [bounds.getCenter(), Math.min(6 * usualMetres, 6000)];
  const around = data.local
    ? [-metres / 2, metres / 2].map((step) => [centre.lat + step, centre.lng + step])
    : centre.toBounds(metres);
  show(bounds.extend(around));
}
