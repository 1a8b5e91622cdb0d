// A marker that stays in step with the latitude and longitude fields.
import { createMap } from "../solaratlas/basemap.js";

const fields = ["id_latitude", "id_longitude"].map((id) => document.getElementById(id));
const others = JSON.parse(document.getElementById("others")?.textContent ?? "[]");
const map = createMap(document.getElementById("picker"));
const marker = L.marker([0, 0], { draggable: true, keyboard: false, icon: L.divIcon({ className: "pin", iconSize: [20, 20] }) });

function followFields() {
  const [latitude, longitude] = fields.map((field) => field.valueAsNumber);
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) return;
  marker.setLatLng([latitude, longitude]).addTo(map);
  map.setView(marker.getLatLng(), Math.max(map.getZoom(), 7));
}

function choose(place) {
  const { lat, lng } = place.wrap();
  [fields[0].value, fields[1].value] = [lat.toFixed(4), lng.toFixed(4)];
  marker.setLatLng(place).addTo(map);
}

if (others.length) map.fitBounds(others, { padding: [40, 40], maxZoom: 7 });
else map.setView([20, 10], 1);
for (const place of others) {
  L.circleMarker(place, { radius: 4, stroke: false, fillColor: "#556374", fillOpacity: 0.8, interactive: false }).addTo(map);
}
map.on("click", (event) => choose(event.latlng));
marker.on("dragend", () => choose(marker.getLatLng()));
for (const field of fields) field.addEventListener("change", followFields);
followFields();
