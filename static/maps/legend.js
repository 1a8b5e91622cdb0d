// Units, and the colour bar.

const language = document.documentElement.lang;
const WORDED = { "1": "", "kWh/m²/day": gettext("kWh/m²/day"), "kWh/kWp/day": gettext("kWh/kWp/day"), "kWh/kWp": gettext("kWh/kWp") };
const worded = (unit) => WORDED[unit] ?? unit;

/** The units that a layer can be shown in; `factor` converts from its own. */
export function unitsOf(variable, layer) {
  const own = { name: "", label: worded(layer.unit), factor: 1, digits: layer.unit === "W/m²" ? 0 : variable.digits };
  if (!variable.hasTotal || layer.unit === "W/m²") return [own];
  const total = { name: "total", label: `${worded(layer.unit.replace("/day", ""))} ${gettext("in all")}`, factor: layer.days, digits: layer.days > 40 ? 0 : 1 };
  const others = [
    { name: "MJ", label: gettext("MJ/m²/day"), factor: 3.6, digits: 1 },
    { name: "W", label: "W/m²", factor: 1000 / 24, digits: 0 },
  ];
  return [own, ...(layer.days > 1 ? [total] : []), ...(variable.isSunlight ? others : [])];
}

export function formatted(value, unit, moreDigits = 0) {
  if (value === null) return gettext("Could not be loaded");
  if (!Number.isFinite(value)) return gettext("No value");
  const digits = unit.digits + moreDigits;
  const number = (value * unit.factor).toLocaleString(language, { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return `${number} ${unit.label}`.trim();
}

export function drawLegend(colours, [low, high], unit) {
  document.getElementById("ramp").style.background = `linear-gradient(to right, ${colours.join()})`;
  const [from, to] = [low * unit.factor, high * unit.factor];
  const rough = (to - from) / 7;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const spacing = decade * [1, 2, 5, 10].find((size) => size * decade >= rough * 0.999);
  const ticks = [];
  for (let count = Math.ceil(from / spacing - 1e-6); count * spacing <= to + spacing * 1e-6; count++) {
    const tick = document.createElement("span");
    tick.textContent = (count * spacing + 0).toLocaleString(language, { maximumFractionDigits: 4 });
    tick.style.left = `${(100 * (count * spacing - from)) / (to - from)}%`;
    ticks.push(tick);
  }
  document.getElementById("ticks").replaceChildren(...ticks);
}
