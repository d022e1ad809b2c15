// The columns of the tables that list excursions.
/** @import { Excursion, StoredExcursion } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { address } from "../lib/api.js";
import { badge, el, link } from "../lib/dom.js";
import { exact, figureBeside, quantity, symbol, words } from "../lib/format.js";
import { siteTime } from "../lib/time.js";

/** @type {Column<Excursion>[]} */
export const FIGURE_COLUMNS = [
  ["Device", (row) => `${row.device} ${row.check}`],
  ["Detected", detectedCell, "time"],
  ["End", endCell, "time"],
  ["Limit", (row) => quantity(row.limit, row.unit), "number"],
  ["Worst", (row) => `${figureBeside(row.worst, row.limit)} ${symbol(row.unit)}`, "number"],
  ["Minutes", (row) => exact(row.minutes), "number"],
];

/** @type {Column<StoredExcursion>[]} */
export const EXCURSION_COLUMNS = [...FIGURE_COLUMNS, ["Cause", causeCell, "prose"]];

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
  return `${words(category)}: ${cause}`;
}
