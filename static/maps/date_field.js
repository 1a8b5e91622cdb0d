// A field that picks the date of a day's or an hour's layer.
import { dateOf, stepOf } from "./periods.js";

export class DateField {
  #isTyping = false;

  /** `onChoose` gets the first period from the chosen date on, at the same hour if there is one. */
  constructor(input, utcOffset, onChoose) {
    Object.assign(this, { input, utcOffset });
    const settle = () => {
      this.#isTyping = false;
      this.show(this.periods, this.period);
    };
    // A browser reports a date after each digit. Writing to the field then would make it forget that digit.
    input.addEventListener("keydown", ({ key }) => (key === "Enter" ? settle() : (this.#isTyping = true)));
    input.addEventListener("blur", settle);
    addEventListener("popstate", () => (this.#isTyping = false));
    input.addEventListener("change", () => {
      if (!input.value || !input.validity.valid) return; // half typed
      const later = this.periods.filter((one) => dateOf(one, utcOffset) >= input.value);
      onChoose(later.slice(0, 24).find((one) => one.slice(10) === this.period.slice(10)) ?? later[0]);
    });
  }

  show(periods, period) {
    Object.assign(this, { periods, period });
    this.input.hidden = !period || !["day", "hour"].includes(stepOf(period));
    if (this.input.hidden || this.#isTyping) return;
    const [min, max, value] = [periods[0], periods.at(-1), period].map((one) => dateOf(one, this.utcOffset));
    Object.assign(this.input, { min, max, value });
  }
}
