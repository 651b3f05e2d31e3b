// The page's data, and what the tooltips say of it.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { network, colours, labels, titles } = data;
const links = data.links.map(([source, target, id, kind, metres, extra]) => ({
  source,
  target,
  id,
  kind,
  metres,
  look: kind,
  ...extra,
}));
const overlays = network?.overlays ?? [];

// Users' text enters the page only here, and only as text.
function element(tag, parent, text = "", className = "") {
  const made = L.DomUtil.create(tag, className, parent);
  made.textContent = text;
  return made;
}

const namesOf = ({ id, grid_label }) => (grid_label && grid_label !== id ? [grid_label, id] : [id]);

function fullName(point) {
  const [first, second] = namesOf(point);
  return second === undefined ? first : `${first} (${second})`;
}

const decimal = (value, digits) =>
  value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

function factTable(title, facts) {
  const made = element("div");
  element("h2", made, title);
  const table = element("table", made);
  for (const [name, value] of facts) {
    if (value === undefined || value === null) continue;
    const row = element("tr", table);
    element("th", row, name);
    element("td", row, value);
  }
  return made;
}

// The cable from each point towards its substation.
const cableFrom = new Map(
  links.filter(({ look }) => look === "cable").map((cable) => [cable.source, cable]),
);

const pointTitle = (index) =>
  `${labels[data.kinds[index]] ?? data.kinds[index]} ${fullName(data.points[index])}`;

function pointFacts(index) {
  const { kind, id, grid_label, row, col, ...others } = data.points[index];
  const { string, substation } = cableFrom.get(index)?.facts ?? {};
  return factTable(pointTitle(index), [
    ["cell", row && `row ${row}, column ${col}`],
    ["on string", string],
    ["to substation", substation],
    ...Object.entries(others),
  ]);
}

const linkTitle = ({ id, kind }) => `${network ? "cable" : `${kind} link`} ${id ?? ""}`;

function linkFacts(number) {
  const { source, target, id, metres, via, facts = {} } = links[number];
  const end = (point) =>
    fullName(point) + (network || !point.row ? "" : `, row ${point.row}, column ${point.col}`);
  const trenches = overlays.filter(({ cables }) => cables.includes(id));
  const others = new Set(trenches.flatMap(({ cables }) => cables).filter((other) => other !== id));
  return factTable(linkTitle(links[number]), [
    [titles.source, end(data.points[source])],
    [titles.target, end(data.points[target])],
    [titles.length_m, typeof metres === "number" ? `${decimal(metres, 1)} m` : null],
    ["bends", via?.length],
    ...Object.entries(facts).map(([name, text]) => [titles[name], text]),
    ["in a trench with", [...others].join(", ") || null],
  ]);
}

function bandFacts(label, [number, , points]) {
  return factTable(`${label} ${number}`, [
    ["turbines", points.length],
    ["from", fullName(data.points[points[0]])],
    ["to", fullName(data.points[points.at(-1)])],
  ]);
}

const overlayFacts = ({ title, facts }) => factTable(title, facts);

const faultName = (faults) =>
  `fault${faults.length > 1 ? "s" : ""} ${faults.map(({ name }) => name).join(", ")}`;

const faultFacts = (faults) =>
  factTable(
    faultName(faults),
    faults.flatMap(({ facts }) => facts),
  );
