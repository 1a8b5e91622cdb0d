// A layer on the map: its tiles, and the values behind them.

export class Overlay {
  #layers = [];
  #blocks = new Map();

  /** `onFailure` is called when a tile does not arrive, which would look like a gap in the map. */
  constructor(map, name, grid, onFailure) {
    Object.assign(this, { map, name, grid, onFailure });
    this.pane = map.createPane(name);
    this.pane.style.zIndex = 250;
    this.pane.classList.add("atlas-tiles");
    this.bounds = L.latLngBounds(
      [grid.north - grid.height * grid.resolution, grid.west],
      [grid.north, grid.west + grid.width * grid.resolution],
    );
  }

  /** Swap to other tiles only once they have all arrived, so that the map never flickers. */
  async show(address, query, refinement, tiles = address) {
    const url = `${tiles}/{z}/{x}/{y}.png?${query}`;
    if (url === this.url) return;
    Object.assign(this, { url, address, refinement });
    const layer = L.tileLayer(url, { pane: this.name, bounds: this.bounds, opacity: 0 });
    this.#layers.push(layer);
    layer.on("tileerror", () => {
      if (layer !== this.#layers.at(-1)) return;
      this.url = undefined; // so that the next `show` asks again
      this.onFailure();
    });
    await new Promise((resolve) => {
      layer.on("load remove", resolve).addTo(this.map);
      if (!layer.isLoading()) resolve();
    });
    if (!this.map.hasLayer(layer)) return;
    layer.setOpacity(1);
    this.#layers.splice(0, this.#layers.indexOf(layer)).forEach((old) => old.remove());
  }

  hide() {
    this.#layers.splice(0).forEach((layer) => layer.remove());
    this.url = this.address = undefined;
  }

  /** Show only the part between two shares of the map's width. */
  clip(from, to) {
    const size = this.map.getSize();
    const a = this.map.containerPointToLayerPoint([size.x * from, 0]);
    const b = this.map.containerPointToLayerPoint([size.x * to, size.y]);
    const isWhole = from === 0 && to === 1;
    this.pane.style.clipPath = isWhole ? "" : `polygon(${a.x}px ${a.y}px, ${b.x}px ${a.y}px, ${b.x}px ${b.y}px, ${a.x}px ${b.y}px)`;
  }

  /** On the region's grid, or on one with that many cells along each side of its cells. */
  cellAt({ lat, lng }, refinement = 1) {
    const { north, west } = this.grid;
    const resolution = this.grid.resolution / refinement;
    const [width, height] = [this.grid.width * refinement, this.grid.height * refinement];
    const row = Math.floor((north - lat) / resolution + 1e-7);
    const column = Math.floor(L.Util.wrapNum(lng - west + 1e-9, [0, 360]) / resolution);
    return row >= 0 && row < height && column < width ? { row, column } : null;
  }

  /** NaN where there is none, and null if the request failed. Values come in blocks, so moving the pointer costs few requests. */
  async valueAt(place) {
    const cell = this.cellAt(place, this.refinement);
    if (!cell || !this.address) return NaN;
    const [block, width] = [this.grid.block, this.grid.width * this.refinement];
    const [down, across] = [Math.floor(cell.row / block), Math.floor(cell.column / block)];
    const url = `${this.address}/values/${down}/${across}.f32`;
    if (this.#blocks.size > 200) this.#blocks.clear();
    if (!this.#blocks.has(url)) {
      const loading = fetch(url).then((response) => (response.ok ? response.arrayBuffer() : Promise.reject()));
      this.#blocks.set(url, loading.catch(() => void this.#blocks.delete(url)));
    }
    const content = await this.#blocks.get(url);
    if (!content) return null;
    const values = new Float32Array(content);
    return values[(cell.row % block) * Math.min(block, width - across * block) + (cell.column % block)] ?? NaN;
  }
}
