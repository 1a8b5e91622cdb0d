// Drawing a new region's outline. The form sends it as GeoJSON.
import { createMap } from "../solaratlas/basemap.js";

const field = document.getElementById("id_drawn");
const resolution = document.getElementById("id_resolution");
const map = createMap(document.getElementById("draw-map"), { worldCopyJump: true }).setView([20, 10], 1.75);
const style = { color: "#0b5cad", weight: 2, opacity: 1, fillOpacity: 0.12 };
const drawn = L.geoJSON(null, { style, interactive: false }).addTo(map);

const { polygon, rectangle, simpleshape } = L.drawLocal.draw.handlers;
Object.assign(polygon.tooltip, {
  start: gettext("Click to start the outline."),
  cont: gettext("Click the next corner."),
  end: gettext("Click the first corner to close it."),
});
rectangle.tooltip.start = gettext("Drag to draw the box.");
simpleshape.tooltip.end = gettext("Let go to finish.");

function show(shape) {
  field.value = JSON.stringify(shape);
  drawn.clearLayers().addData(shape);
  describe();
}

function describe() {
  const size = resolution.valueAsNumber;
  if (!field.value || !(size > 0)) return;
  const box = drawn.getBounds();
  const cells = (low, high) => Math.ceil(high / size) - Math.floor(low / size);
  document.getElementById("drawn-size").textContent = interpolate(
    gettext("Its grid will have about %(width)s × %(height)s cells."),
    { width: cells(box.getWest(), box.getEast()), height: cells(box.getSouth(), box.getNorth()) },
    true,
  );
}

let tool;
for (const button of document.querySelectorAll("[data-draw]")) {
  button.addEventListener("click", () => {
    tool?.disable();
    tool = new L.Draw[button.dataset.draw](map, { shapeOptions: style, showArea: false, showLength: false });
    tool.enable();
  });
}
document.getElementById("use-view").addEventListener("click", () => {
  tool?.disable();
  show(L.rectangle(map.getBounds().pad(-0.05)).toGeoJSON());
});
map.on(L.Draw.Event.CREATED, ({ layer }) => show(layer.toGeoJSON()));
resolution.addEventListener("input", describe);

if (field.value) {
  show(JSON.parse(field.value));
  map.fitBounds(drawn.getBounds());
}
