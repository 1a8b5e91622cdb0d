import { timeChart } from "../solaratlas/charts.js";

const element = document.getElementById("series");
const response = await fetch(element.dataset.url);
if (response.ok) {
  const { labels, data } = await response.json();
  // Further lines lie on the first two and would hide them; a click on the legend shows one.
  const chart = timeChart(element, data, labels.map((label, i) => ({ label, show: i < 2 })), { unit: element.dataset.unit });
  const [times] = data;
  const most = element.clientWidth / 4;
  if (times.length > 4 * most) chart.zoom(times.at(-most), times.at(-1));
} else {
  element.textContent = gettext("This could not be loaded. Try again in a minute.");
}
