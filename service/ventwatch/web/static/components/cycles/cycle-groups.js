// Which checks on cycles belong together: those of one bed, and within it those of one step, such as cooling.
/** @import { DeviceView, PeriodRow } from "../../lib/answers.d.ts" */
import { words } from "../../lib/format.js";
import { channelName, checkName, naturalOrder } from "../../lib/names.js";

/** @typedef {{title: string, names: string[]}} CheckGroup */
/** @typedef {{during: string, title: string, start: string, end: string, results: PeriodRow[]}} Cycle */

/**
 * The checks that are not on cycles.
 * @param {DeviceView} device
 */
export function averagedChecks({ checks }) {
  return Object.keys(checks).filter((name) => !checks[name].cycle);
}

/**
 * The others, by bed. Those of no bed go by their state.
 * @param {DeviceView} device
 * @returns {CheckGroup[]}
 */
export function cycleGroups({ checks }) {
  /** @type {Map<string, string[]>} */
  const groups = new Map();
  for (const [name, { cycle }] of Object.entries(checks)) {
    if (!cycle) continue;
    const title = cycle.bed ?? channelName(cycle.during);
    groups.set(title, [...groups.get(title) ?? [], name]);
  }
  const all = Array.from(groups, ([title, names]) => ({ title, names }));
  return all.sort((one, other) => naturalOrder(one.title, other.title));
}

/**
 * A check's name, for where its bed has already been named.
 * @param {DeviceView} device
 * @param {string} name
 */
export function nameWithinBed({ id, checks }, name) {
  const whole = checkName(id, name);
  const bed = checks[name]?.cycle?.bed;
  return bed && whole.startsWith(`${bed} `) ? words(whole.slice(bed.length + 1)) : whole;
}

/**
 * What the cycles of a check are called, as in "Bed A: Steaming".
 * @param {DeviceView} device
 * @param {string} name
 */
export function cycleTitle({ id, checks }, name) {
  const cycle = checks[name]?.cycle;
  if (!cycle) return checkName(id, name);
  if (!cycle.bed) return channelName(cycle.during);
  // The state steaming_a of Bed A need not name its bed again.
  const suffix = `_${cycle.bed.split(" ").at(-1)?.toLowerCase()}`;
  const step = cycle.during.endsWith(suffix) ? cycle.during.slice(0, -suffix.length) : cycle.during;
  return `${cycle.bed}: ${channelName(step)}`;
}

/**
 * The API has a row for each check of a cycle. The cycles keep the order of the rows.
 * @param {DeviceView} device
 * @param {PeriodRow[]} rows
 */
export function cyclesOf(device, rows) {
  /** @type {Map<string, Cycle>} */
  const cycles = new Map();
  for (const row of rows) {
    const { check, start, end } = row;
    const during = device.checks[check]?.cycle?.during ?? check;
    const key = JSON.stringify([during, start, end]);
    const cycle = cycles.get(key) ?? { during, title: cycleTitle(device, check), start, end, results: [] };
    cycle.results.push(row);
    cycles.set(key, cycle);
  }
  return [...cycles.values()];
}

/**
 * The API gives `count` rows for each check, and they may reach back further for one bed than for another.
 * This leaves out the time in which some are missing, so that the list shows no gap that the record does not have.
 * @param {PeriodRow[]} rows Newest first.
 * @param {number} count
 */
export function withoutGaps(rows, count) {
  /** @type {Map<string, number>} */
  const seen = new Map();
  for (const row of rows) {
    seen.set(row.check, (seen.get(row.check) ?? 0) + 1);
    if (seen.get(row.check) !== count) continue;
    return { rows: rows.filter(({ end }) => Date.parse(end) >= Date.parse(row.end)), mayHaveMore: true };
  }
  return { rows, mayHaveMore: false };
}
