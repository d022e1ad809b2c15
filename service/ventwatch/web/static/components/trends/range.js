// The span of time that a page's charts show. It lives in the address, as `hours` or as `from` and `to`.
import { button, el, fill } from "../../lib/dom.js";
import { now } from "../../lib/live.js";
import { ask, asked, whenAskedAgain } from "../../lib/page-query.js";
import { DAY, HOUR, inputTime, isoTime, MINUTE, momentOf } from "../../lib/time.js";
import { labelled } from "../filters.js";

const SHORTEST = 10 * MINUTE;
const LONGEST = 399 * DAY;
const FIRST_HOURS = 12;
const HOURS = { "1 hour": 1, "12 hours": 12, "3 days": 72, "1 month": 31 * 24, "1 year": 366 * 24 };

/** @param {number} length */
function bounded(length) {
  return Math.min(Math.max(length, SHORTEST), LONGEST);
}

/**
 * One with no zone is the site's.
 * @param {string} name
 */
function askedMoment(name) {
  const text = asked(name);
  if (Number.isNaN(Date.parse(text))) return NaN;
  const [, day, clock = "00:00"] = text.match(/^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)[:\d.]*)?$/) ?? [];
  return day ? momentOf(`${day}T${clock}`) : Date.parse(text);
}

/** Unless it has an end of its own, it follows the present. */
export function shownRange() {
  const from = askedMoment("from");
  const to = askedMoment("to");
  if (from < to) return { from: to - bounded(to - from), to, isLive: false };
  const end = now();
  return { from: end - bounded((Number(asked("hours")) || FIRST_HOURS) * HOUR), to: end, isLive: true };
}

/**
 * @param {HTMLInputElement} input
 * @param {number} filledWith
 */
function typedMoment(input, filledWith) {
  return input.value === inputTime(filledWith) ? Math.floor(filledWith / MINUTE) * MINUTE : momentOf(input.value);
}

export class RangePicker {
  #onChange;
  #from = el("input", { type: "datetime-local", required: true, min: "1971-01-01T00:00", max: "2999-12-31T00:00" });
  #to = /** @type {HTMLInputElement} */ (this.#from.cloneNode());
  #problem = el("p.problem", { role: "alert" });
  #lengths = Object.entries(HOURS).map(([label, hours]) => ({ hours, node: button(label, () => this.#follow(hours)) }));

  /** What the inputs were filled with. In the hour that repeats, their text alone does not say. */
  #filled = shownRange();

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    const moves = [
      button("Earlier", () => this.#move(1, -0.5)),
      button("Later", () => this.#move(1, 0.5)),
      button("Zoom in", () => this.#move(0.5, -0.25)),
      button("Zoom out", () => this.#move(2, 0.5)),
    ];
    const typed = el("form.row", { onsubmit: (event) => this.#takeTyped(event) }, [
      labelled("From", this.#from),
      labelled("To", this.#to),
      el("button", {}, "Show"),
    ]);
    const lengths = el("div.row", {}, this.#lengths.map(({ node }) => node));
    this.node = el("div.panel.row.spaced", {}, lengths, el("div.row", {}, moves), typed, this.#problem);
    whenAskedAgain(() => this.#changed());
    this.#fill();
    this.showRange();
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  look(from, to) {
    const length = Math.round(bounded(to - from) / MINUTE) * MINUTE;
    const end = Math.round(to / MINUTE) * MINUTE;
    if (end >= now() - MINUTE) return this.#follow(Number((length / HOUR).toFixed(2)));
    ask({ hours: "", from: isoTime(end - length), to: isoTime(end) });
    this.#changed();
  }

  /** Leaves alone what a person is typing. */
  showRange() {
    const { from, to, isLive } = shownRange();
    for (const { hours, node } of this.#lengths) {
      node.ariaPressed = String(isLive && Math.abs(to - from - hours * HOUR) < 1);
    }
    const isTyped = this.#from.value !== inputTime(this.#filled.from) || this.#to.value !== inputTime(this.#filled.to);
    if (!isTyped && !this.#from.form?.contains(document.activeElement)) this.#fill();
  }

  #fill() {
    this.#filled = shownRange();
    this.#from.value = inputTime(this.#filled.from);
    this.#to.value = inputTime(this.#filled.to);
  }

  /** @param {number} hours */
  #follow(hours) {
    ask({ hours, from: "", to: "" });
    this.#changed();
  }

  /**
   * @param {number} scale
   * @param {number} shift Of its end, in multiples of its length.
   */
  #move(scale, shift) {
    const { from, to } = shownRange();
    const end = to + (to - from) * shift;
    this.look(end - (to - from) * scale, end);
  }

  /** @param {SubmitEvent} event */
  #takeTyped(event) {
    event.preventDefault();
    const from = typedMoment(this.#from, this.#filled.from);
    const to = typedMoment(this.#to, this.#filled.to);
    if (to - from !== bounded(to - from)) {
      return fill(this.#problem, "“To” must be between 10 minutes and 399 days after “From”.");
    }
    ask({ hours: "", from: isoTime(from), to: isoTime(to) });
    this.#changed();
  }

  #changed() {
    this.#fill();
    fill(this.#problem);
    this.showRange();
    this.#onChange();
  }
}
