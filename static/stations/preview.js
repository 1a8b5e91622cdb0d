import { ghiChart } from "./drawing.js";
import { drawHeatMap } from "./heat-map.js";

const settings = document.getElementById("settings");
for (const button of document.querySelectorAll("[data-proposal]")) {
  button.addEventListener("click", () => {
    settings.elements[button.dataset.option].value = button.dataset.proposal;
    settings.requestSubmit();
  });
}

const drawn = JSON.parse(document.getElementById("drawn")?.textContent ?? "{}");
if (drawn.heat_map) drawHeatMap(document.getElementById("heat-map"), drawn.heat_map);
if (drawn.series) ghiChart(document.getElementById("series"), drawn.series);
document.querySelectorAll(".clear-day").forEach((element, i) => ghiChart(element, drawn.clearest_days[i], { height: 170 }));
