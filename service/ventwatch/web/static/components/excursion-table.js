import { address } from "../lib/api.js";
import { badge, el } from "../lib/dom.js";
import { exact, figureBeside, quantity, siteTime, symbol, words } from "../lib/format.js";

export const excursionLink = (id, text) => el("a", { href: address(`/excursions/${id}`) }, text);

export const FIGURES = [
  ["Device", (row) => `${row.device} ${row.check}`],
  ["Detected", (row) => (row.id ? excursionLink(row.id, siteTime(row.detected)) : siteTime(row.detected)), "time"],
  ["End", (row) => (row.open && !row.superseded_by_entry ? badge("Ongoing", "high") : siteTime(row.end)), "time"],
  ["Limit", (row) => quantity(row.limit, row.unit), "number"],
  ["Worst", (row) => `${figureBeside(row.worst, row.limit)} ${symbol(row.unit)}`, "number"],
  ["Minutes", (row) => exact(row.minutes), "number"],
];
export const EXCURSION_COLUMNS = [
  ...FIGURES,
  ["Cause", (row) => (row.cause ? `${words(row.category)}: ${row.cause}` : el("span.soft", {}, "Not yet explained")), "prose"],
];
