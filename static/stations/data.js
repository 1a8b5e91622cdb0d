// The station's series. Zooming in fetches the period again, in more detail.
import { drawCalendar } from "./calendar.js";
import { columns, ghiChart } from "./drawing.js";

const { days, utcOffset, meanings } = JSON.parse(document.getElementById("drawn").textContent);
const element = document.getElementById("series");
const status = document.getElementById("series-status");
const dates = ["shown-from", "shown-to"].map((id) => document.getElementById(id));
const excluded = ["id_start", "id_end"].map((id) => document.getElementById(id)).filter(Boolean);
const iso = (seconds) => new Date(seconds * 1000).toISOString();
let chart, shown, latest;

function stepText(seconds) {
  if (!seconds) return gettext("There are no values in this period.");
  if (seconds > 27 * 86400) return gettext("Monthly means.");
  return seconds >= 80000 ? gettext("Daily means.") : interpolate(gettext("One value every %s min."), [+(seconds / 60).toFixed(2)]);
}

async function show(from, to) {
  const query = from === undefined ? "" : `?${new URLSearchParams({ start: iso(from), end: iso(to) })}`;
  const request = (latest = fetch(element.dataset.url + query).then((answer) => (answer.ok ? answer.json() : null), () => null));
  const series = await request;
  if (request !== latest) return;
  status.textContent = series ? stepText(series.step) : gettext("The values could not be fetched. Try again in a minute.");
  if (!series?.time.length) return;
  shown = series;
  const describe = (index) => shown.flags[index].split(" ").map((name) => meanings[name]).filter(Boolean).join(", ");
  if (chart) chart.setData(columns(series));
  else chart = ghiChart(element, series, { describe, height: 300, onZoom: zoom, onReset: show });
  [dates[0].value, dates[1].value] = [series.time[0], series.time.at(-1)].map((seconds) => iso(seconds).slice(0, 10));
}

function zoom(from, to) {
  excluded.forEach((field, i) => (field.value = iso(i ? to : from).slice(0, 16)));
  show(from, to);
}

document.getElementById("period").addEventListener("submit", (event) => {
  event.preventDefault();
  zoom(dates[0].valueAsNumber / 1000, dates[1].valueAsNumber / 1000 + 86400);
});
document.getElementById("show-all").addEventListener("click", () => show());
drawCalendar(document.getElementById("calendar"), days, utcOffset, zoom);
// The chart pushes down a refused exclusion, which the browser had scrolled to.
show().then(() => document.querySelector("[autofocus]")?.scrollIntoView({ block: "center" }));
