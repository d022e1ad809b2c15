// What a late fact would change, shown before it is entered.
/** @import { CalibrationVerdict, Changes, Entry, Excursion, Verdict } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { el } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { requirementName } from "../lib/names.js";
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
  return [entry && showResult(entry, changes.verdicts), warnings, showExcursions(changes)];
}

/**
 * What a test from its runs, or a calibration, comes to. Other facts have no result.
 * @param {Entry} entry
 * @param {CalibrationVerdict[]} verdicts
 */
function showResult({ kind, details }, verdicts) {
  if (kind === "test" && details.calculation) {
    const { result } = details.calculation;
    return [showDoubts(result), showVerdict(result), el("p", {}, describeTest(details)), showWorking(result)];
  }
  if (kind === "test") return el("p", {}, describeTest(details));
  if (verdicts.length > 1) return verdicts.map((verdict) => showVerdict(verdict, verdict.requirement));
  if (kind === "exclusion" && details.calibration) return showVerdict(verdicts[0] ?? details.calibration);
  return null;
}

/**
 * @param {Verdict} verdict
 * @param {string} [requirement]
 */
function showVerdict({ passed, criteria }, requirement) {
  const under = requirement ? ` under ${requirementName(requirement)}` : "";
  return [el("h3", {}, `It ${passed ? "passed" : "failed"}${under}`), showCriteria(criteria)];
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
