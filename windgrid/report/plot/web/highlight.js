// Picking out part of the map: the rest fades, and the part is drawn again above it.

map.createPane("highlight").style.cssText = "z-index: 450; pointer-events: none";
const onTop = { renderer: L.svg({ pane: "highlight" }), interactive: false };
const highlighted = L.featureGroup();

// A part has `cables` (their numbers), `paths` (lines with a style) and `circles` (places).
let shownPart = null;
function highlight(part) {
  shownPart = part;
  highlighted.clearLayers();
  map.getContainer().classList.toggle("dimmed", Boolean(part?.cables?.length));
  const { cables: numbers = [], paths = [], circles = [] } = part ?? {};
  const size = Math.max(symbolSize, 3);
  for (const [path, style] of paths) highlighted.addLayer(L.polyline(path, { ...style, ...onTop }));
  for (const number of numbers) {
    const style = { ...cableStyle(size, number), ...onTop };
    highlighted.addLayer(
      L.polyline(pathOf(cables[number]), { ...style, weight: style.weight + 2 }),
    );
  }
  for (const point of new Set(numbers.flatMap((number) => cables[number].slice(0, 2)))) {
    highlighted.addLayer(
      L.circleMarker(data.places[point], { ...pointStyle(size, point), ...onTop }),
    );
  }
  for (const place of circles) {
    highlighted.addLayer(
      L.circleMarker(place, { radius: 18, color: data.ink, weight: 3, fill: false, ...onTop }),
    );
  }
}

function placesOf({ cables: numbers = [], paths = [], circles = [] }) {
  return [
    ...numbers.flatMap((number) => pathOf(cables[number])),
    ...paths.flatMap(([path]) => path),
    ...circles,
  ];
}

// A selection stays highlighted until another replaces it. `row` is its row in a table, if it has one.
let selection = null;
function select(part, row = null) {
  selection?.row?.classList.remove("selected");
  selection = part && { part, row };
  row?.classList.add("selected");
  highlight(part);
}
