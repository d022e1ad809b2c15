// How much of the operating time was judged. "No excursion" is true only of that.
import { follow, get } from "../lib/api.js";
import { badge, el, table } from "../lib/dom.js";
import { exact } from "../lib/format.js";

/** @param {number} minutes */
export function hoursAndMinutes(minutes) {
  if (minutes < 60) return `${minutes} min`;
  return `${exact(Math.floor(minutes / 60))} h ${String(minutes % 60).padStart(2, "0")} min`;
}

/** @param {{operating_minutes: number, unjudged_minutes: number, unjudged_past_limit_minutes: number}} row */
export function unjudged(row) {
  if (!row.operating_minutes) return "No operating time";
  const amount = hoursAndMinutes(row.unjudged_minutes);
  if (row.unjudged_past_limit_minutes) {
    return badge(`${amount}, ${hoursAndMinutes(row.unjudged_past_limit_minutes)} of it past the limit`, "high");
  }
  return row.unjudged_minutes === row.operating_minutes ? badge(`All ${amount}`, "medium") : amount;
}

/** @param {any[]} rows Summary rows. */
export function summaryTable(rows) {
  return table([
    ["Check", (row) => `${row.device} ${row.check}`],
    ["Operating", (row) => hoursAndMinutes(row.operating_minutes), "number"],
    ["In excursion", (row) => hoursAndMinutes(row.excursion_minutes), "number"],
    ["Downtime", (row) => hoursAndMinutes(row.downtime_minutes), "number"],
    ["Not judged", unjudged, "number"],
  ], rows, "Nothing is on record.");
}

/**
 * The summary of a span, under a line that says whether any of it was judged.
 * @param {string} when The span in words, such as "in the last 24 hours".
 * @param {Record<string, string>} parameters
 */
export async function judgedTime(when, parameters) {
  let page = await get("/summary", parameters);
  const rows = [...page.items];
  while (page.next) {
    page = await follow(page.next);
    rows.push(...page.items);
  }
  const isAnyJudged = rows.some((row) => row.operating_minutes > row.unjudged_minutes);
  const title = isAnyJudged ? `Time judged ${when}` : `No time was judged ${when}`;
  return [el("p", {}, el("strong", {}, title)), summaryTable(rows)];
}

/**
 * @param {number} now In milliseconds.
 * @param {number} days
 */
export const daysBefore = (now, days) => new Date(now - days * 86400000).toISOString();
