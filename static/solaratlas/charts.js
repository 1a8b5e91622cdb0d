// Zoomable time series on uPlot. Include "solaratlas/uplot.html" in the page.

// From Okabe and Ito's palette, which colour-blind readers can tell apart.
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#14263b"];

const language = document.documentElement.lang;
const utc = (seconds, parts) => new Date(seconds * 1000).toLocaleString(language, { timeZone: "UTC", hourCycle: "h23", ...parts });

function tickParts(seconds) {
  if (seconds >= 360 * 86400) return { year: "numeric" };
  if (seconds >= 28 * 86400) return { month: "short", year: "numeric" };
  if (seconds >= 86400) return { day: "numeric", month: "short" };
  return { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
}

/**
 * Draw `data`, [Unix seconds, values, values…] with null for a gap. `series` holds uPlot's options
 * for each line. Dragging zooms and a double click zooms out; `onZoom(from, to)` hears of both.
 */
export function timeChart(element, data, series, { unit = "W/m²", height = 280, onZoom } = {}) {
  const axis = { stroke: "#556374", grid: { stroke: "#edf0f3", width: 1 }, ticks: { show: false } };
  const chart = new uPlot({
    width: element.clientWidth,
    height,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    axes: [
      { ...axis, space: 100, values: (_chart, ticks, _axis, _space, step) => ticks.map((tick) => utc(tick, tickParts(step))) },
      { ...axis, label: unit, labelFont: "12px sans-serif", labelSize: 16, size: 46 },
    ],
    series: [
      { label: "UTC", value: (_chart, seconds) => (seconds == null ? "–" : utc(seconds, { dateStyle: "medium", timeStyle: "short" })) },
      ...series.map((options, i) => ({ stroke: COLOURS[i % COLOURS.length], width: 1.5, ...options })),
    ],
    hooks: { setScale: [(plot, key) => key === "x" && onZoom?.(plot.scales.x.min, plot.scales.x.max)] },
  }, data, element);
  new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height })).observe(element);
  return chart;
}
