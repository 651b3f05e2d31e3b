// The base map. Its tiles come from the internet, and tell their server where the user is looking,
// so nothing is requested until the user chooses one.

const credit = (address, text) => `<a href="${address}" target="_blank" rel="noopener">${text}</a>`;
// Most users design for a client, so each of these must allow commercial use.
const baseMaps = [
  {
    name: "TopPlusOpen (topographic)",
    url: "https://sgx.geodatenzentrum.de/wmts_topplus_open/tile/1.0.0/web/default/WEBMERCATOR/{z}/{y}/{x}.png",
    maxNativeZoom: 18,
    attribution:
      `© ${credit("https://www.bkg.bund.de", "BKG")} (${new Date().getFullYear()}) ` +
      `${credit("https://www.govdata.de/dl-de/by-2-0", "dl-de/by-2-0")}, ` +
      credit(
        "https://sgx.geodatenzentrum.de/web_public/gdz/datenquellen/datenquellen_topplusopen.html",
        "Datenquellen",
      ),
  },
];
// OpenStreetMap's servers demand a Referer header, which a page opened from a disk does not send.
if (location.protocol.startsWith("http")) {
  baseMaps.unshift({
    name: "OpenStreetMap",
    url: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    maxNativeZoom: 19,
    attribution: `© ${credit("https://www.openstreetmap.org/copyright", "OpenStreetMap")} contributors`,
  });
}

let tiles = null;
function setBaseMap(source, status) {
  tiles?.remove();
  tiles = null;
  status.textContent = "";
  for (const { group } of backdropLayers) group.setStyle({ fillOpacity: source ? 0.35 : 1 });
  if (!source) return;
  const { url, maxNativeZoom, attribution } = source;
  let loaded = 0;
  tiles = L.tileLayer(url, { maxNativeZoom, attribution, maxZoom: map.getMaxZoom() })
    .on("loading", () => (loaded = 0))
    .on("tileload", () => (loaded += 1))
    .on("load", ({ target }) => {
      if (target !== tiles) return;
      status.textContent = loaded
        ? ""
        : "The base map did not load. Check your connection, zoom out, or choose another.";
    })
    .addTo(map);
}

function isTileAddress(address) {
  const fields = address.match(/\{.*?\}/g) ?? [];
  const known = ["{z}", "{x}", "{y}", "{-y}", "{s}", "{r}"];
  return (
    /^https?:\/\//i.test(address) &&
    fields.includes("{z}") &&
    fields.every((field) => known.includes(field))
  );
}

function addBaseMapChooser(parent) {
  if (data.local) return; // Without a CRS, the site's place on Earth is unknown.
  // With autocomplete, a browser might restore the last choice when the page is opened again.
  const chooser = Object.assign(element("select", parent), {
    id: "base-map",
    ariaLabel: "Base map",
    autocomplete: "off",
  });
  element("option", chooser, "No base map");
  const online = Object.assign(element("optgroup", chooser), { label: "From the internet" });
  for (const { name } of [...baseMaps, { name: "Your own tile address…" }])
    element("option", online, name);
  const address = Object.assign(element("input", parent), {
    id: "tile-address",
    ariaLabel: "Tile address",
    placeholder: "https://…/{z}/{x}/{y}.png",
    hidden: true,
  });
  const status = Object.assign(element("p", parent), { id: "base-map-status", role: "status" });

  function renew() {
    address.hidden = chooser.selectedIndex <= baseMaps.length;
    const url = address.value.trim();
    if (address.hidden) return setBaseMap(baseMaps[chooser.selectedIndex - 1], status);
    if (isTileAddress(url)) return setBaseMap({ url, maxNativeZoom: 19 }, status);
    setBaseMap(null, status);
    status.textContent = "Enter a web address with {z}, {x} and {y}, as for XYZ tiles in QGIS.";
  }
  chooser.addEventListener("change", renew);
  address.addEventListener("change", renew);
}
