// Results and their working.
import { badge, el, facts, table } from "../lib/dom.js";
import { symbol } from "../lib/format.js";

const STYLES = { n: "number", w: "prose" };
export const amount = (value, unit = "") => (value === null ? "—" : `${value.toLocaleString("en-US", { maximumSignificantDigits: 7 })} ${unit === "fraction" ? "" : symbol(unit)}`);

export const showDocument = ({ blocks }) => blocks.map((block) => {
  if (block.kind === "facts") return facts(block.rows);
  if (block.kind === "table") return table(block.header.map((title, at) => [title, (row) => row[at], STYLES[block.columns[at]]]), block.rows);
  return el({ heading: "h2", subheading: "h3", warning: "p.problem" }[block.kind] ?? "p", {}, block.text);
});

export const showCriteria = (criteria) => table([
  ["Requirement", (row) => row.name, "prose"], ["Found", (row) => amount(row.value, row.unit), "number"],
  ["Required", (row) => `${row.relation} ${amount(row.limit, row.unit)}`], ["Result", (row) => (row.met ? "Met" : badge("Not met", "high"))],
  ["Citation", (row) => row.citation],
], criteria);

export const showWorking = ({ notes, working }) => [notes.map((note) => el("p", {}, note)), el("details.wide", {}, el("summary", {}, "Working"), table([
  ["Step", (step) => step.name], ["Formula", (step) => step.formula, "prose"], ["With the figures", (step) => step.inputs, "prose"],
  ["Result", (step) => amount(step.result, step.unit), "number"], ["Citation", (step) => step.citation],
], working))];
