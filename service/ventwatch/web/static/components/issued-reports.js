// Reports that have been issued, and their files.
/** @import { Entry, ListedEntry } from "../lib/answers.d.ts" */
/** @import { Query } from "../lib/api.js" */
/** @import { Column } from "./tables.js" */
import { apiAddress, getAll } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { requirementName } from "../lib/names.js";
import { attachmentLinks, whenAndWho } from "./entry-table.js";

/** @typedef {ListedEntry & Entry<"report">} Issued */

/** @type {Record<string, string>} */
export const FORMAT_NAMES = { pdf: "PDF", xlsx: "Workbook", json: "JSON" };

/** @type {Column<Issued>[]} */
export const ISSUED_COLUMNS = [
  ["Under", ({ details }) => requirementName(details.requirement ?? "bbb"), "prose"],
  ["Period", ({ details }) => `${details.first_day} to ${details.last_day}`, "time"],
  ["Issued", whenAndWho, "time"],
  ["Why", (entry) => [entry.why, openPointsNote(entry), attachmentLinks(entry)], "prose"],
  ["", (entry) => el("div.row", {}, issuedLinks(entry))],
];

/** @returns {Promise<Issued[]>} The latest first. */
export function issuedReports() {
  return getAll("/entries", { kind: "report", order: "newest" });
}

/**
 * @param {string} label
 * @param {string} path
 * @param {Query} parameters
 */
export function downloadLink(label, path, parameters) {
  return el("a.button", { href: apiAddress(path, parameters) }, label);
}

/** @param {Issued} entry */
function issuedLinks({ number }) {
  return Object.entries(FORMAT_NAMES).map(([format, label]) => downloadLink(label, `/reports/${number}`, { format }));
}

/** @param {Issued} entry */
function openPointsNote({ details: { unexplained } }) {
  return Boolean(unexplained) && el("div.soft", {}, `Issued with ${counted(unexplained ?? 0, "point")} open`);
}
