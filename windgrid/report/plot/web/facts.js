// The page's data, and what the tooltips say of it.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { network } = data;
const cables = network?.cables ?? [];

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

function factTable(title, facts, className = "") {
  const table = element("table", null, "", `facts ${className}`);
  element("caption", table, title);
  for (const [name, value] of facts) {
    if (value === undefined || value === null) continue;
    const row = element("tr", table);
    element("th", row, name);
    element("td", row, value);
  }
  return table;
}

// The cable from each turbine towards its substation. A cable of load 0 only closes a ring.
const cableFrom = new Map(cables.filter((row) => row[5]?.load !== 0).map((row) => [row[0], row]));

function pointFacts(index) {
  const { kind, id, grid_label, row, col, ...others } = data.points[index];
  const { string, substation } = cableFrom.get(index)?.[5] ?? {};
  return factTable(`${kind} ${fullName(data.points[index])}`, [
    ["cell", row && `row ${row}, column ${col}`],
    ["on string", string],
    ["to substation", substation],
    ...Object.entries(others),
  ]);
}

const linkTitle = ([, , id, kind]) => `${network ? "cable" : `${kind} link`} ${id ?? ""}`;

function linkFacts(link) {
  const [source, target, , , metres, details = {}] = link;
  const end = (point) =>
    fullName(point) + (network || !point.row ? "" : `, row ${point.row}, column ${point.col}`);
  const withUnit = (value, unit) =>
    typeof value === "number" ? `${decimal(value, 1)} ${unit}` : null;
  return factTable(linkTitle(link), [
    ["from", end(data.points[source])],
    ["to", end(data.points[target])],
    ["length", withUnit(metres, "m")],
    ["bends", details.via?.length],
    ["string", details.string],
    ["substation", details.substation],
    ["load", details.load === 0 ? "0 (it closes a ring)" : details.load],
    ["type", details.cable_type],
    ["cost", decimal(details.cost, 0)],
    ["loss", withUnit(details.loss_kw, "kW")],
    ["change", details.change],
    ["kept", details.kept ? "yes" : null],
    ["blocked by", details.blocked_by?.join(", ")],
  ]);
}

function bandFacts(label, [number, , points]) {
  return factTable(`${label} ${number}`, [
    ["turbines", points.length],
    ["from", fullName(data.points[points[0]])],
    ["to", fullName(data.points[points.at(-1)])],
  ]);
}

const removedFacts = ({ title, text }) => factTable(`removed cable ${title}`, [["from", text]]);

// Faults are numbered from 1, as in the table.
function faultFacts(numbers) {
  const faults = numbers.map((number) => network.faults[number - 1]);
  return factTable(
    faultName(numbers),
    faults.map(({ title, text }) => [title, text]),
    "wrapped",
  );
}

const faultName = (numbers) => `fault${numbers.length > 1 ? "s" : ""} ${numbers.join(", ")}`;
