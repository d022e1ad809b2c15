// One month: its checklist, each facility's tons, its results, and the entries behind them.
/** @import { LimitFigures, MonthDetail, MonthFigures } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
/** @import { Books } from "./books.js" */
import { address, get, may } from "../../lib/api.js";
import { badge, button, el, heading, link } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { facilityName, naturalOrder } from "../../lib/names.js";
import { entryColumns } from "../entries/entry-table.js";
import { table } from "../tables.js";
import { closingPanel } from "./closing.js";
import { hapOfMonth } from "./hap-results.js";
import { lostCredit } from "./lost-credit.js";
import { enterUsage } from "./usage-form.js";
import { usageButtons } from "./usage-view.js";
import { asFarAsKnown, emissionsLink, monthName, pounds, resultCell, totalOf } from "./wording.js";

/** @typedef {{facility: string, figures?: MonthFigures}} FacilityRow It has no figures if it has no row. */

/** @type {Column<LimitFigures>[]} */
const LIMIT_COLUMNS = [
  ["Limit", (result) => result.name, "prose"],
  ["Pollutant", (result) => result.pollutant_name, "prose"],
  ["Adds up", (result) => counted(result.months, "month"), "number"],
  ["Total", totalOf, "number"],
  ["Cap", (result) => result.cap, "number"],
  ["Result", resultCell, "prose"],
];

/**
 * @param {string} month
 * @param {Books} books
 * @param {Done} done
 */
export async function monthView(month, { overview }, done) {
  const detail = await get("/emissions/months/{month}", { month });
  const known = overview.months.map((one) => one.month);
  const isExceeded = [...detail.limits, ...detail.hap].some((result) => result.status === "exceeds");
  const breaches = address("/breaches", { kind: "limit", from: `${month}-01`, to: `${month}-28` });
  return [
    heading("h2", monthName(month), neighbours(month, known)),
    closingPanel(month, detail, done),
    heading("h2", "Facilities", usageButtons(done, month)),
    el("div.panel.scrolls", {}, facilityTable(month, detail, done)),
    detail.limits.length > 0 && [
      heading("h2", "Limits on tons"),
      el("div.panel.scrolls.tall", {}, table(LIMIT_COLUMNS, detail.limits.toSorted(exceededFirst))),
    ],
    hapOfMonth(detail),
    isExceeded && el("p", {}, link(breaches, "Cause and notices of the limits that are exceeded")),
    detail.months.length > 0 && [
      heading("h2", "What lost credit cost"),
      lostCredit(detail.lost_credit, detail.months.some(isHapUnknown)),
      heading("h2", "Entries"),
      el("div.panel.scrolls", {}, table(entryColumns(done), detail.entries)),
    ],
  ];
}

/**
 * @param {LimitFigures} one
 * @param {LimitFigures} other
 */
function exceededFirst(one, other) {
  return Number(other.status === "exceeds") - Number(one.status === "exceeds");
}

/**
 * @param {string} month
 * @param {string[]} known Newest first.
 */
function neighbours(month, known) {
  const before = known.find((other) => other < month);
  const after = known.findLast((other) => other > month);
  return el("div.row.spaced", {}, [
    before && emissionsLink({ month: before }, `← ${monthName(before)}`),
    after && emissionsLink({ month: after }, `${monthName(after)} →`),
  ]);
}

/** @param {MonthFigures} figures */
export function isHapUnknown({ has_hap: hasHap, hap_kg: byNumber, at_least: lowerBounds }) {
  return !hasHap || lowerBounds.includes("hap") || !Object.keys(byNumber).length;
}

/** @param {MonthFigures} figures */
export function vocEmitted({ voc_kg: kg, has_voc: hasVoc, at_least: lowerBounds }) {
  return asFarAsKnown(kg, !hasVoc || lowerBounds.includes("voc"), pounds);
}

/** @param {MonthFigures} figures */
export function hapEmitted(figures) {
  return asFarAsKnown(figures.all_hap_kg, isHapUnknown(figures), pounds);
}

/**
 * @param {string} month
 * @param {MonthDetail} detail
 * @param {Done} done
 */
function facilityTable(month, { months, lacking }, done) {
  /** @param {FacilityRow} row */
  function nameCell({ facility, figures }) {
    const name = figures ? emissionsLink({ month, facility }, facilityName(facility)) : facilityName(facility);
    return [name, lacking.includes(facility) && [" ", badge("No usage entered", "medium")]];
  }

  /** @param {FacilityRow} row */
  function controlsCell({ facility }) {
    if (!may("engineer") || !lacking.includes(facility)) return null;
    const name = facilityName(facility);
    const idle = { facility, rows: [{ date: month, amount: 0 }], why: "It did not operate" };
    const typed = { facility, rows: [{ date: month }] };
    return el("div.row", {}, [
      button("Type its usage", () => enterUsage(done, typed), { ariaLabel: `Type its usage: ${name}` }),
      button("It did not operate", () => enterUsage(done, idle), { ariaLabel: `It did not operate: ${name}` }),
    ]);
  }

  /** @type {Column<FacilityRow>[]} */
  const columns = [
    ["Facility", nameCell, "prose"],
    ["VOC used", ({ figures }) => Boolean(figures?.voc_used_kg) && pounds(figures?.voc_used_kg ?? 0), "number"],
    ["VOC emitted", ({ figures }) => figures && vocEmitted(figures), "number"],
    ["HAP emitted", ({ figures }) => figures && hapEmitted(figures), "number"],
    ["", controlsCell],
  ];
  const facilities = [...new Set([...lacking, ...months.map((figures) => figures.facility)])];
  facilities.sort((one, other) => naturalOrder(facilityName(one), facilityName(other)));
  const rows = facilities.map((facility) => ({ facility, figures: months.find((one) => one.facility === facility) }));
  return table(columns, rows, "No usage is entered for this month.");
}
