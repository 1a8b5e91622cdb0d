// A Leaflet map with the site's base map. Include "solaratlas/leaflet.html" in the page.

/** Leaflet takes strings as HTML. Pass users' text to tooltips and popups through this. */
export function textNode(text) {
  return Object.assign(document.createElement("span"), { textContent: text });
}

export function createMap(element, options = {}) {
  const map = L.map(element, { minZoom: 1, maxZoom: 13, zoomSnap: 0.25, zoomControl: false, ...options });
  L.control.zoom({
    position: options.zoomPosition ?? "topleft",
    zoomInTitle: gettext("Zoom in"),
    zoomOutTitle: gettext("Zoom out"),
  }).addTo(map);
  map.attributionControl.setPrefix(false);
  // The built-in map lies under any other, so the page looks right when that cannot be reached.
  L.tileLayer("/basemap/{z}/{x}/{y}.png", { maxNativeZoom: 10, zIndex: 0 }).addTo(map);
  const { basemapUrl, basemapCredit } = document.documentElement.dataset;
  if (basemapUrl) {
    L.tileLayer(basemapUrl, { attribution: textNode(basemapCredit).innerHTML, zIndex: 1 }).addTo(map);
  }
  new Graticule({ zIndex: 2 }).addTo(map);
  return map;
}

const SPACINGS = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60];

const Graticule = L.GridLayer.extend({
  createTile({ x, y, z }) {
    const tile = Object.assign(document.createElement("canvas"), { width: 256, height: 256 });
    const pen = tile.getContext("2d");
    Object.assign(pen, { strokeStyle: "rgb(20 38 59 / 11%)", fillStyle: "#6b7887", font: "10px sans-serif" });
    const origin = L.point(x * 256, y * 256);
    const spacing = SPACINGS.find((degrees) => (degrees / 360) * 256 * 2 ** z > 150) ?? 90;
    const northWest = this._map.unproject(origin, z);
    const southEast = this._map.unproject(origin.add([256, 256]), z);
    const lines = (from, to) => {
      const first = Math.floor(from / spacing);
      return Array.from({ length: Math.ceil(to / spacing) - first + 1 }, (_, i) => (first + i) * spacing);
    };
    const pixel = (latitude, longitude) => this._map.project([latitude, longitude], z).subtract(origin).round().add([0.5, 0.5]);
    const latitudes = lines(southEast.lat, northWest.lat).filter((value) => Math.abs(value) < 85);
    const longitudes = lines(northWest.lng, southEast.lng);
    for (const latitude of latitudes) pen.rect(-1, pixel(latitude, 0).y, 258, 0);
    for (const longitude of longitudes) {
      pen.rect(pixel(0, longitude).x, -1, 0, 258);
      for (const latitude of latitudes.filter((value) => Math.round((value + longitude) / spacing) % 2 === 0)) {
        const at = pixel(latitude, longitude);
        pen.fillText(coordinates(latitude, longitude), at.x + 4, at.y - 4);
      }
    }
    pen.stroke();
    return tile;
  },
});

/** Such as "51.86° N, 5.15° E". */
export function coordinates(latitude, longitude, digits = 2) {
  const east = L.Util.wrapNum(longitude, [-180, 180], true);
  const text = (value) => Math.abs(value).toLocaleString(document.documentElement.lang, { maximumFractionDigits: digits });
  return `${text(latitude)}° ${latitude < 0 ? "S" : "N"}, ${text(east)}° ${east < 0 ? pgettext("west", "W") : "E"}`;
}
