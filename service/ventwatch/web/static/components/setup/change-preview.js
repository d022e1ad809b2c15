// What a change to the plant file would do, and its lines.
/** @import { LimitChange, Outcome, SettingsChange } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { el } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { showWarnings } from "../documents.js";
import { showExcursions, showTimes } from "../entries/fact-preview.js";
import { table } from "../tables.js";

/** @type {Column<LimitChange>[]} */
const LIMIT_COLUMNS = [
  ["Check", (row) => `${row.device}: ${row.check_name}`],
  ["Before", (row) => row.before ?? "Not judged", "prose"],
  ["After", (row) => row.after ?? "Not judged", "prose"],
];

/** @param {Outcome} outcome */
export function showOutcome(outcome) {
  const { limits, reconnected, warnings, difference } = outcome;
  const limitsTitle = limits.length
    ? `${counted(limits.length, "check")} would change`
    : "No check's limit would change.";
  return [
    el("h3", {}, "Effect of the change"),
    showWarnings(warnings),
    el("p", {}, el("strong", {}, limitsTitle)),
    limits.length > 0 && table(LIMIT_COLUMNS, limits),
    limits.length > 0 &&
    el("p.soft", {}, "Settings apply from now on. A test applies from when it ended, unless it gives a later time."),
    showTimes(outcome.times),
    showExcursions(outcome),
    reconnected.length > 0 && el("p", {}, `These connections may miss a poll: ${reconnected.join(", ")}.`),
    outcome.settings.map(showSettingsChange),
    el("h3", {}, "In the plant file"),
    showDifference(difference),
  ];
}

/** @param {SettingsChange} change */
function showSettingsChange({ device, clauses }) {
  const items = clauses.map((clause) => el("li", {}, `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`));
  return [el("h3", {}, `Settings of ${device}`), el("ul", {}, items)];
}

/** @param {string[]} lines Of a unified diff. */
export function showDifference(lines) {
  if (!lines.length) return el("p", {}, "No line differs from what is running.");
  return el("div.lines", {}, lines.map(showLine));
}

/** @param {string} line */
function showLine(line) {
  if (line.startsWith("@@")) return el("span.soft", {}, `At line ${line.match(/\+(\d+)/)?.[1]}`);
  const text = `${line[0]} ${line.slice(1)}`;
  if (line.startsWith("+")) return el("ins", {}, text);
  return line.startsWith("-") ? el("del", {}, text) : el("span", {}, text);
}
