// Results and their working.
/** @import { Block, Criterion, Document, MonthRow, Step } from "../lib/answers.d.ts" */
/** @import { CellStyle, Column } from "./tables.js" */
import { badge, el, facts } from "../lib/dom.js";
import { amount, figureBeside, limitFigure, withUnit } from "../lib/format.js";
import { table } from "./tables.js";

/** @type {Record<string, CellStyle>} */
const STYLE_BY_LETTER = { n: "number", w: "prose" };
/** @type {Record<string, "h2" | "h3" | "p.problem">} */
const ELEMENT_BY_KIND = { heading: "h2", subheading: "h3", warning: "p.problem" };

/** @type {Column<Criterion>[]} */
const CRITERION_COLUMNS = [
  ["Requirement", (row) => row.name, "prose"],
  ["Found", (row) => withUnit(figureBeside(row.value, row.limit, sideOf(row)), row.unit), "number"],
  ["Required", (row) => `${row.relation} ${withUnit(limitFigure(row.limit, sideOf(row)), row.unit)}`],
  ["Result", (row) => row.met ? "Met" : badge("Not met", "high")],
  ["Citation", (row) => row.citation],
];

/** @type {Column<Step>[]} */
const STEP_COLUMNS = [
  ["Step", (step) => step.name],
  ["Formula", (step) => step.formula, "prose"],
  ["Values used", (step) => step.inputs, "prose"],
  ["Result", (step) => amount(step.result, step.unit), "number"],
  ["Citation", (step) => step.citation],
];

/** @param {Criterion} criterion */
function sideOf({ relation }) {
  return relation === "at least" ? "below" : "above";
}

/** @param {Document} result */
export function showDocument({ blocks }) {
  return blocks.map(showBlock);
}

/** @param {string[]} texts */
export function showWarnings(texts) {
  return texts.map((text) => el("p", {}, el("strong", {}, "Warning: "), text));
}

/**
 * Forms take shares in percent, so results give them so too.
 * @template {{value: number | null, limit: number, unit: string}} Result
 * @param {Result} result
 * @returns {Result}
 */
export function inPercent(result) {
  if (result.unit !== "fraction") return result;
  /** @param {number} share */
  const percent = (share) => Number((100 * share).toPrecision(15));
  return {
    ...result,
    unit: "%",
    value: result.value === null ? null : percent(result.value),
    limit: percent(result.limit),
  };
}

/** @param {Criterion[]} criteria */
export function showCriteria(criteria) {
  return table(CRITERION_COLUMNS, criteria.map(inPercent));
}

/** @typedef {Pick<MonthRow, "notes" | "warnings" | "working">} Worked Any calculation's result. */

/** @param {Pick<Worked, "warnings">} result */
export function showDoubts({ warnings = [] }) {
  return warnings.map((text) => el("p.problem", {}, el("strong", {}, "Warning: "), text));
}

/** @param {Worked} result */
export function otherNotes({ notes, warnings = [] }) {
  return notes.filter((note) => !warnings.includes(note));
}

/** @param {Worked} result */
export function showWorking(result) {
  const paragraphs = otherNotes(result).map((note) => el("p", {}, note));
  const steps = el("details.wide", {}, el("summary", {}, "Calculation steps"), table(STEP_COLUMNS, result.working));
  return [paragraphs, steps];
}

/** @param {Block} block */
function showBlock(block) {
  if (block.kind === "facts") return facts(block.rows);
  if (block.kind === "table") return table(columnsOf(block), block.rows);
  return el(ELEMENT_BY_KIND[block.kind] ?? "p", {}, block.text);
}

/**
 * @param {Block} block
 * @returns {Column<string[]>[]}
 */
function columnsOf({ header, columns }) {
  return header.map((title, index) => [title, (row) => row[index], STYLE_BY_LETTER[columns[index]]]);
}
