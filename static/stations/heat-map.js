// GHI by day and time of day, under the lines of sunrise and sunset.
import { keepDrawn, language } from "./drawing.js";

const HEIGHT = 330;
const MARGIN = { left: 44, top: 30, bottom: 24 };
const RAMP = [[20, 24, 60], [96, 44, 122], [190, 68, 102], [246, 140, 60], [252, 240, 170]];

function colour(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const [from, to] = [RAMP[Math.floor(at)], RAMP[Math.floor(at) + 1]];
  return `rgb(${from.map((part, i) => part + (to[i] - part) * (at % 1)).join(" ")})`;
}

export function drawHeatMap(canvas, { dates, ghi, sunrise, sunset, utc_offset: offset }) {
  const values = ghi.flat().filter((value) => value > 0).sort((a, b) => a - b);
  const highest = values[Math.floor(values.length * 0.995)] ?? 1;
  keepDrawn(canvas, HEIGHT, (pen, width) => {
    const x = (day) => MARGIN.left + (day / dates.length) * (width - MARGIN.left);
    const y = (hour) => MARGIN.top + (hour / 24) * (HEIGHT - MARGIN.top - MARGIN.bottom);
    ghi.forEach((column, day) => column.forEach((value, slot) => {
      const [left, top] = [Math.round(x(day)), Math.round(y((24 * slot) / column.length))];
      pen.fillStyle = value === null ? "#dde2e8" : colour(value / highest);
      pen.fillRect(left, top, Math.round(x(day + 1)) - left, Math.round(y((24 * (slot + 1)) / column.length)) - top);
    }));

    for (const hours of [sunrise, sunset]) {
      pen.beginPath();
      hours.forEach((hour, day) => {
        if (hour === null || hour < 0 || hour > 24) return;
        pen[day && Math.abs(hour - hours[day - 1]) < 1 ? "lineTo" : "moveTo"](x(day), y(hour));
        pen.lineTo(x(day + 1), y(hour));
      });
      for (const [strokeStyle, lineWidth] of [["#14263b", 3.5], ["#6ff0e0", 1.5]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }

    Object.assign(pen, { fillStyle: "#556374", textAlign: "left" });
    pen.fillText(`UTC${offset ? (offset > 0 ? "+" : "−") + Math.abs(offset) : ""}`, 0, 10);
    for (let hour = 0; hour <= 24; hour += 6) pen.fillText(`${String(hour).padStart(2, "0")}:00`, 0, y(hour));
    const every = Math.ceil(dates.length / Math.max(Math.floor(width / 130), 1));
    for (let day = 0; day < dates.length && x(day) < width - 70; day += every) {
      pen.fillRect(x(day), y(24), 1, 5);
      pen.fillText(new Date(dates[day]).toLocaleDateString(language, { timeZone: "UTC", dateStyle: "medium" }), x(day), HEIGHT - 9);
    }
    const ramp = width - 190;
    pen.fillText("0", ramp - 12, 10);
    pen.fillText(`${highest} W/m²`, ramp + 106, 10);
    for (let i = 0; i < 100; i++) Object.assign(pen, { fillStyle: colour(i / 100) }).fillRect(ramp + i, 4, 1.5, 12);
  });
}
