// Shapes that Leaflet lacks, and samples of shapes for the legend. Leaflet has no public hooks for
// these shapes, so they override private methods of the version in vendor/.

// A line whose vertices are moved on the screen by `shifts` times `size` pixels, at every zoom.
const ShiftedLine = L.Polyline.extend({
  _projectLatlngs(places, rings, bounds) {
    const { shifts, size = 0 } = this.options;
    const ring = places.map((place, index) =>
      this._map
        .project(place)
        .subtract(this._map.getPixelOrigin())
        .add(L.point(shifts[index]).multiplyBy(size)),
    );
    for (const point of ring) bounds.extend(point);
    rings.push(ring);
  },
});

function line(path, lane, options) {
  if (!lane) return L.polyline(path, options);
  return new ShiftedLine(lane.path, { ...options, shifts: lane.shifts, smoothFactor: 0.3 });
}

// The corners of the symbols that are not round, in radii. They are those of the pictures.
const turned = (...corners) =>
  [0, 1, 2, 3].flatMap((quarter) =>
    corners.map(
      ([x, y]) =>
        [
          [x, y],
          [-y, x],
          [-x, -y],
          [y, -x],
        ][quarter],
    ),
  );
const CORNERS = {
  square: turned([0.85, 0.85]),
  diamond: turned([1.2, 0]),
  cross: turned([0.5, 0], [1, 0.5], [0.5, 1]),
  triangle: [
    [0, -1.2],
    [1.1, 0.8],
    [-1.1, 0.8],
  ],
};

// A circle marker that takes another outline if its style has `corners`. It needs a canvas.
const PointSymbol = L.CircleMarker.extend({
  _updatePath() {
    const [{ corners }, canvas, { x, y }] = [this.options, this._renderer, this._point];
    if (!corners) return canvas._updateCircle(this);
    if (!canvas._drawing || this._empty()) return;
    canvas._ctx.beginPath();
    for (const [dx, dy] of corners)
      canvas._ctx.lineTo(x + dx * this._radius, y + dy * this._radius);
    canvas._ctx.closePath();
    canvas._fillStroke(canvas._ctx, this);
  },
  // Corners reach beyond the radius, and must be within the part of the canvas that is redrawn.
  _clickTolerance() {
    return this.options.weight + 0.3 * this._radius;
  },
});

const symbolStyle = (radius, fillColor, corners, color = colours.ink, weight = 1) => ({
  radius,
  fillColor,
  fillOpacity: 1,
  corners,
  color,
  weight,
});

function symbolSwatch({ radius, fillColor = "none", corners, color, weight }) {
  const size = Math.min(radius, 7);
  const outline = corners
    ? `polygon points="${corners.flat().map((share) => share * size)}"`
    : `circle r="${size}"`;
  const look = `fill="${fillColor}" stroke="${color}" stroke-width="${weight}"`;
  const image = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-9 -9 18 18"><${outline} ${look}/></svg>`;
  const background = `url("data:image/svg+xml,${encodeURIComponent(image)}")`;
  return { width: "18px", height: "18px", background };
}

const lineSwatch = (width, kind, colour) => ({
  width: "24px",
  borderTop: `${width}px ${kind} ${colour}`,
});
