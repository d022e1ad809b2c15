// The tire NESHAP's monthly results, and the days that earned no credit under it.
/** @import { HapFigures, LostDayRow, MonthDetail } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { el, heading } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { facilityName, requirementName } from "../../lib/names.js";
import { DAY, isoTime, momentOf, startOfDay } from "../../lib/time.js";
import { table } from "../tables.js";
import { causeCell, trendLink } from "./lost-credit.js";
import { emissionsLink, firstFew, monthLink, pounds, resultCell } from "./wording.js";

const RANKS = { exceeds: 2, incomplete: 1, complies: 0 };

/** @type {Column<HapFigures>[]} */
const FIGURE_COLUMNS = [
  ["Value", (result) => result.value_and_limit[0], "number"],
  ["Limit", (result) => result.value_and_limit[1], "number"],
  ["Result", resultCell, "prose"],
];

/** @typedef {LostDayRow & {last: string}} LostDays Days in a row, with the same cause. */

/** @type {Column<LostDays>[]} */
const DAY_COLUMNS = [
  ["Days", ({ day, last }) => day === last ? day : `${day} to ${last}`, "time"],
  ["Cause", causeCell, "prose"],
  ["Facilities", (row) => firstFew(row.facilities.map(facilityName)), "prose"],
  ["", dayLink],
];

/** @param {LostDays} days The requirement's day may begin at any hour, so the next is shown too. */
function dayLink({ device, day, last }) {
  const start = momentOf(startOfDay(day));
  const end = momentOf(startOfDay(last)) + 2 * DAY;
  return trendLink(device, isoTime(start), isoTime(end));
}

/** @param {LostDayRow[]} days */
function inRuns(days) {
  /** @type {LostDays[]} */
  const runs = [];
  for (const row of days.toSorted((one, other) => one.day.localeCompare(other.day))) {
    const same = runs.findLast((run) => run.cause === row.cause && run.facilities.join() === row.facilities.join());
    if (same && Date.parse(row.day) - Date.parse(same.last) === DAY) same.last = row.day;
    else runs.push({ ...row, last: row.day });
  }
  return runs;
}

/**
 * @param {HapFigures} one
 * @param {HapFigures} other
 */
function worstFirst(one, other) {
  const nearer = (other.value ?? 0) / other.limit - (one.value ?? 0) / one.limit;
  return RANKS[other.status] - RANKS[one.status] || nearer;
}

/**
 * @param {HapFigures[]} results
 * @param {"month" | "requirement"} key
 */
function groupedBy(results, key) {
  const values = new Set(results.map((result) => result[key]));
  return Array.from(values, (value) => results.filter((result) => result[key] === value).sort(worstFirst));
}

/** @param {HapFigures} result */
function titleOf({ requirement }) {
  return `Monthly HAP limit of ${requirementName(requirement)}`;
}

/**
 * A row for each month, with its worst result.
 * @param {HapFigures[]} results
 */
export function hapByMonth(results) {
  /** @type {Column<HapFigures>[]} */
  const columns = [
    ["Month", ({ month }) => monthLink(month), "time"],
    ["Worst HAP", (result) => [result.pollutant_name, othersOver(result, results)], "prose"],
    ...FIGURE_COLUMNS,
  ];
  return groupedBy(results, "requirement").map((own) => {
    const worst = groupedBy(own, "month").map(([first]) => first);
    worst.sort((one, other) => other.month.localeCompare(one.month));
    return [heading("h2", titleOf(own[0])), el("div.panel.scrolls", {}, table(columns, worst))];
  });
}

/**
 * @param {HapFigures} worst
 * @param {HapFigures[]} results
 */
function othersOver(worst, results) {
  const same = results.filter(({ month, requirement }) => month === worst.month && requirement === worst.requirement);
  const over = same.filter((result) => result !== worst && result.status === "exceeds");
  return over.length > 0 && el("div.soft", {}, counted(over.length, "other exceeds too", "others exceed too"));
}

/** @param {MonthDetail} detail */
export function hapOfMonth({ hap, lost_days: lostDays, notes }) {
  /** @type {Column<HapFigures>[]} */
  const columns = [
    ["HAP", (result) => result.pollutant_name, "prose"],
    ["Emitted", (result) => pounds(result.emitted_kg), "number"],
    ["Divided by", divisorOf, "number"],
    ...FIGURE_COLUMNS,
  ];
  const sections = groupedBy(hap, "requirement").map((own) => {
    const days = lostDays.filter((day) => day.requirement === own[0].requirement);
    return [
      heading("h2", titleOf(own[0])),
      el("div.panel.scrolls", {}, [
        table(columns, own),
        workingLinks(own[0]),
        days.length > 0 && [el("h3", {}, "Days that earned no credit"), table(DAY_COLUMNS, inRuns(days))],
      ]),
    ];
  });
  return [sections, notes.map((note) => el("p.guidance", {}, note))];
}

/** @param {HapFigures} result */
function divisorOf({ option, divisor_kg: kg }) {
  return `${pounds(kg)} of ${option === "production" ? "rubber" : "materials"}`;
}

/** @param {HapFigures} result */
function workingLinks({ month, requirement, facilities }) {
  const links = facilities.map((facility, index) => [
    index > 0 && ", ",
    emissionsLink({ month, facility, requirement }, facilityName(facility)),
  ]);
  return el("p", {}, "Credit under this limit goes by whole days, so it has its own working: ", links, ".");
}
