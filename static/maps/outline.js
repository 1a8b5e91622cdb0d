// A region's outline and its stations, coloured by the atlas's bias there.
import { textNode } from "../solaratlas/basemap.js";

const BIAS_BOUNDS = [-5, -2, 2, 5];

export function outlineLayer(geometry, fillOpacity = 0) {
  return L.geoJSON(geometry, { interactive: false, style: { color: "#14263b", weight: 1.2, fillOpacity } });
}

/** Choosing a station calls the layer's `onChoose`, which by default opens its page. */
export function stationLayer(stations) {
  const layer = L.layerGroup(stations.map((station) => {
    const hasBias = station.bias !== null;
    const level = hasBias ? `bias-${BIAS_BOUNDS.filter((bound) => station.bias > bound).length}` : "";
    const bias = station.bias?.toLocaleString(document.documentElement.lang, { signDisplay: "always", maximumFractionDigits: 1 });
    const label = hasBias ? `${station.name}: ${bias} %` : station.name;
    const marker = L.marker([station.latitude, station.longitude], {
      icon: L.divIcon({ className: `station-dot ${level}`, iconSize: [15, 15] }),
    });
    const open = () => layer.onChoose(station);
    return marker
      .bindTooltip(textNode(label), { direction: "top", offset: [0, -8] })
      .on("add", () => marker.getElement().setAttribute("aria-label", label))
      .on("click", open)
      .on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && open());
  }));
  return Object.assign(layer, { onChoose: ({ url }) => location.assign(url) });
}
