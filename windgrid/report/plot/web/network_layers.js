// The layers of a cable network: its cables, their changes, and its overlays.

const overlayStyles = {
  trench: (size, { width }) => ({ color: colours.trench, weight: size * width + 3 }),
  export: (size) => ({
    color: colours.export,
    weight: size,
    dashArray: "14 4 3 4",
    lineCap: "butt",
  }),
  removed: () => ({ color: colours.ink, weight: 1.6, dashArray: "6 5", lineCap: "butt" }),
  gone: (size) => symbolStyle(size + 1, "#fff", CORNERS.cross),
  crossing: (size) => symbolStyle(size, "#fff", CORNERS.triangle),
  place: (size, { colour = colours.place } = {}) =>
    symbolStyle(0.7 * size, colour, CORNERS.diamond, colours.export, 0.6),
  closest: () => ({ radius: 7, color: colours.ink, weight: 1.2, fill: false }),
  fault: () => ({ radius: 12, color: colours.fault, weight: 2.5, fill: false }),
};

function overlayShape(item, options) {
  if (item.path.length > 1) return line(item.path, item.lane, { item, ...options });
  return new PointSymbol(item.path[0], { item, ...options });
}

function overlayLayer(kind, swatch = symbolSwatch(overlayStyles[kind](5))) {
  const own = overlays.filter((one) => one.kind === kind && one.path.length);
  return {
    label: labels[kind],
    group: L.featureGroup(own.map((item) => overlayShape(item))),
    swatch,
    describe: overlayFacts,
    sized: overlayStyles[kind],
    isBackdrop: kind === "trench",
    captioned: own.filter(({ caption }) => caption),
  };
}

// Faults at one place share a circle.
const placedFaults = overlays.filter(({ kind, path }) => kind === "fault" && path.length);
const faultsAt = new Map();
for (const fault of placedFaults) {
  const place = middleOf(fault.path);
  if (!faultsAt.has(String(place))) faultsAt.set(String(place), { place, faults: [] });
  faultsAt.get(String(place)).faults.push(fault);
}

function makeFaultLayer() {
  const shade = { color: colours.fault, weight: 14, opacity: 0.35 };
  const lines = placedFaults
    .filter(({ path }) => path.length > 1)
    .map(({ path }) => L.polyline(path, shade));
  const circles = [...faultsAt.values()].map(({ place, faults }) =>
    L.circleMarker(place, { item: faults, ...overlayStyles.fault() }),
  );
  return {
    label: labels.fault,
    group: L.featureGroup([...lines, ...circles]),
    swatch: symbolSwatch(overlayStyles.fault()),
    describe: faultFacts,
  };
}
const faultLayer = makeFaultLayer();

function networkLayers() {
  const changed = (kind) =>
    markerPen(
      kind,
      ({ change }) => change === kind,
      (size) => 4 + 1.4 * size,
    );
  const [first, second = first] = Object.values(network.stringColours);
  return [
    overlayLayer("trench", lineSwatch(9, "solid", colours.trench)),
    ...["retyped", "moved", "new"].map(changed),
    underlay("kept", ({ kept }) => kept, lineSwatch(6, "double", colours.ink), [
      [colours.ink, () => 6],
      ["#fff", () => 3],
    ]),
    overlayLayer("export", lineSwatch(4, "dashed", colours.export)),
    linkLayer("stringless", lineSwatch(2, "solid", colours.muted)),
    linkLayer("ring", lineSwatch(3, "dotted", first)),
    linkLayer("cable", {
      width: "24px",
      height: "4px",
      background: `linear-gradient(90deg, ${first} 50%, ${second} 50%)`,
    }),
    overlayLayer("removed", lineSwatch(2, "dashed", colours.ink)),
    ...["closest", "place", "crossing", "gone"].map((kind) => overlayLayer(kind)),
    faultLayer,
  ];
}
