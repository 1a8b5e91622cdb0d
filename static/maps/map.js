// The front page. With an atlas it hands over to explorer.js; without, it waits for one.
import { createMap, textNode } from "../solaratlas/basemap.js";
import { followPage } from "../solaratlas/kept_view.js";
import { outlineLayer, stationLayer } from "./outline.js";

const element = (id) => document.getElementById(id);
const config = JSON.parse(element("config").textContent);
const map = createMap("map", { zoomPosition: "topright", fadeAnimation: false });
const outline = outlineLayer(config.outline, config.variables ? 0 : 0.08);
const isPhone = matchMedia("(max-width: 760px)").matches;

map.fitBounds(outline.getBounds(), {
  paddingTopLeft: isPhone ? [12, 112] : [340, 24],
  paddingBottomRight: isPhone ? [12, 170] : [24, 170],
});
outline.addTo(map);
const stations = stationLayer(config.stations).addTo(map);
map.attributionControl.addAttribution(textNode(element("map").dataset.credit).innerHTML);
element("region")?.addEventListener("change", ({ target }) => {
  const kept = [...new URLSearchParams(location.search)].filter(([name]) => ["variable", "period", "unit"].includes(name));
  location.assign(`/?${new URLSearchParams([["region", target.value], ...kept])}`);
});

async function awaitAtlas() {
  while (element("waiting").hasAttribute("data-live")) {
    await new Promise((resolve) => setTimeout(resolve, 1500));
    const response = await fetch(`/?region=${config.region}`).catch(() => null);
    if (!response?.ok) continue;
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("waiting");
    if (!fresh) return location.reload();
    element("waiting").replaceWith(fresh);
  }
}

if (config.variables) {
  (await import("./explorer.js")).explore(map, config, stations);
} else {
  followPage();
  awaitAtlas();
}
