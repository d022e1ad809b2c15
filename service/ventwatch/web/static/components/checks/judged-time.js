// How much of the operating time was judged. "No excursion" is true only of that.
/** @import { SummaryRow } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { getAll } from "../../lib/api.js";
import { badge, el } from "../../lib/dom.js";
import { hoursAndMinutes } from "../../lib/format.js";
import { deviceAndCheck, deviceName, naturalOrder } from "../../lib/names.js";
import { table } from "../tables.js";

const MOST_ROWS_UNFOLDED = 5;

/** @type {Column<SummaryRow>[]} */
const SUMMARY_COLUMNS = [
  ["Check", (row) => deviceAndCheck(row.device, row.check)],
  ["Operating time", (row) => hoursAndMinutes(row.operating_minutes), "number"],
  ["In excursion", (row) => hoursAndMinutes(row.excursion_minutes), "number"],
  ["Monitor downtime", (row) => hoursAndMinutes(row.downtime_minutes), "number"],
  ["Not judged", unjudgedCell, "number"],
];

/** @param {Pick<SummaryRow, "operating_minutes" | "unjudged_minutes" | "unjudged_past_limit_minutes">} row */
export function unjudgedCell(row) {
  if (!row.operating_minutes) return "No operating time";
  const unjudged = hoursAndMinutes(row.unjudged_minutes);
  if (row.unjudged_past_limit_minutes) {
    return badge(`${unjudged}, ${hoursAndMinutes(row.unjudged_past_limit_minutes)} of it past the limit`, "high");
  }
  return row.unjudged_minutes === row.operating_minutes ? badge(`All ${unjudged}`, "medium") : unjudged;
}

/** @param {SummaryRow[]} rows */
export function summaryTable(rows) {
  const worstFirst = rows.toSorted((one, other) =>
    other.unjudged_past_limit_minutes - one.unjudged_past_limit_minutes ||
    other.downtime_minutes - one.downtime_minutes ||
    naturalOrder(deviceName(one.device), deviceName(other.device))
  );
  return table(SUMMARY_COLUMNS, worstFirst, "Nothing is on record.");
}

/**
 * The summary of a span, under a line that says whether any of it was judged.
 * @param {string} when The span in words, such as "in the last 24 hours".
 * @param {{device?: string, from: string, to?: string}} parameters
 */
export async function judgedTime(when, parameters) {
  const rows = await getAll("/summary", parameters);
  const isAnyJudged = rows.some((row) => row.operating_minutes > row.unjudged_minutes);
  const title = isAnyJudged
    ? `Time judged against the limits ${when}`
    : `No time was judged against the limits ${when}`;
  if (rows.length <= MOST_ROWS_UNFOLDED) return [el("p", {}, el("strong", {}, title)), summaryTable(rows)];
  const wanting = rows.filter((row) => row.unjudged_minutes || row.downtime_minutes).length;
  const outline = ` ${wanting} of ${rows.length} checks had monitor downtime, or time that was not judged`;
  const isPastLimit = rows.some((row) => row.unjudged_past_limit_minutes);
  const summary = el("summary", {}, el("strong", {}, `${title}.`), outline);
  return el("details.wide", { open: isPastLimit }, summary, el("div.scrolls.tall", {}, summaryTable(rows)));
}
