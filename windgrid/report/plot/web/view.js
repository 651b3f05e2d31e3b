// The map, its scale, and moving its view.

const map = L.map("map", {
  crs: data.local ? L.CRS.Simple : L.CRS.EPSG3857,
  renderer: L.canvas(),
  minZoom: data.local ? -16 : 0,
  maxZoom: data.local ? 4 : 21,
  zoomSnap: 0.25,
});

const pathOf = ({ source, target, via = [] }) => [data.places[source], ...via, data.places[target]];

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

function pixelsPerMetre() {
  const middle = map.getSize().divideBy(2);
  const [here, there] = [middle, middle.add([10, 0])].map((p) => map.containerPointToLatLng(p));
  return 10 / map.distance(here, there);
}

// Symbols shrink with the links, so that a huge site does not become one blot.
const usualMetres =
  Float64Array.from(links, ({ metres }) => metres).sort()[links.length >> 1] || Infinity;
const usualPixels = () => usualMetres * pixelsPerMetre();
const symbolSize = () => Math.min(5, Math.max(1, Math.round(usualPixels() / 7)));

function show(places) {
  // Keep the places clear of the legend, while it is open and the map has room beside it.
  const isWide = map.getSize().x > 500;
  const open = isWide ? document.querySelector(".legend[open]") : null;
  const edge = isWide ? 50 : 30;
  map.fitBounds(places, {
    paddingTopLeft: [edge, edge],
    paddingBottomRight: [edge + (open?.offsetWidth ?? 0), edge],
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
