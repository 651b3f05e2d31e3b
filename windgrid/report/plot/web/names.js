// The text on the map. Only what is in view is named, and of that only what has room.

const names = L.featureGroup();
const stringNumbers = L.featureGroup();
const faultNumbers = L.featureGroup();

// The usual length of a link, in pixels, from which each kind of text is written.
const ROOM_FOR = { stringNumbers: 10, oneName: 18, twoNames: 52 };
const MOST_NAMED = 1000;

// The tooltip and the search give a long name whole.
const shortened = (name) => ([...name].length > 24 ? `${[...name].slice(0, 23).join("")}…` : name);

function textMarker(place, content, className) {
  const icon = L.divIcon({ html: content, className, iconSize: [0, 0] });
  return L.marker(place, { icon, interactive: false, keyboard: false });
}

function badge(string) {
  const made = element("span", null, string, "badge");
  made.style.borderColor = network.stringColours[string];
  return made;
}

const isSubstation = (point) => data.points[point].kind === "substation";

// A string's number stands halfway along one of its cables. The most loaded cables are tried first,
// but the feeder last, since feeders often run side by side.
const priority = ({ target, load }) => (isSubstation(target) ? 0 : (load ?? 0));
const numberPlaces = links
  .filter(({ look }) => look === "cable" || look === "ring")
  .sort((a, b) => priority(b) - priority(a))
  .map((cable) => [cable.string, middleOf(pathOf(cable))]);

// The places of each farm's points.
const farms = new Map();
for (const [index, { farm }] of data.points.entries()) {
  if (farm === undefined) continue;
  if (!farms.has(farm)) farms.set(farm, []);
  farms.get(farm).push(data.places[index]);
}
const farmsBySize = [...farms].sort(([, a], [, b]) => b.length - a.length);

function renewNames() {
  for (const group of [names, stringNumbers, faultNumbers]) group.clearLayers();
  const [view, room, taken] = [map.getBounds(), usualPixels(), []];

  // Take the box between two offsets from a place, and tell whether it was free.
  function claim(place, from, to) {
    if (!view.contains(place)) return false;
    const at = map.latLngToContainerPoint(place);
    const box = L.bounds(at.add(from), at.add(to));
    if (taken.some((other) => other.overlaps(box))) return false;
    taken.push(box);
    return true;
  }

  function name(point) {
    const lines = namesOf(data.points[point]).slice(0, room < ROOM_FOR.twoNames ? 1 : 2);
    write(
      data.places[point],
      lines.map(shortened),
      isSubstation(point) ? "name substation" : "name",
    );
  }

  function write(place, lines, className) {
    const away = className.includes("substation") ? 9 : 3;
    const [width, height] = [7 * Math.max(...lines.map(({ length }) => length)), 11 * lines.length];
    if (!claim(place, [away, -away], [away + width, -away - height])) return;
    names.addLayer(textMarker(place, element("span", null, lines.join("\n")), className));
  }

  const inView = [...data.places.keys()].filter((point) => view.contains(data.places[point]));
  const isCrowded = inView.length > MOST_NAMED || room < ROOM_FOR.stringNumbers;
  const substations = isCrowded ? [] : inView.filter(isSubstation);
  for (const point of substations) claim(data.places[point], [-8, -8], [8, 8]);

  for (const { place, faults } of map.hasLayer(faultLayer.group) ? faultsAt.values() : []) {
    const text = faultName(faults);
    if (!claim(place, [17, 7], [17 + 7 * text.length, 18])) continue;
    faultNumbers.addLayer(textMarker(place, element("span", null, text), "fault-number"));
  }
  if (isCrowded) {
    for (const [farm, [place]] of farmsBySize) write(place, [shortened(farm)], "name");
    return;
  }
  substations.forEach(name);
  const numbered = new Set();
  for (const [string, place] of numberPlaces) {
    if (numbered.has(string) || !claim(place, [-11, -9], [11, 9])) continue;
    numbered.add(string);
    stringNumbers.addLayer(textMarker(place, badge(string), "string-number"));
  }
  if (room < ROOM_FOR.oneName) return;
  inView.filter((point) => !isSubstation(point)).forEach(name);
  for (const { captioned = [] } of layers.filter(({ group }) => map.hasLayer(group))) {
    for (const { path, caption } of captioned) write(path[0], [shortened(caption)], "caption");
  }
}
