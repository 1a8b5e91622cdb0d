// Period names such as "2024-06", and the controls that choose among them.

const STEPS = [
  [/^annual$/, "annual"], [/^month-/, "calendar_month"], [/^latest$/, "latest"],
  [/T/, "hour"], [/^\d{4}$/, "year"], [/^\d{4}-\d\d$/, "month"], [/^\d{4}-\d\d-\d\d$/, "day"],
];

export function stepOf(period) {
  return STEPS.find(([pattern]) => pattern.test(period))?.[1];
}

export function periodLabel(period) {
  const spell = (date, parts) => new Date(date).toLocaleDateString(document.documentElement.lang, { timeZone: "UTC", ...parts });
  switch (stepOf(period)) {
    case "calendar_month": return spell(`2001-${period.slice(-2)}`, { month: "long" });
    case "month": return spell(period, { month: "long", year: "numeric" });
    case "day": return spell(period, { day: "numeric", month: "short", year: "numeric" });
    case "hour": return `${period.slice(-2)}:00 UTC`;
    case "annual": return gettext("Average year");
    case "latest": return gettext("Latest image");
    default: return period;
  }
}

/** The period most like one of another step or variable, so that a change keeps the place in time. */
export function closest(periods, period) {
  if (periods.includes(period)) return period;
  const step = stepOf(periods[0]);
  const month = period.match(/^(?:month|\d{4})-(\d\d)/)?.[1];
  const within = periods.filter((one) => period && one.startsWith(period));
  return periods.find((one) => period.startsWith(one))
    ?? (step === "hour" && stepOf(period) === "day" ? within[within.length >> 1] : within[0])
    ?? periods.findLast((one) => month && one.endsWith(`-${month}`) && step.endsWith("month"))
    ?? (step === "calendar_month" ? periods[0] : periods.at(step === "hour" ? -Math.min(6, periods.length) : -1));
}

/** The local date of an hour, or a day itself. */
export function dateOf(period, utcOffset) {
  if (stepOf(period) !== "hour") return period;
  return new Date(Date.parse(`${period}:00Z`) + utcOffset * 3600e3).toISOString().slice(0, 10);
}

/** What the slider spans: a day's hours, a year's days, or all of a longer step. */
export function neighbours(periods, period, utcOffset) {
  const step = stepOf(period);
  if (step === "day") return periods.filter((one) => one.startsWith(period.slice(0, 4)));
  if (step !== "hour") return periods;
  const place = periods.indexOf(period);
  const date = dateOf(period, utcOffset);
  return periods.slice(Math.max(place - 24, 0), place + 24).filter((one) => dateOf(one, utcOffset) === date);
}
