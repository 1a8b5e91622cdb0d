import { createMap } from "../solaratlas/basemap.js";
import { outlineLayer, stationLayer } from "./outline.js";

const config = JSON.parse(document.getElementById("config").textContent);
const map = createMap("map", { scrollWheelZoom: false });
const outline = outlineLayer(config.outline, 0.05);
map.fitBounds(outline.getBounds(), { padding: [16, 16] });
outline.addTo(map);
stationLayer(config.stations).addTo(map);
