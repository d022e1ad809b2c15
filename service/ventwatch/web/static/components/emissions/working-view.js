// One facility's month, down to its rows, their data sheets and the minutes that lost credit.
/** @import { MonthWorking, PeriodCredit, WorkedRow } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
/** @import { Books } from "./books.js" */
import { get } from "../../lib/api.js";
import { el, facts, heading, link } from "../../lib/dom.js";
import { exact, hoursAndMinutes, quantity } from "../../lib/format.js";
import { facilityName, requirementName } from "../../lib/names.js";
import { showDoubts } from "../documents.js";
import { entryColumns } from "../entries/entry-table.js";
import { table } from "../tables.js";
import { lostCredit, lostSpans } from "./lost-credit.js";
import { sheetAnchor, sheetTable } from "./materials-view.js";
import { hapEmitted, isHapUnknown, vocEmitted } from "./month-view.js";
import { asFarAsKnown, emissionsLink, monthName, NOT_KNOWN, pounds, share } from "./wording.js";

const COST_NOTHING = "No use is entered for these minutes, so they cost nothing.";

/** @type {Column<PeriodCredit>[]} */
const PERIOD_COLUMNS = [
  ["Day or month", (period) => period.date, "time"],
  ["Operating time", (period) => hoursAndMinutes(period.operating_minutes), "number"],
  ["What its minutes earned", earnedCell, "prose"],
  ["Credit", (period) => share(period.credit), "number"],
];

/** @param {PeriodCredit} period */
function earnedCell({ parts }) {
  if (!parts.length) return "The record shows no operation.";
  return parts.map(({ minutes, earns, why }) => el("div", {}, `${exact(minutes)} min at ${share(earns)}: ${why}`));
}

/**
 * @param {{month: string, facility: string, requirement: string}} place With a requirement, under its HAP limit.
 * @param {Books} books
 * @param {Done} done
 */
export async function workingView(place, { materials }, done) {
  const { month, facility, requirement } = place;
  const [working, detail] = await Promise.all([
    get("/emissions/months/{month}/facilities/{facility}", place),
    get("/emissions/months/{month}", { month }),
  ]);
  const used = working.sheets.map((sheet) => sheet.entry);
  const sheets = materials.flatMap((material) => material.revisions).filter(({ entry }) => used.includes(entry.number));
  const entries = detail.entries.filter((entry) => working.rows.some((row) => row.entry === entry.number));
  const { periods, lost_spans: spans, figures } = working;
  const isFree = !working.lost_credit.length;
  const underLimit = requirement && el("p", {}, [
    `This is the working for the monthly HAP limit of ${requirementName(requirement)}. `,
    emissionsLink({ month, facility }, "See that for the limits on tons"),
  ]);
  return [
    heading("h2", `${facilityName(facility)}, ${monthName(month)}`, emissionsLink({ month }, "The whole month")),
    el("div.panel", {}, underLimit, totalsOf(working), showDoubts(figures), el("p.soft", {}, working.method)),
    section("Rows", table(rowColumns(working), working.rows)),
    sheets.length > 0 && section("Data sheets", sheetTable(sheets)),
    periods.length > 0 && section("Credit", table(PERIOD_COLUMNS, periods)),
    spans.length > 0 && section("Minutes that lost credit", [isFree && el("p", {}, COST_NOTHING), lostSpans(spans)]),
    !isFree && [
      heading("h2", "What lost credit cost"),
      lostCredit(working.lost_credit, isHapUnknown(figures)),
    ],
    section("Entries", table(entryColumns(done), entries)),
  ];
}

/**
 * @param {string} title
 * @param {Content} content
 */
function section(title, content) {
  return [heading("h2", title), el("div.panel.scrolls.tall", {}, content)];
}

/** @param {MonthWorking} working */
function totalsOf({ figures, pollutant_names: names }) {
  const byPollutant = Object.entries(figures.hap_kg).filter(([, kg]) => kg > 0).map(([number, kg]) => {
    const isLowerBound = !figures.has_hap || figures.at_least.includes(number);
    return el("div.soft", {}, `${names[number]}: ${asFarAsKnown(kg, isLowerBound, pounds)}`);
  });
  /** @type {Content[][]} */
  const rows = [];
  if (figures.voc_used_kg) rows.push(["VOC used, net of waste", pounds(figures.voc_used_kg)]);
  if (figures.recovered_kg !== null) rows.push(["VOC recovered", pounds(figures.recovered_kg)]);
  if (figures.rubber_kg) rows.push(["Rubber processed", pounds(figures.rubber_kg)]);
  const metric = figures.voc_kg > 0 && el("span.soft", {}, ` (${quantity(figures.voc_kg, "kg")})`);
  rows.push(["VOC emitted", [el("strong", {}, vocEmitted(figures)), metric]]);
  rows.push(["HAP emitted", [el("strong", {}, hapEmitted(figures)), byPollutant]]);
  return facts(rows);
}

/**
 * @param {MonthWorking} working
 * @returns {Column<WorkedRow>[]}
 */
function rowColumns({ pollutant_names: names }) {
  return [
    ["Date", (row) => [row.date, row.delivered && el("div.soft", {}, `Delivered ${row.delivered}`)], "time"],
    ["Row", whatCell, "prose"],
    ["Amount", (row) => `${exact(row.amount)} ${row.unit}`, "number"],
    ["VOC: mass × content × (1 − credit)", vocCell, "prose"],
    ["HAP emitted", (row) => hapCell(row, names), "prose"],
  ];
}

/** @param {WorkedRow} row */
function whatCell({ material, sheet_entry: sheet, kind_name: kind, origin, note }) {
  const name = sheet ? link(`#${sheetAnchor(sheet)}`, material) : material;
  return [name, material && ": ", kind, el("div.soft", {}, origin), note && el("div.soft.typed", {}, note)];
}

/** @param {WorkedRow} row */
function vocCell({ working, emitted_kg: emitted }) {
  return working || ("voc" in emitted && pounds(emitted.voc));
}

/**
 * @param {WorkedRow} row
 * @param {Record<string, string>} names
 */
function hapCell({ whole_month: isWhole, kind, emitted_kg: emitted }, names) {
  if (isWhole && kind === "used") return `${NOT_KNOWN}: the month was entered whole`;
  const own = Object.entries(emitted).filter(([key, kg]) => kg && key !== "voc" && key !== "hap");
  return own.map(([number, kg]) => el("div", {}, `${names[number]}: ${pounds(kg)}`));
}
