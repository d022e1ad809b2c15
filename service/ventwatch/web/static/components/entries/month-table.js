// An affected facility's months, on record or as a preview.
/** @import { BreachRow, EnteredMonths, LiquidLine, MonthRow } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
import { apiAddress } from "../../lib/api.js";
import { badge, el, link } from "../../lib/dom.js";
import { figureBeside, limitFigure, quantity, withUnit, words } from "../../lib/format.js";
import { facilityName } from "../../lib/names.js";
import { siteDay } from "../../lib/time.js";
import { breachLink, lacksBadge, noticeStanding } from "../breaches/breach-table.js";
import { inPercent, otherNotes, showDoubts, showWarnings, showWorking } from "../documents.js";
import { emissionsLink, monthName } from "../emissions/wording.js";
import { table } from "../tables.js";

/** @type {Column<MonthRow>[]} */
const FIGURE_COLUMNS = [
  ["Month", (month) => `${month.first_day} to ${month.last_day}`, "time"],
  ["VOC used", (month) => quantity(month.voc_kg, "kg"), "number"],
  ["Value", (month) => withUnit(figureBeside(month.value, month.limit, sideOf(month)), month.unit), "number"],
  ["Limit", limitCell, "number"],
];

/** @type {Column<LiquidLine>[]} */
const MATERIAL_COLUMNS = [
  ["Material", (line) => line.name, "prose"],
  ["As entered", (line) => line.entered],
  ["In metric units", (line) => line.metric],
  ["VOC by weight", (line) => line.voc, "number"],
  ["Share", (line) => line.share, "number"],
  ["VOC", (line) => quantity(line.voc_kg, "kg"), "number"],
];

/**
 * @param {MonthRow[]} months
 * @param {BreachRow[]} breaches The months that are over their limits.
 */
export function recordedMonths(months, breaches) {
  /** @type {Column<MonthRow>} */
  const result = ["Result", (month) => [resultCell(month), breachOf(month, breaches)], "prose"];
  /** @type {Column<MonthRow>} */
  const working = ["Calculation steps", workingCell];
  return table([...FIGURE_COLUMNS, result, working], months.map(inPercent), "No month is on record.");
}

/** @param {MonthRow} month One that is made from rows of usage is printed by the last of their entries. */
function workingCell({ from_usage: isFromUsage, entry, facility, first_day: first, last_day: last, working }) {
  const pdf = link(apiAddress("/entries/{number}/report.pdf", { number: entry }), "PDF");
  if (!isFromUsage) return pdf;
  // A month of four or five weeks can lie in two calendar months.
  const months = [...new Set([first, last].map((day) => day.slice(0, "2026-03".length)))];
  const isCalendarMonth = months.length === 1 && first.endsWith("-01");
  return [
    isCalendarMonth ? pdf : showWorking({ working, notes: [], warnings: [] }),
    months.map((month) => el("div", {}, emissionsLink({ month, facility }, `Usage of ${monthName(month)}`))),
  ];
}

/**
 * @param {MonthRow} month
 * @param {BreachRow[]} breaches
 */
function breachOf({ facility, first_day: day }, breaches) {
  const breach = breaches.find((one) => one.facility === facility && siteDay(one.start) === day);
  if (!breach) return null;
  const lines = [breachLink(breach.id, "Cause and notices"), lacksBadge(breach), noticeStanding(breach)];
  return lines.map((line) => line && el("div.line", {}, line));
}

/**
 * @param {EnteredMonths} preview
 * @param {Content} offer To add to a month that would lose materials.
 */
export function previewedMonths({ months, replacements, warnings, offers_to_add: offersToAdd }, offer) {
  /** @type {Column<MonthRow>} */
  const facility = ["Facility", (month) => facilityName(month.facility)];
  // The table has the notes already.
  const working = months.length === 1 && showWorking({ working: months[0].working, notes: [], warnings: [] });
  return [
    showWarnings(warnings),
    offersToAdd && el("p", {}, offer),
    table(
      [facility, ...FIGURE_COLUMNS, ["Result", resultCell, "prose"]],
      months.map(inPercent),
      "Nothing would change.",
    ),
    months.map((month) => showMaterials(month, months.length === 1)),
    replacements.map((text) => el("p.soft", {}, text)),
    working,
  ];
}

/**
 * @param {MonthRow} month
 * @param {boolean} open
 */
function showMaterials({ facility, first_day: day, materials, recovered }, open) {
  const title = el("summary", {}, `Materials of ${facilityName(facility)}, from ${day}`);
  const lines = recovered ? [...materials, recovered] : materials;
  return el("details.wide", { open }, title, table(MATERIAL_COLUMNS, lines, "No material was used."));
}

/** @param {MonthRow} month */
function sideOf({ standard }) {
  return standard === "reduction" ? "below" : "above";
}

/** @param {MonthRow} month */
function limitCell(month) {
  const side = sideOf(month);
  return `${side === "below" ? "≥" : "≤"} ${withUnit(limitFigure(month.limit, side), month.unit)}`;
}

/** @param {MonthRow} month */
function resultCell(month) {
  return [verdictOf(month), showDoubts(month), otherNotes(month).map((note) => el("div.soft", {}, note))];
}

/** @param {MonthRow} month */
function verdictOf({ status }) {
  if (status === "exceeds") return badge("Exceeds", "high");
  if (status === "no verdict") return badge("No result", "medium");
  return status === "exempt" ? "Monthly test waived" : words(status);
}
