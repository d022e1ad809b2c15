// A row of filters that lives in the page's address. What it filters is never shown under other settings.
/** @import { Requirement } from "../lib/answers.d.ts" */
/** @import { Content } from "../lib/dom.js" */
import { button, el, empty, fill, select } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { deviceIds, deviceName } from "../lib/names.js";
import { ask, asked, whenAskedAgain } from "../lib/page-query.js";
import { endOfDay, periodOf, siteDay, startOfDay } from "../lib/time.js";
import { loading } from "./tables.js";

/**
 * @typedef {object} Filter
 * @property {string} name In the address.
 * @property {string} label
 * @property {HTMLInputElement | HTMLSelectElement} input
 * @property {string} [fallback] Its value when the address has none.
 */

// A date is valid several times while its year is being typed.
const TYPING_MILLISECONDS = 500;
/** @type {Record<number, string>} */
const PERIOD_NAMES = { 3: "quarter", 6: "half-year", 12: "year" };

export class Filters {
  #filters;
  #results;
  #show;
  #timer = 0;

  /**
   * @param {Filter[]} filters
   * @param {Element[]} results They are emptied as soon as a filter is touched.
   * @param {() => unknown} show Fills them, by the address.
   * @param {Content} [more]
   */
  constructor(filters, results, show, more) {
    this.#filters = filters;
    this.#results = results;
    this.#show = show;
    this.node = el("form.panel.row", {}, filters.map(({ label, input }) => labelled(label, input)), more);
    this.node.oninput = (event) => this.#touched(event.target instanceof HTMLSelectElement ? 0 : TYPING_MILLISECONDS);
    this.node.onsubmit = (event) => {
      event.preventDefault();
      this.#touched(0);
    };
    whenAskedAgain(() => this.start());
  }

  start() {
    clearTimeout(this.#timer);
    for (const { name, input, fallback = "" } of this.#filters) setValue(input, asked(name) || fallback);
    this.#empty();
    this.#apply(false);
  }

  /** @param {Record<string, string>} values */
  set(values) {
    for (const { name, input } of this.#filters) setValue(input, values[name] ?? input.value);
    this.#touched(0);
  }

  /** @param {number} delay */
  #touched(delay) {
    clearTimeout(this.#timer);
    this.#empty();
    if (delay) this.#timer = setTimeout(() => this.#apply(true), delay);
    else this.#apply(true);
  }

  #empty() {
    for (const result of this.#results) empty(result, loading());
  }

  /** @param {boolean} isStep */
  #apply(isStep) {
    const wrong = this.#filters.find(({ input }) => !input.validity.valid);
    if (wrong) {
      for (const result of this.#results) fill(result);
      fill(this.#results[0], el("p.problem", {}, `${wrong.label}: ${wrong.input.validationMessage}`));
      return;
    }
    ask(Object.fromEntries(this.#filters.map(({ name, input }) => [name, input.value])), isStep);
    this.#show();
  }
}

/**
 * @param {string} label
 * @param {HTMLElement} input
 */
export function labelled(label, input) {
  input.ariaLabel = label; // or a list's name would take in its choices
  return el("label", {}, label, input);
}

/**
 * A choice that the list lacks is added, so that a misspelt address is answered as such and not as "All".
 * @param {HTMLInputElement | HTMLSelectElement} input
 * @param {string} value
 */
function setValue(input, value) {
  if (input instanceof HTMLSelectElement && ![...input.options].some((option) => option.value === value)) {
    input.append(el("option", { value }, value));
  }
  input.value = value;
}

/** @returns {Filter} */
export function deviceFilter() {
  /** @type {[string, string][]} */
  const choices = deviceIds().map((id) => [id, deviceName(id)]);
  return { name: "device", label: "Device", input: select([["", "All"], ...choices]) };
}

/**
 * @param {{from: string, to: string}} [fallback] With one, both days are needed.
 * @returns {Filter[]}
 */
export function dayFilters(fallback) {
  const input = () => el("input", { type: "date", min: "1971-01-01", max: "2999-12-31", required: Boolean(fallback) });
  return [
    { name: "from", label: "First day", input: input(), fallback: fallback?.from },
    { name: "to", label: "Last day", input: input(), fallback: fallback?.to },
  ];
}

/**
 * The choice of a requirement, and of days. The days follow a requirement whose periods start on another day.
 * @param {Requirement[]} requirements
 * @param {Requirement} usual
 * @param {(requirement: Requirement) => string} startOf The month and day on which one of its periods starts.
 * @param {(requirement: Requirement) => {from: string, to: string}} usualDaysOf
 */
export function periodFilters(requirements, usual, startOf, usualDaysOf) {
  const named = (id = asked("requirement")) => requirements.find((one) => one.id === id) ?? usual;
  const input = select(requirements.map(({ id, name }) => [id, name]));
  const [from, to] = dayFilters(usualDaysOf(named()));
  input.addEventListener("input", () => {
    const next = named(input.value);
    if (startOf(next) === startOf(named())) return;
    from.input.value = usualDaysOf(next).from;
    to.input.value = usualDaysOf(next).to;
  });
  const choice = { name: "requirement", label: "Requirement", input, fallback: usual.id };
  return { choice, days: [from, to], chosen: () => named() };
}

/** The days that `dayFilters` put in the address, as the API takes a span. Either end may be empty. */
export function askedSpan() {
  const from = asked("from");
  const to = asked("to");
  return { from: from && startOfDay(from), to: to && endOfDay(to) };
}

/**
 * @param {(days: {from: string, to: string}) => void} choose
 * @param {number} months
 * @param {string} [starts]
 */
export function periodButtons(choose, months = 6, starts) {
  return [
    button(`Last ${PERIOD_NAMES[months]}`, () => choose(periodOf(siteDay(now()), months, 1, starts))),
    button(`This ${PERIOD_NAMES[months]}`, () => choose(periodOf(siteDay(now()), months, 0, starts))),
  ];
}
