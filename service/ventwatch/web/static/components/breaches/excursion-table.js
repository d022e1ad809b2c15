// The figures of excursions that are not on the list of breaches: superseded ones, and those of a preview.
/** @import { ExcursionRow, ExcursionView } from "../../lib/answers.d.ts" */
/** @import { Side } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
import { badge } from "../../lib/dom.js";
import { figureBeside, hoursAndMinutes, limitFigure, withUnit } from "../../lib/format.js";
import { deviceAndCheck } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { breachLink } from "./breach-table.js";

/**
 * An excursion in a preview is not on record, so it has no id.
 * @typedef {ExcursionRow & Partial<Pick<ExcursionView, "id" | "superseded_by_entry">>} Excursion
 */

/** @type {Column<Excursion>[]} */
export const FIGURE_COLUMNS = [
  ["Check", (row) => deviceAndCheck(row.device, row.check), "prose"],
  ["Start", (row) => siteTime(row.start), "time"],
  ["Detected", detectedCell, "time"],
  ["End", endCell, "time"],
  ["Operating time", (row) => hoursAndMinutes(row.minutes), "number"],
  ["Limit", limitOf, "number"],
  ["Worst value", worstOf, "number"],
];

/**
 * @param {ExcursionRow} excursion
 * @returns {Side}
 */
export function sideOf({ worst, limit }) {
  return worst < limit ? "below" : "above";
}

/** @param {ExcursionRow} excursion */
export function limitOf(excursion) {
  return withUnit(limitFigure(excursion.limit, sideOf(excursion)), excursion.unit);
}

/** @param {ExcursionRow} excursion */
export function worstOf(excursion) {
  return withUnit(figureBeside(excursion.worst, excursion.limit, sideOf(excursion)), excursion.unit);
}

/** @param {Excursion} excursion */
function detectedCell({ id, detected }) {
  const time = siteTime(detected);
  return id ? breachLink(id, time) : time;
}

/** @param {Excursion} excursion */
function endCell(excursion) {
  const isOngoing = excursion.open && !excursion.superseded_by_entry;
  return isOngoing ? badge("Ongoing", "high") : siteTime(excursion.end);
}
