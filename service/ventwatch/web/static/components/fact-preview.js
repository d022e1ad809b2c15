// What a late fact would change, shown before it is entered.
/** @import { Changes, Entry, Excursion, Verdict } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { el } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { showCriteria, showDoubts, showWarnings, showWorking } from "./documents.js";
import { describeTest } from "./entry-wording.js";
import { FIGURE_COLUMNS } from "./excursion-table.js";
import { table } from "./tables.js";

const MOST_SHOWN = 50;
/** @type {Column<Excursion>[]} */
const COLUMNS = [...FIGURE_COLUMNS, ["Test", (row) => row.test ?? "Fixed limit"]];

/** @param {Changes} changes */
export function showPreview(changes) {
  const entry = changes.entries.at(-1);
  const warnings = showWarnings([...changes.replacements, ...changes.warnings]);
  return [entry && showResult(entry), warnings, showExcursions(changes)];
}

/**
 * What a test from its runs, or a calibration, comes to. Other facts have no result.
 * @param {Entry} entry
 */
function showResult({ kind, details }) {
  if (kind === "test" && details.calculation) {
    const { result } = details.calculation;
    return [showDoubts(result), showVerdict(result), el("p", {}, describeTest(details)), showWorking(result)];
  }
  if (kind === "test") return el("p", {}, describeTest(details));
  if (kind === "exclusion" && details.calibration) return showVerdict(details.calibration);
  return null;
}

/** @param {Verdict} verdict */
function showVerdict({ passed, criteria }) {
  return [el("h3", {}, passed ? "It passed" : "It failed"), showCriteria(criteria)];
}

/** @param {Pick<Changes, "superseded" | "added">} changes */
export function showExcursions({ superseded, added }) {
  if (!superseded.length && !added.length) return el("p", {}, el("strong", {}, "No excursion would change."));
  return [showFate("superseded", superseded), showFate("added", added)];
}

/**
 * @param {string} fate
 * @param {Excursion[]} excursions
 */
function showFate(fate, excursions) {
  const title = el("h3", {}, `${counted(excursions.length, "excursion")} would be ${fate}`);
  return [title, excursions.length > 0 && table(COLUMNS, excursions.slice(0, MOST_SHOWN))];
}
