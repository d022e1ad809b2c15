// The table of what is due. Each row leads to where it is done.
/** @import { DueRow } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, may } from "../../lib/api.js";
import { badge, el, link } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { now } from "../../lib/live.js";
import { requirementName } from "../../lib/names.js";
import { siteDay, siteTime } from "../../lib/time.js";
import { attachmentLinks } from "../entries/entry-table.js";

/** @type {Column<DueRow>[]} */
export const DUE_COLUMNS = [
  ["Due", dueCell, "time"],
  ["For", (row) => row.subject_name, "prose"],
  ["Task", taskCell, "prose"],
  ["Owner", (row) => words(row.owner), "prose"],
];

/** @type {Column<DueRow>} */
export const LAST_TIME_COLUMN = ["Last time", lastTimeCell, "prose"];

/**
 * A link to where it is done, for the site that is being shown.
 * @param {DueRow} row
 * @param {string} text
 */
export function dueLink(row, text) {
  const url = new URL(row.path, location.origin);
  // Doing it now would not count for a period that has yet to begin.
  if (row.kind === "duty" && !(hasBegun(row) && may("operator"))) url.searchParams.delete("do");
  return link(address(url.pathname, Object.fromEntries(url.searchParams)) + url.hash, text);
}

/** @param {DueRow} row */
function hasBegun({ first_day: first }) {
  return !first || first <= siteDay(now());
}

/** @param {DueRow} row */
export function titleOf({ subject_name: subject, what }) {
  return subject === "The site" ? what : `${subject}: ${what}`;
}

/** @param {DueRow} row */
function dueCell(row) {
  return [
    row.due_time ? siteTime(row.due_time) : row.due,
    row.overdue && [" ", badge("Overdue", "medium")],
    row.kind === "duty" && !hasBegun(row) && row.first_day !== row.due && el("div.soft", {}, `From ${row.first_day}`),
  ];
}

/** @param {DueRow} row */
function taskCell(row) {
  const source = row.citation ?? (row.duty && requirementName(row.requirement));
  return [dueLink(row, row.what), source && el("div.soft", {}, source)];
}

/** @param {DueRow} row */
function lastTimeCell({ last_time: last, kind }) {
  if (!last) return kind !== "duty_breach" && el("span.soft", {}, "None is on record");
  const links = last.links.map(({ path, text }) => {
    const url = new URL(path, location.origin);
    return el("div", {}, link(address(url.pathname, Object.fromEntries(url.searchParams)), text));
  });
  return [
    ["notice", "follow_up"].includes(kind) && el("span.soft", {}, "An earlier notice, as an example: "),
    el("span.typed", {}, last.sentence),
    el("div.soft", {}, `Entered by ${last.who} on ${siteDay(last.entered)}`),
    attachmentLinks(last),
    links,
  ];
}
