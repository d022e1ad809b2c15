// The figures and the advice of checks on cycles, as their tile and their bar both show them.
/** @import { CheckView, DeviceView } from "../../lib/answers.d.ts" */
/** @import { Side } from "../../lib/types.d.ts" */
import { figureBeside, limitFigure, withUnit } from "../../lib/format.js";
import { overdueNote } from "../checks/check-notes.js";
import { isExcludedNow, isLost } from "../checks/check-standing.js";
import { nameWithinBed } from "./cycle-groups.js";

/** @param {Side} violates */
export function sideOfLimit(violates) {
  return violates === "below" ? "At least" : "At most";
}

/**
 * Each is in the check's own unit. A total's reading is a rate, so it is never among them.
 * @param {CheckView} check
 */
export function cycleFigures(check) {
  const { average, limit, violates, unit, cycle } = check;
  /** @param {number | null} value */
  const shown = (value) => withUnit(figureBeside(value, limit, violates), unit);
  return {
    last: average === null && check.period_end ? "Not judged" : shown(average),
    side: sideOfLimit(violates),
    limit: withUnit(limitFigure(limit, violates), unit),
    present: cycle?.under_way ? shown(valueSoFar(check)) : null,
  };
}

/**
 * A cycle that is judged on its last minute goes by the worse of that minute and the reading, as its advice does.
 * @param {CheckView} check
 */
function valueSoFar({ cycle, applies, reading, provisional_average: soFar, violates }) {
  if (cycle?.take !== "last" || !applies) return soFar;
  if (reading === null || soFar === null) return reading;
  return violates === "below" ? Math.min(reading, soFar) : Math.max(reading, soFar);
}

/**
 * What to do about the cycles of these checks, in sentences.
 * @param {DeviceView} device
 * @param {string[]} names
 */
export function cycleAdvice(device, names) {
  const underWay = names.filter((name) => device.checks[name].cycle?.under_way);
  // A bed that has not been regenerated has not been cooled either.
  const overdue = names.flatMap((name) => overdueNote(device.checks[name]) ?? []).slice(0, 1);
  const wants = underWay.flatMap((name) => wantOf(device, name) ?? []);
  // "Hot enough to end" must not stand beside "Steam for 14 more minutes", nor beside a figure that is unknown.
  const reassurances = underWay.flatMap((name) => device.checks[name].forecast?.advice ?? []);
  return [...new Set([...wants.length ? wants : reassurances, ...overdue])];
}

/**
 * What keeps a cycle under way from being known to pass, if anything does.
 * @param {DeviceView} device
 * @param {string} name
 */
function wantOf(device, name) {
  const check = device.checks[name];
  if (check.forecast?.cycle_would_pass === false) return check.forecast.advice;
  // A reading that does not count can still warn, but it cannot reassure.
  const isSeen = check.reading !== null && !isLost(device, check.cycle?.during ?? "");
  if (check.forecast && isSeen && !isExcludedNow(device, check)) return null;
  return `${nameWithinBed(device, name)}: no forecast`;
}
