// Finding the shape under the mouse or a finger, and its tooltip. Leaflet would take the uppermost
// shape within one fixed distance, which is often a neighbour of the one that was meant.

const REACH = { mouse: 6, touch: 22 }; // pixels
const tooltip = document.getElementById("tooltip");

// Show a tooltip beside a pixel of the map, wholly on the screen.
function openTooltip(content, at) {
  tooltip.replaceChildren(content);
  tooltip.hidden = false;
  const { clientWidth, clientHeight } = document.documentElement;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const [gap, edge] = [14, 4];
  let [left, top] = [at.x + gap, at.y - height / 2];
  if (left + width > map.getSize().x - edge) left = at.x - gap - width;
  if (left < edge) {
    // With no room at either side, it goes above or below, and leaves the place in sight.
    left = at.x - width / 2;
    top = at.y - gap - height >= edge ? at.y - gap - height : at.y + gap;
  }
  tooltip.style.left = `${Math.max(edge, Math.min(left, clientWidth - edge - width))}px`;
  tooltip.style.top = `${Math.max(edge, Math.min(top, clientHeight - edge - height))}px`;
  tooltip.classList.toggle("scrolls", tooltip.scrollHeight > tooltip.clientHeight);
}

const closeTooltip = () => (tooltip.hidden = true);

// The pixels from a point to a line's middle or a circle's rim. They are negative inside a circle.
function distanceTo(shape, point) {
  if (shape instanceof L.CircleMarker)
    return map.latLngToLayerPoint(shape.getLatLng()).distanceTo(point) - shape.getRadius();
  // Leaflet has no public test for a point in a polygon.
  if (shape instanceof L.Polygon) return shape._containsPoint(point) ? 0 : Infinity;
  return shape.closestLayerPoint(point)?.distance ?? Infinity;
}

// Return the layer and the item that the user most likely means, if any is within reach.
function shapeAt(point, reach) {
  const near = L.bounds(point.subtract([reach, reach]), point.add([reach, reach]));
  const preferred = new Set(shownPart?.links);
  let best = null;
  for (const layer of layers.filter(({ group, describe }) => describe && map.hasLayer(group))) {
    layer.group.eachLayer((shape) => {
      // Leaflet keeps each shape's box on the screen, which rules out nearly all of them.
      if (!shape._pxBounds?.intersects(near) || shape.options.item === undefined) return;
      const { item, weight } = shape.options;
      const isCircle = shape instanceof L.CircleMarker;
      const distance = distanceTo(shape, point);
      if (distance > (layer.isBackdrop ? weight / 2 + 2 : reach + weight / 2)) return;
      // The uppermost circle comes first, then a highlighted link, then whatever is nearest.
      let score = distance;
      if (isCircle && distance < reach / 8) score = -2000;
      else if (layer.isBackdrop) score = 1000;
      else if (layer.holdsLinks && preferred.has(item)) score -= 1000;
      // Within a pixel, the upper of two shapes is the one that is seen.
      if (!best || score < best.score + 1) best = { layer, item, score };
    });
  }
  return best;
}

// Describe what is at a mouse event's place, and return it.
let pointerType = "mouse";
function pointAt({ layerPoint, containerPoint }) {
  const found = shapeAt(layerPoint, REACH[pointerType] ?? REACH.mouse);
  map.getContainer().classList.toggle("pointing", Boolean(found && !found.layer.isBackdrop));
  if (found) openTooltip(found.layer.describe(found.item), containerPoint);
  else closeTooltip();
  return found;
}

function followPointer() {
  for (const type of ["pointerdown", "pointermove"])
    document.addEventListener(type, (event) => (pointerType = event.pointerType), true);
  // A huge site has hundreds of thousands of shapes, so look at most once for each frame.
  let frame;
  const stop = () => {
    cancelAnimationFrame(frame);
    closeTooltip();
  };
  map.on("mousemove", (event) => {
    const { buttons, target } = event.originalEvent;
    if (pointerType === "touch") return;
    if (buttons || target.closest(".leaflet-control")) return stop();
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => pointAt(event));
  });
  map.on("movestart zoomstart", stop);
  map.getContainer().addEventListener("pointerleave", ({ pointerType: type, relatedTarget }) => {
    if (type !== "touch" && !tooltip.contains(relatedTarget)) stop();
  });
  document.getElementById("panel").addEventListener("pointerdown", stop);
}
