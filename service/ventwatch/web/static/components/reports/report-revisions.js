// The breaches of every kind that late facts have removed or changed, as a report discloses them.
/** @import { ExcursionRow, Report, RevisedLimit } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
import { el } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { deviceAndCheck, facilityName } from "../../lib/names.js";
import { siteSpan } from "../../lib/time.js";
import { breachLink } from "../breaches/breach-table.js";
import { limitOf, worstOf } from "../breaches/excursion-table.js";

/** @typedef {Pick<RevisedLimit, "entry" | "fact" | "who" | "why">} LateFact */
/** @typedef {{subject: Content, was: Content, now: Content, by: LateFact}} Revision */

/** @type {Column<Revision>[]} */
export const REVISION_COLUMNS = [
  ["Breach of", (row) => row.subject, "prose"],
  ["Without the later entry", (row) => row.was, "prose"],
  ["Now", (row) => row.now, "prose"],
  ["Later entry", ({ by }) => factOf(by), "prose"],
];

/** @param {LateFact} by */
function factOf({ entry, fact, who, why }) {
  return entry ? `Entry ${entry}: ${fact}. ${who}: ${why}` : "No entry changed it. Later readings did.";
}

/**
 * @param {Report} report
 * @returns {Revision[]}
 */
export function revisionsOf(report) {
  const excursions = report.revised_excursions.map((row) => {
    const name = deviceAndCheck(row.device, row.check);
    const now = [words(row.fate), row.now.map((one) => el("div", {}, figuresOf(one)))];
    return { subject: row.id ? breachLink(row.id, name) : name, was: figuresOf(row), now, by: row };
  });
  const missingData = report.revised_missing_data.map((row) => {
    const was = `Too little valid data, ${siteSpan(row)}`;
    return { subject: deviceAndCheck(row.device, row.check), was, now: "Removed or shortened", by: row };
  });
  const months = report.revised_months.map((row) => {
    const subject = `${facilityName(row.facility)}, ${row.first_day} to ${row.last_day}`;
    return { subject, was: row.was, now: row.now, by: row };
  });
  const limits = report.revised_limits.map((row) => {
    return { subject: `${row.subject}, ${row.month.slice(0, 7)}`, was: row.was, now: row.now, by: row };
  });
  return [...excursions, ...missingData, ...months, ...limits];
}

/** @param {ExcursionRow} excursion */
function figuresOf(excursion) {
  return `${siteSpan(excursion)}: ${worstOf(excursion)} against ${limitOf(excursion)}`;
}
