// Picking out part of the map: the rest fades, and the part is drawn again above it.

map.createPane("highlight").style.cssText = "z-index: 450; pointer-events: none";
const onTop = { renderer: L.canvas({ pane: "highlight" }), interactive: false };
const highlighted = L.featureGroup();
const RING = { radius: 18, color: colours.ink, weight: 3, fill: false, ...onTop };

// A part has the numbers of some `links`, `overlays` and `points`.
let shownPart = null;
function highlight(part) {
  shownPart = part;
  highlighted.clearLayers();
  const { links: numbers = [], overlays: marked = [], points = [] } = part ?? {};
  const own = marked.map((number) => overlays[number]).filter(({ path }) => path.length);
  const isLine = ({ kind, path }) => kind !== "fault" && path.length > 1;
  map.getContainer().classList.toggle("dimmed", numbers.length > 0 || own.some(isLine));
  const size = Math.max(drawnSize, 3);
  const bolder = (style) => ({ ...style, ...onTop, weight: style.weight + 2, size: drawnSize });
  for (const number of numbers)
    highlighted.addLayer(linkLine(number, bolder(linkStyle(size, number))));
  for (const point of new Set(numbers.flatMap((n) => [links[n].source, links[n].target]))) {
    highlighted.addLayer(
      new PointSymbol(data.places[point], { ...pointStyle(size, point), ...onTop }),
    );
  }
  const ring = own.length > 10 ? { ...RING, radius: 9, weight: 1.5 } : RING;
  for (const one of own) {
    if (!isLine(one)) highlighted.addLayer(L.circleMarker(middleOf(one.path), ring));
    else {
      const style = bolder(overlayStyles[one.kind](size, one));
      if (one.kind === "trench") Object.assign(style, { color: colours.ink, weight: size });
      highlighted.addLayer(overlayShape(one, style));
    }
  }
  for (const point of points) highlighted.addLayer(L.circleMarker(data.places[point], RING));
}

function placesOf({ links: numbers = [], overlays: marked = [], points = [] }) {
  return [
    ...numbers.flatMap((number) => pathOf(links[number])),
    ...marked.flatMap((number) => overlays[number].path),
    ...points.map((point) => data.places[point]),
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
