// The view that the Emissions page opens with, and the list of months.
/** @import { MonthSummary } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
/** @import { Books } from "./books.js" */
import { badge, el, heading } from "../../lib/dom.js";
import { facilityName } from "../../lib/names.js";
import { showWarnings } from "../documents.js";
import { table } from "../tables.js";
import { hapByMonth } from "./hap-results.js";
import { limitPanels } from "./limit-panels.js";
import { lostCredit } from "./lost-credit.js";
import { nextSteps } from "./next-steps.js";
import { asFarAsKnown, firstFew, monthLink, monthName, tons } from "./wording.js";

/** @type {Column<MonthSummary>[]} */
const MONTH_COLUMNS = [
  ["Month", (month) => monthLink(month.month), "time"],
  ["VOC emitted", (month) => asFarAsKnown(month.voc_tons, month.voc_unknown, tons), "number"],
  ["HAP emitted", (month) => asFarAsKnown(month.hap_tons, month.hap_unknown, tons), "number"],
  ["State", stateOf],
  ["No usage for", (month) => firstFew(month.lacking.map(facilityName)), "prose"],
];

/** @param {MonthSummary} month */
function stateOf({ closed, over }) {
  if (closed) return "Closed";
  return over ? badge("Not closed", "medium") : "Not over yet";
}

/**
 * @param {Books} books
 * @param {Done} done
 */
export function totalsView(books, done) {
  const { overview, hasUsage } = books;
  const { limits, limits_without_usage: unknown, months, lost_since: since } = overview;
  const summed = months.filter((month) => month.month >= since && month.over && month.voc_tons > 0);
  return [
    nextSteps(books, done),
    showWarnings(overview.warnings),
    limits.length + unknown.length > 0 && heading("h2", "Limits"),
    limitPanels(limits),
    unknown.map(unknownLimit),
    hapByMonth(overview.hap),
    hasUsage && [
      heading("h2", `What lost credit has cost since ${monthName(since)}`),
      lostCredit(overview.lost_credit, summed.some((month) => month.hap_unknown)),
      overview.lost_credit.length > 0 &&
      el("p.soft", {}, "A device's minutes count once for each facility that it serves."),
      heading("h2", "Months"),
      el("div.panel.scrolls", {}, table(MONTH_COLUMNS, months)),
    ],
  ];
}

/** @param {string} name */
function unknownLimit(name) {
  const title = el("div.heading", {}, el("h3", {}, name), badge("No result", "medium"));
  return el("section.panel", {}, title, "None of the usage that it needs is entered, so nothing is known of it.");
}
