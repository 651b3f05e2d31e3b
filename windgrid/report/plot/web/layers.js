// The layers that every map has. A layer has:
//   label, swatch   its text in the legend, and the CSS of its sample there
//   group           its Leaflet shapes, each of which has an `item` among its options
//   describe        the tooltip for an item; without it, the layer cannot be pointed at
//   sized           the style of an item's shape for a size of the symbols
//   isBackdrop      whether it is read only where nothing else is near

const linkLine = (number, options) =>
  line(pathOf(links[number]), links[number].lane, { item: number, ...options });

const linksWhere = (test) => [...links.keys()].filter((number) => test(links[number]));

function areaLayer({ label, fill, edge, polygons }) {
  const style = { color: edge, weight: 1, fillColor: fill, fillOpacity: 1 };
  return {
    label,
    group: L.featureGroup(polygons.map((rings) => L.polygon(rings, style))),
    swatch: { width: "22px", height: "12px", background: fill, border: `1px solid ${edge}` },
  };
}

// The ground hides the boundary's fill, so its outline is drawn again above the ground.
function outlineLayer({ polygons }) {
  const style = { color: colours.muted, weight: 1, fill: false };
  return { group: L.featureGroup(polygons.map((rings) => L.polygon(rings, style))) };
}

function groundLayer({ name, label, isZone, metres, colours: shades, shapes }) {
  const isPolygon = ([outline]) => Array.isArray(outline[0][0]);
  const drawn = shapes.map((item) => {
    const [outline, color] = item;
    if (!isPolygon(item)) return L.polyline(outline, { item, color, weight: 1.2 });
    return L.polygon(outline, { item, color, stroke: !isZone, weight: 1, fillOpacity: 1 });
  });
  const height = shapes.some(isPolygon) ? 12 : isZone ? 5 : 2;
  const background = `linear-gradient(90deg, ${[shades[0], ...shades].join(", ")})`;
  return {
    label,
    group: L.featureGroup(drawn),
    swatch: { width: "22px", height: `${height}px`, background },
    describe: ([, , price]) => factTable(name, [["price", price]]),
    metres,
    isBackdrop: true,
  };
}

function bandLayer({ label, colour, rows }) {
  const style = { color: colour, opacity: network ? 0.22 : 0.38 };
  const placesOf = ([, , points]) => points.map((point) => data.places[point]);
  const weight = (size, isLine) => size * (isLine ? 2.6 : 1);
  const hasLines = rows.some(([, isLine]) => isLine);
  return {
    label,
    group: L.featureGroup(rows.map((item) => L.polyline(placesOf(item), { item, ...style }))),
    swatch: { ...lineSwatch(weight(3, hasLines), "solid", colour), opacity: 0.4 },
    describe: (item) => bandFacts(label, item),
    sized: (size, [, isLine]) => ({ weight: weight(size, isLine) }),
    startsHidden: Boolean(network),
    isBackdrop: true,
  };
}

function linkStyle(size, number) {
  const { look, kind, colour, width } = links[number];
  if (look === "ring") return { color: colour, weight: 0.6 * size, dashArray: `0.1 ${1.2 * size}` };
  if (network) return { color: colour, weight: width * size };
  const weight = size * (kind === "feeder" ? 0.11 : 0.3);
  return { color: colours[look], weight, dashArray: look === "blocked" ? "6 5" : null };
}

function linkLayer(look, swatch) {
  const numbers = linksWhere((link) => link.look === look);
  // Thin cables come last, or a thick feeder would hide one that runs beside it.
  if (network) numbers.sort((a, b) => links[b].width - links[a].width);
  return {
    label: labels[look],
    group: L.featureGroup(numbers.map((number) => linkLine(number))),
    swatch,
    describe: linkFacts,
    sized: linkStyle,
    holdsLinks: true,
  };
}

// Wider lines under some links. Each of `strokes` is a colour, and how much wider for a size.
function underlay(kind, test, swatch, strokes) {
  const lines = strokes.flatMap(([color, wider]) =>
    linksWhere(test).map((number) => linkLine(number, { item: { number, wider }, color })),
  );
  return {
    label: labels[kind],
    group: L.featureGroup(lines),
    swatch,
    sized: (size, { number, wider }) => ({ weight: linkStyle(size, number).weight + wider(size) }),
  };
}

const markerPen = (kind, test, wider) =>
  underlay(kind, test, lineSwatch(9, "solid", colours[kind]), [[colours[kind], wider]]);

function neighbourLayers() {
  const bent = markerPen(
    "bent",
    ({ via }) => via,
    (size) => 2 + 0.6 * size,
  );
  // On priced ground most links bend, and marking them all would pick out nothing.
  bent.startsHidden = bent.group.getLayers().length > links.length / 4;
  const kinds = ["feeder", "grid", "supplement", "blocked"].map((look) =>
    linkLayer(look, lineSwatch(2, look === "blocked" ? "dashed" : "solid", colours[look])),
  );
  return [bent, ...kinds];
}

function pointStyle(size, index) {
  const kind = data.kinds[index];
  if (kind === "turbine") return symbolStyle(size, network?.pointColours[index] ?? colours.ink);
  if (kind === "junction") return symbolStyle(0.8 * size, colours.junction, CORNERS.square);
  return symbolStyle(
    size + 3,
    colours.substation,
    CORNERS[kind === "placed" ? "diamond" : "square"],
  );
}

function pointLayer(kind) {
  const own = [...data.kinds.keys()].filter((index) => data.kinds[index] === kind);
  return {
    label: labels[kind] ?? kind,
    group: L.featureGroup(own.map((item) => new PointSymbol(data.places[item], { item }))),
    swatch: symbolSwatch(pointStyle(5, own[0])),
    describe: pointFacts,
    sized: pointStyle,
  };
}
