// The search box, which finds points, links and what a revision removed.

const MOST_MATCHES = 8;
const plain = (name) => String(name).trim().replace(/\s+/g, " ").toLowerCase();

// Each thing is found by its own names, and by every form in which the page writes it.
function searchable() {
  const points = data.points.map((point, index) => ({
    names: Object.keys(point)
      .filter((key) => /^(id|grid_label|original_id|name)$/i.test(key))
      .map((key) => point[key])
      .concat(fullName(point)),
    title: `${pointTitle(index)}${point.farm ? `, ${point.farm}` : ""}`,
    part: { points: [index] },
    facts: () => pointFacts(index),
  }));
  const lines = links.map((link, number) => ({
    names: [link.id ?? ""],
    title: linkTitle(link),
    part: { links: [number] },
    facts: () => linkFacts(number),
  }));
  const removed = [...overlays.entries()]
    .filter(([, { kind }]) => kind === "removed" || kind === "gone")
    .map(([number, overlay]) => ({
      names: [overlay.name],
      title: overlay.title,
      part: { overlays: [number] },
      facts: () => overlayFacts(overlay),
    }));
  return [...points, ...lines, ...removed].map((entry) => ({
    ...entry,
    names: entry.names.map(plain),
    plainTitle: plain(entry.title),
  }));
}

function matching(entries, sought) {
  const having = (test) => entries.filter(({ names }) => names.some(test));
  const byName = [...having((name) => name === sought), ...having((name) => name.includes(sought))];
  if (byName.length) return [...new Set(byName)];
  return [
    ...new Set([
      ...entries.filter(({ plainTitle }) => plainTitle === sought),
      ...entries.filter(({ plainTitle }) => plainTitle.includes(sought)),
    ]),
  ];
}

function goToMatch({ part, facts }) {
  const places = placesOf(part);
  if (places.length) goTo(places);
  select(part);
  // A file without paths does not say where a removed cable was.
  const at = places.length ? map.latLngToContainerPoint(middleOf(places)) : L.point(50, 50);
  openTooltip(facts(), at);
}

function addSearch(parent) {
  const label = `Find a turbine or ${network ? "cable" : "link"} by name`;
  const box = Object.assign(element("input", parent), {
    id: "search",
    type: "search",
    placeholder: label,
    ariaLabel: label,
  });
  const list = Object.assign(element("ul", parent), { id: "matches" });
  let entries;
  box.addEventListener("input", () => {
    list.replaceChildren();
    closeTooltip();
    select(null);
    const sought = plain(box.value);
    if (!sought) return;
    const matches = matching((entries ??= searchable()), sought);
    for (const match of matches.slice(0, MOST_MATCHES)) {
      const button = element("button", element("li", list), match.title);
      button.addEventListener("click", () => goToMatch(match));
    }
    const rest = matches.length - MOST_MATCHES;
    if (!matches.length) element("p", element("li", list), "Nothing has that name.");
    else if (rest > 0) element("p", element("li", list), `and ${decimal(rest, 0)} more`);
  });
  box.addEventListener(
    "keydown",
    ({ key }) => key === "Enter" && list.querySelector("button")?.click(),
  );
}
