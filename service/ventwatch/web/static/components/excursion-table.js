// The columns of the tables that list excursions.
/** @import { Excursion, Side, StoredExcursion } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { address } from "../lib/api.js";
import { badge, el, link } from "../lib/dom.js";
import { figureBeside, hoursAndMinutes, limitFigure, withUnit } from "../lib/format.js";
import { deviceAndCheck } from "../lib/names.js";
import { siteTime } from "../lib/time.js";
import { causeName } from "./forms/field-words.js";

/** @type {Column<Excursion>[]} */
export const FIGURE_COLUMNS = [
  ["Check", (row) => deviceAndCheck(row.device, row.check), "prose"],
  ["Start", (row) => siteTime(row.start), "time"],
  ["Detected", detectedCell, "time"],
  ["End", endCell, "time"],
  ["Operating time", (row) => hoursAndMinutes(row.minutes), "number"],
  ["Limit", limitOf, "number"],
  ["Worst average", worstOf, "number"],
];

/** @type {Column<StoredExcursion>[]} */
export const EXCURSION_COLUMNS = [...FIGURE_COLUMNS, ["Cause", causeCell, "prose"]];

/**
 * @param {Excursion} excursion
 * @returns {Side}
 */
export function sideOf({ worst, limit }) {
  return worst < limit ? "below" : "above";
}

/** @param {Excursion} excursion */
export function limitOf(excursion) {
  return withUnit(limitFigure(excursion.limit, sideOf(excursion)), excursion.unit);
}

/** @param {Excursion} excursion */
export function worstOf(excursion) {
  return withUnit(figureBeside(excursion.worst, excursion.limit, sideOf(excursion)), excursion.unit);
}

/**
 * @param {string} id
 * @param {string} text
 */
export function excursionLink(id, text) {
  return link(address(`/excursions/${id}`), text);
}

/** @param {Excursion} excursion */
function detectedCell({ id, detected }) {
  const time = siteTime(detected);
  return id ? excursionLink(id, time) : time;
}

/** @param {Excursion} excursion */
function endCell(excursion) {
  const isOngoing = excursion.open && !excursion.superseded_by_entry;
  return isOngoing ? badge("Ongoing", "high") : siteTime(excursion.end);
}

/** @param {StoredExcursion} excursion */
function causeCell({ category, cause }) {
  if (!category || !cause) return el("span.soft", {}, "Not yet explained");
  return `${causeName(category)}: ${cause}`;
}
