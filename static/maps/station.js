import { timeChart } from "../solaratlas/charts.js";

const element = document.getElementById("series");
const response = await fetch(element.dataset.url);
if (response.ok) {
  const { labels, data } = await response.json();
  timeChart(element, data, labels.map((label) => ({ label })), { unit: element.dataset.unit });
} else {
  element.textContent = gettext("This could not be loaded. Try again in a minute.");
}
