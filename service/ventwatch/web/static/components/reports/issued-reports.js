// Reports that have been issued, and their files.
/** @import { GetRoutes, IssuedRow, ListedEntry } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress, getAll, getSlowly } from "../../lib/api.js";
import { badge, el } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { requirementName } from "../../lib/names.js";
import { attachmentLinks, whenAndWho } from "../entries/entry-table.js";

/** @typedef {ListedEntry & Entry<"report"> & {standing: IssuedRow}} Issued */

/** @type {Record<string, string>} */
export const FORMAT_NAMES = { pdf: "PDF", xlsx: "Workbook", json: "JSON" };

/** @type {Column<Issued>[]} */
export const ISSUED_COLUMNS = [
  ["Requirement", requirementCell, "prose"],
  ["Period", ({ details }) => `${details.first_day} to ${details.last_day}`, "time"],
  ["Issued", whenAndWho, "time"],
  ["Reason", (entry) => [entry.why, openPointsNote(entry), attachmentLinks(entry)], "prose"],
  ["Status", standingCell, "prose"],
  ["", (entry) => el("div.row", {}, issuedLinks(entry))],
];

/** @param {{certification?: boolean}} report */
export function nounOf({ certification }) {
  return certification ? "certification" : "report";
}

/** @param {Issued} entry */
function requirementCell({ standing }) {
  return [requirementName(standing.requirement), standing.certification && el("div.soft", {}, "Certification")];
}

/** @returns {Promise<Issued[]>} The latest first. */
export async function issuedReports() {
  const entries = await getAll("/entries", { kind: "report", order: "newest" });
  // Asked for second, so that it has a row for each of those entries.
  const { items } = await getSlowly("/reports", {});
  return entries.filter((entry) => entry.kind === "report").flatMap((entry) => {
    return items.filter((row) => row.number === entry.number).map((standing) => ({ ...entry, standing }));
  });
}

/**
 * Whether it is the copy to file, with nothing more due for its days.
 * @param {Issued} entry
 */
export function isCurrent({ standing }) {
  return !standing.outdated && !standing.still_due && !standing.replaced_by;
}

/**
 * Why it is not.
 * @param {Issued} entry
 */
export function standingNotes({ standing }) {
  const { outdated, still_due: isStillDue, replaced_by: later, amendment_due: due } = standing;
  const notes = [
    later && [badge("Replaced"), ` by a later ${nounOf(standing)}, entry ${later}.`],
    outdated &&
    [badge("Out of date", later ? null : "high"), due && ` An amended ${nounOf(standing)} is due by ${due}.`],
    isStillDue && [badge("Still due", "medium"), " This copy was issued before the period ended."],
  ];
  return notes.map((note) => note && el("div.line", {}, note));
}

/** @param {Issued} entry */
export function differenceList({ standing }) {
  return el("ul", {}, standing.differences.map((text) => el("li", {}, text)));
}

/** @param {Issued} entry */
function standingCell(entry) {
  if (isCurrent(entry)) return "Agrees with the record";
  const differences = el("details", {}, el("summary", {}, "What differs"), differenceList(entry));
  return [standingNotes(entry), entry.standing.outdated && differences];
}

/**
 * @template {keyof GetRoutes} Route
 * @param {string} label
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} parameters
 */
export function downloadLink(label, route, parameters) {
  return el("a.button", { href: apiAddress(route, parameters) }, label);
}

/** @param {Issued} entry */
function issuedLinks({ number }) {
  return Object.entries(FORMAT_NAMES).map(([format, label]) =>
    downloadLink(label, "/reports/{number}", { number, format })
  );
}

/** @param {Issued} entry */
function openPointsNote({ details: { unexplained } }) {
  return Boolean(unexplained) && el("div.soft", {}, `Issued with ${counted(unexplained ?? 0, "point")} open`);
}
