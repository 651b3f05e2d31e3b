// All layers, from the bottom up, and the size of their symbols.

const [boundary, exclusions] = data.areas.map(areaLayer);
const backdropLayers = [
  boundary,
  ...data.ground.map(groundLayer),
  ...(data.ground.length ? [outlineLayer(data.areas[0])] : []),
  exclusions,
];
const layers = [
  ...backdropLayers,
  ...data.bands.map(bandLayer),
  ...(network ? networkLayers() : neighbourLayers()),
  ...["junction", "turbine", "substation", "placed"].map(pointLayer),
].filter(({ group }) => group.getLayers().length);

let drawnSize;
function resizeSymbols() {
  // Corridors have their true width, as long as that can be seen.
  for (const { group, metres } of layers) {
    if (metres) group.setStyle({ weight: Math.max(2, metres * pixelsPerMetre()) });
  }
  const size = symbolSize();
  if (size === drawnSize) return;
  drawnSize = size;
  for (const { group, sized } of layers.filter(({ sized }) => sized)) {
    group.eachLayer((shape) => {
      shape.setStyle({ size, ...sized(size, shape.options.item) });
      if (shape instanceof ShiftedLine) shape.redraw();
    });
  }
}
