// A row for each year and a mark for each day, coloured by how much of the day is usable.
import { keepDrawn, language } from "./drawing.js";

const DAY = 86400;
const [LEFT, TOP, ROW] = [40, 20, 22];

function state(usable, flagged) {
  if (usable >= 0.95) return "complete";
  if (flagged >= 0.05) return "flagged";
  return usable > 0.01 ? "partial" : "missing";
}

/** `onPick(from, to)` hears of a click on a day, in Unix seconds. */
export function drawCalendar(canvas, days, utcOffset, onPick) {
  const key = getComputedStyle(canvas.nextElementSibling);
  const colours = Object.fromEntries(["complete", "partial", "flagged", "missing"].map((name) => [name, key.getPropertyValue(`--${name}`)]));
  const dates = days.start.map((start) => new Date((start + utcOffset * 3600) * 1000));
  const years = [...new Set(dates.map((date) => date.getUTCFullYear()))];
  const x = (day) => LEFT + (day / 366) * (canvas.clientWidth - LEFT);

  keepDrawn(canvas, TOP + ROW * years.length, (pen, width) => {
    years.forEach((year, row) => {
      Object.assign(pen, { fillStyle: "#556374" }).fillText(year, 0, TOP + ROW * row + 9);
      Object.assign(pen, { fillStyle: colours.missing }).fillRect(LEFT, TOP + ROW * row, x(365) - LEFT, ROW - 4);
    });
    pen.fillStyle = "#556374";
    for (let month = 0; month < 12; month++) {
      const name = new Date(2001, month, 15).toLocaleString(language, { month: width > 600 ? "short" : "narrow" });
      pen.fillText(name, x(month * 30.5), 8);
    }
    dates.forEach((date, i) => {
      const day = (date - Date.UTC(date.getUTCFullYear(), 0)) / 1000 / DAY;
      const left = Math.round(x(day));
      pen.fillStyle = colours[state(days.usable[i], days.flagged[i])];
      pen.fillRect(left, TOP + ROW * years.indexOf(date.getUTCFullYear()), Math.round(x(day + 1)) - left, ROW - 4);
    });
  });

  canvas.addEventListener("click", (event) => {
    const year = years[Math.floor((event.offsetY - TOP) / ROW)];
    const day = Math.floor(((event.offsetX - LEFT) / (canvas.clientWidth - LEFT)) * 366);
    if (!year || day < 0) return;
    const start = Date.UTC(year, 0, day + 1) / 1000 - utcOffset * 3600;
    onPick(start - 2 * DAY, start + 3 * DAY);
  });
}
