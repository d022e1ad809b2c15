// The columns of the tables that list history entries.
/** @import { Entry, ListedEntry } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { apiAddress, may } from "../lib/api.js";
import { button, el, link } from "../lib/dom.js";
import { siteTime } from "../lib/time.js";
import { describeEntry } from "./entry-wording.js";
import { voidEntry } from "./late-facts.js";

/**
 * @param {() => void} onVoided
 * @returns {Column<ListedEntry>[]}
 */
export function entryColumns(onVoided) {
  return [
    ["Entry", (entry) => entry.number, "number"],
    ["What", whatCell, "prose"],
    ["Entered", whenAndWho, "time"],
    ["Why", (entry) => entry.why, "prose"],
    ["", (entry) => voidCell(entry, onVoided)],
  ];
}

/** @param {Entry} entry */
export function whenAndWho({ time, who }) {
  return `${siteTime(time)} by ${who}`;
}

/** @param {Entry} entry */
function whatCell(entry) {
  const device = entry.device && `${entry.device}: `;
  const report = hasReport(entry) && link(apiAddress(`/entries/${entry.number}/report.pdf`), "Report");
  return [device, describeEntry(entry), " ", report];
}

/** @param {Entry} entry */
function hasReport({ kind, details }) {
  if (kind === "test") return Boolean(details.calculation);
  return kind === "month";
}

/**
 * @param {ListedEntry} entry
 * @param {() => void} onVoided
 */
function voidCell({ number, replaced_by: replacement, voidable }, onVoided) {
  if (replacement) return el("span.soft", {}, `Replaced by ${replacement}`);
  if (!may("engineer") || !voidable) return null;
  return button("Void", () => voidEntry(number, onVoided), { ariaLabel: `Void entry ${number}` });
}
