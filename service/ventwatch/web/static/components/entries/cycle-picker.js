// Offers the recorded cycles nearest to a test's end, whose values can be its baselines.
/** @import { DeviceView } from "../../lib/answers.d.ts" */
/** @import { Cycle } from "../cycles/cycle-groups.js" */
/** @import { Controls, Form } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { get } from "../../lib/api.js";
import { el, empty, load } from "../../lib/dom.js";
import { duration, quantity } from "../../lib/format.js";
import { checkName } from "../../lib/names.js";
import { hasOffset, isoTime, momentOf, SECOND, siteTime } from "../../lib/time.js";
import { cycleGroups, cyclesOf, cycleTitle } from "../cycles/cycle-groups.js";

/** @typedef {(values: FormValues) => unknown[]} EndsOf The times in a form, of which the latest is the test's end. */

const OFFERED = 5;
const NO_END = "Once the test's end is filled in, the recorded cycles nearest to it are offered here.";
const NO_CYCLE = "No cycle is on record within a month of the test's end. Type the figures from the test's report.";
// A year passes through 0002, 0020 and 0202 as it is typed.
const WHOLE_TIME = /^[12]\d{3}-/;
const listing = new Intl.ListFormat("en");

/**
 * What a test's form needs for it. Nothing, if the device has no check on cycles.
 * @param {DeviceView} device
 * @param {EndsOf} endsOf
 * @returns {Pick<Form, "tools" | "caution">}
 */
export function cyclePicker(device, endsOf) {
  if (!cycleGroups(device).length) return {};
  const picker = new CyclePicker(device);
  return {
    tools: (controls) => picker.attach(controls),
    caution(values) {
      picker.follow(latestOf(endsOf(values)), figuresIn(values));
      return missingFigures(device, values);
    },
  };
}

class CyclePicker {
  #device;
  #choices = el("div.cycle-choices", {}, el("p.soft", {}, NO_END));
  /** @type {Controls | null} */
  #controls = null;
  /** @type {number | null} */
  #end = null;
  /** @type {{input: HTMLSelectElement, cycles: Cycle[]}[]} */
  #lists = [];

  /** @param {DeviceView} device */
  constructor(device) {
    this.#device = device;
  }

  /** @param {Controls} controls */
  attach(controls) {
    this.#controls = controls;
    return el("fieldset", {}, el("legend", {}, "Recorded cycles nearest to the test's end"), this.#choices);
  }

  /**
   * @param {number | null} end
   * @param {FormValues} figures
   */
  follow(end, figures) {
    for (const { input, cycles } of this.#lists) this.#markPicked(input, cycles, figures);
    if (end === this.#end) return;
    this.#end = end;
    empty(this.#choices, el("p.soft", {}, end === null ? NO_END : "Looking for cycles…"));
    if (end !== null) load(this.#choices, () => this.#offer(end));
  }

  /** @param {number} end */
  async #offer(end) {
    const device = this.#device;
    const { items } = await get("/devices/{device}/cycles", { device: device.id, near: isoTime(end), count: OFFERED });
    if (end !== this.#end) return null;
    const all = cyclesOf(device, items);
    const names = cycleGroups(device).flatMap((group) => group.names);
    const titles = new Map(names.map((name) => [device.checks[name].cycle?.during, cycleTitle(device, name)]));
    this.#lists = [];
    if (!all.length) return el("p", {}, NO_CYCLE);
    return Array.from(titles, ([during, title]) => this.#list(title, all.filter((one) => one.during === during), end));
  }

  /**
   * @param {string} title
   * @param {Cycle[]} found
   * @param {number} end
   */
  #list(title, found, end) {
    if (!found.length) return el("p", {}, `${title}. ${NO_CYCLE}`);
    const cycles = found.toSorted((one, other) => Math.abs(offset(one, end)) - Math.abs(offset(other, end)));
    const options = cycles.map((cycle) => {
      const disabled = !Object.keys(this.#figuresOf(cycle)).length;
      return el("option", { disabled }, describe(cycle, end));
    });
    const input = el("select", {}, el("option", {}, "Pick a cycle"), options);
    // The form hears of the choice after this, and must by then hold the cycle's figures.
    input.oninput = () => this.#pick(cycles[input.selectedIndex - 1]);
    this.#lists.push({ input, cycles });
    this.#markPicked(input, cycles, figuresIn(this.#controls?.read() ?? {}));
    return el("label", {}, el("span", {}, title), input);
  }

  /**
   * A check that the cycle gives no figure for is emptied, so that two cycles are not mixed unseen.
   * @param {Cycle | undefined} cycle
   */
  #pick(cycle) {
    if (!cycle || !this.#controls) return;
    // The fields are made anew, and a figure that was refused for its comma would come back as a good one.
    const inputs = [...this.#choices.closest("form")?.querySelectorAll("input") ?? []];
    const refused = inputs.find(({ validity }) => validity.customError || validity.badInput);
    if (refused) {
      refused.reportValidity();
      return;
    }
    const values = this.#controls.read();
    const emptied = Object.fromEntries(cycle.results.map(({ check }) => [check, undefined]));
    this.#controls.show({ ...values, cycles: { ...figuresIn(values), ...emptied, ...this.#figuresOf(cycle) } });
  }

  /**
   * A list names a cycle only while the form holds that cycle's figures.
   * @param {HTMLSelectElement} input
   * @param {Cycle[]} cycles
   * @param {FormValues} figures
   */
  #markPicked(input, cycles, figures) {
    /** @param {Cycle | undefined} cycle */
    const isHeld = (cycle) => {
      const own = Object.entries(cycle ? this.#figuresOf(cycle) : {});
      return own.length > 0 && own.every(([name, value]) => figures[name] === value);
    };
    if (!isHeld(cycles[input.selectedIndex - 1])) input.selectedIndex = cycles.findIndex(isHeld) + 1;
  }

  /**
   * Those that were judged on enough data, in their check's present unit.
   * @param {Cycle} cycle
   */
  #figuresOf({ results }) {
    const usable = results.filter((row) => row.average !== null && row.unit === this.#device.checks[row.check]?.unit);
    return Object.fromEntries(usable.map((row) => [row.check, row.average]));
  }
}

/** @param {FormValues} values */
function figuresIn({ cycles = {} }) {
  return /** @type {FormValues} */ (cycles);
}

/** @param {unknown[]} times As a form reads them: the site's, unless they have an offset. */
function latestOf(times) {
  const whole = times.map(String).filter((text) => WHOLE_TIME.test(text));
  const moments = whole.map((text) => hasOffset(text) ? Date.parse(text) : momentOf(text));
  return moments.length ? Math.max(...moments) : null;
}

/**
 * How long after the test's end a cycle began, or if negative, how long before it the cycle ended.
 * @param {Cycle} cycle
 * @param {number} end
 */
function offset(cycle, end) {
  return Math.max(Date.parse(cycle.start) - end, 0) + Math.min(Date.parse(cycle.end) - end, 0);
}

/**
 * @param {Cycle} cycle
 * @param {number} end
 */
function describe(cycle, end) {
  const figures = cycle.results.map(({ average, unit }) =>
    average === null ? "too little data" : quantity(average, unit)
  );
  const apart = offset(cycle, end);
  const when = apart ? `${duration(Math.abs(apart) / SECOND)} ${apart < 0 ? "before" : "after"}` : "at";
  const breach = cycle.results.some(({ verdict }) => verdict === "violated") ? " (past the limit)" : "";
  return `${figures.join(", ")}${breach}: ended ${siteTime(cycle.end)}, ${when} the test's end`;
}

/**
 * A test that gives no figure for a check does not count for it, and the API takes it all the same.
 * @param {DeviceView} device
 * @param {FormValues} values
 */
function missingFigures({ id, checks }, values) {
  const ticked = /** @type {string[] | undefined} */ (values.requirements);
  const missing = Object.keys(checks).filter((name) => {
    const { cycle, requirement, limit, test } = checks[name];
    const isFixed = limit !== null && test === null;
    const counts = !ticked?.length || ticked.includes(requirement);
    return cycle && !isFixed && counts && figuresIn(values)[name] === undefined;
  });
  if (!missing.length || values.passed === false) return null;
  const names = listing.format(missing.map((name) => checkName(id, name)));
  return el("p.caution", {}, `◆ With no figure for them, this test sets no limit for: ${names}.`);
}
