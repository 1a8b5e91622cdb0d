// Drawing a polygon corner by corner, with the mouse, a finger or the keyboard.

const element = (id) => document.getElementById(id);
const MOST_CORNERS = 100; // they must fit in an address

export class Drawing {
  isActive = false;

  /** `onFinish` gets "lon,lat,lon,lat,…". */
  constructor(map, onFinish) {
    Object.assign(this, { map, onFinish, corners: [], shapes: L.layerGroup().addTo(map) });
    element("draw").addEventListener("click", () => this.toggle(!this.isActive));
    element("finish").addEventListener("click", () => this.finish());
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.toggle(false));
  }

  toggle(isActive) {
    Object.assign(this, { isActive, corners: [] });
    this.shapes.clearLayers();
    this.map.doubleClickZoom[isActive ? "disable" : "enable"]();
    element("draw").setAttribute("aria-pressed", isActive);
    element("drawing").hidden = !isActive;
    element("finish").disabled = true;
  }

  add(place) {
    const near = (corner) => this.map.project(corner).distanceTo(this.map.project(place)) < 10;
    if (this.corners.length > 2 && (near(this.corners[0]) || near(this.corners.at(-1)))) return this.finish();
    this.corners.push(place);
    if (this.corners.length === MOST_CORNERS) return this.finish();
    const style = { color: "#14263b", weight: 2, interactive: false };
    this.shapes.clearLayers().addLayer(L.polygon(this.corners, { ...style, dashArray: "5" }));
    for (const corner of this.corners) this.shapes.addLayer(L.circleMarker(corner, { ...style, radius: 4, fillColor: "#fff", fillOpacity: 1 }));
    element("finish").disabled = this.corners.length < 3;
  }

  finish() {
    const text = this.corners.flatMap(({ lat, lng }) => [lng.toFixed(4), lat.toFixed(4)]).join();
    this.toggle(false);
    this.onFinish(text);
  }
}
