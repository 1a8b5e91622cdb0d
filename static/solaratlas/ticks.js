// Round values and round UTC times for the axes of a chart.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const MONTH = 30 * DAY;
const STEPS = [1, 2, 5, 10, 15, 30].map((count) => count * MINUTE)
  .concat([1, 2, 3, 6, 12].map((count) => count * HOUR), [1, 2, 3, 5, 7, 14].map((count) => count * DAY));

const language = document.documentElement.lang;
export const formatNumber = new Intl.NumberFormat(language, { maximumFractionDigits: 6 }).format;
export const formatTime = (seconds, parts) => new Date(seconds * 1000).toLocaleString(language, { timeZone: "UTC", hourCycle: "h23", ...parts });

/** The least of 1, 2 or 5 times a power of ten that is at least `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size);
}

/** The whole numbers from `first` to `last`, each times `step`. */
const multiples = (first, last, step) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => (first + i) * step);

/** Round values in about `most` steps or fewer. The first and last enclose `low` and `high`. */
export function valueTicks(low, high, most) {
  if (low === high) [low, high] = [Math.min(low, 0), Math.max(high, 0) + 1];
  const step = roundStep((high - low) / most);
  return multiples(Math.floor(low / step), Math.ceil(high / step), step);
}

/** About `most` or fewer round times between `from` and `to`, each as [Unix seconds, label]. */
export function timeTicks(from, to, most) {
  const least = (to - from) / most;
  const step = STEPS.find((seconds) => seconds >= least);
  if (step) {
    const parts = { day: "numeric", month: "short", ...(step < DAY && { hour: "2-digit", minute: "2-digit" }) };
    return multiples(Math.ceil(from / step), Math.floor(to / step), step).map((time) => [time, formatTime(time, parts)]);
  }
  const months = [1, 2, 3, 6].find((count) => count * MONTH >= least) ?? 12 * roundStep(Math.max(least / (12 * MONTH), 1));
  const parts = { year: "numeric", ...(months < 12 && { month: "short" }) };
  const [first, last] = [from, to].map((seconds) => new Date(seconds * 1000))
    .map((date) => Math.floor((12 * date.getUTCFullYear() + date.getUTCMonth()) / months));
  return multiples(first, last, months)
    .map((month) => Date.UTC(Math.floor(month / 12), month % 12) / 1000)
    .filter((time) => time >= from)
    .map((time) => [time, formatTime(time, parts)]);
}
