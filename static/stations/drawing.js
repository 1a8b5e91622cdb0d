// What the station's charts share.
import { COLOURS, timeChart } from "../solaratlas/charts.js";

export const language = document.documentElement.lang;

/** Call `draw(pen, width)` now and whenever the canvas changes its width. */
export function keepDrawn(canvas, height, draw) {
  let width = 0;
  new ResizeObserver(() => {
    if (canvas.clientWidth === width) return;
    width = canvas.clientWidth;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    canvas.style.height = `${height}px`;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "12px sans-serif", textBaseline: "middle" });
    draw(pen, width);
  }).observe(canvas.parentElement);
}

export const columns = (series) => [series.time, series.clear, series.ghi, series.flagged];

/** Usable and flagged GHI against clear sky. `describe(index)` says why a value is flagged. */
export function ghiChart(element, series, { describe, ...options } = {}) {
  return timeChart(element, columns(series), [
    { label: gettext("Clear sky"), colour: "#8794a4", width: 1, dash: [4, 3], points: false },
    { label: "GHI", colour: COLOURS[0], width: series.time.length > 800 ? 1 : 1.5 },
    { label: gettext("Flagged"), colour: COLOURS[1], joined: false, describe },
  ], options);
}
