// A certification's terms, and the form in which an engineer answers for one.
/** @import { Report, TermAnswer, TermRow } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
import { may, post } from "../../lib/api.js";
import { badge, button, el, heading } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { now } from "../../lib/live.js";
import { requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { siteDay } from "../../lib/time.js";
import { breachLink } from "../breaches/breach-table.js";
import { reportDeviation } from "../due/duty-forms.js";
import { openForm } from "../forms/dialog.js";
import { table } from "../tables.js";
import { gapList } from "./report-checklist.js";

const MOST_BREACHES_UNFOLDED = 3;

/**
 * @param {Report} report
 * @param {Done} done
 */
export function termTables(report, done) {
  const terms = report.certification?.terms ?? [];
  /** @type {Column<TermRow>[]} */
  const columns = [
    ["Term", (term) => [el("span.typed", {}, term.name), el("div.soft", {}, term.citation)], "prose"],
    ["Method", (term) => el("span.typed", {}, term.method), "prose"],
    ["Compliance", verdictCell],
    ["Breaches and basis", (term) => groundsCell(report, term), "prose"],
    ["", (term) => controls(report, term, done)],
  ];
  const tables = [...new Set(terms.map((term) => term.requirement))].map((requirement) => [
    heading("h2", `Terms of ${requirementName(requirement)}`),
    el("div.panel.scrolls", {}, table(columns, terms.filter((term) => term.requirement === requirement))),
  ]);
  return el("div", { id: "open-terms", tabIndex: -1 }, tables);
}

/** @param {TermRow} term */
function verdictCell({ compliance, kind }) {
  if (compliance === "continuous") return "Continuous";
  if (compliance) return badge("Intermittent", "low");
  return badge(kind === "listed" ? "Not answered" : "Not determined", "medium");
}

/**
 * @param {Report} report
 * @param {TermRow} term
 */
function groundsCell(report, { breaches, doubts, answer, last_answer: last, remarks }) {
  const own = report.breaches.filter(({ id }) => breaches.includes(id));
  const links = own.map(({ id, title, time }) => el("div.line", {}, breachLink(id, `${title}, ${time}`)));
  const summary = el("summary", {}, counted(own.length, "breach", "breaches"));
  return [
    own.length > MOST_BREACHES_UNFOLDED ? el("details", {}, summary, links) : links,
    doubts.length > 0 && gapList(doubts),
    answer && el("div.line.typed", {}, answerInWords("Answered", answer)),
    last && el("div.line.soft.typed", {}, answerInWords(`Earlier answered as ${last.compliance}`, last)),
    remarks.map((remark) => el("div.line.soft", {}, remark)),
  ];
}

/**
 * @param {string} opening
 * @param {TermAnswer} answer
 */
function answerInWords(opening, { who, entered, basis }) {
  return `${opening} by ${who} on ${siteDay(entered)}: ${basis}`;
}

/**
 * @param {Report} report
 * @param {TermRow} term
 * @param {Done} done
 */
function controls(report, term, done) {
  if (!may("engineer") || report.last_day >= siteDay(now())) return null;
  const label = term.answer ? "Change the answer" : "Answer";
  const look = { ariaLabel: `${label}: ${term.name}`, className: term.compliance ? "slight" : "" };
  const listedId = term.kind === "listed" ? term.id.split("/").at(-1) : undefined;
  const initial = { requirement: term.requirement, term: listedId };
  return el("div.row.stacked", {}, [
    (!term.breaches.length || term.answer) && button(label, () => answerTerm(report, term, done), look),
    listedId && term.answer?.compliance === "intermittent" &&
    button("Report a deviation", () => reportDeviation(done, { initial })),
  ]);
}

/**
 * @param {Report} report
 * @param {TermRow} term
 * @param {Done} done
 */
async function answerTerm({ first_day, last_day }, { id, name, method, doubts, answer, last_answer: last }, done) {
  const { compliance, basis } = (await schemaOf("NewAnswer")).properties;
  openForm({
    title: name,
    subject: `${id} ${first_day} ${last_day}`,
    intro: `Was compliance continuous from ${first_day} to ${last_day}? Method: ${method}`,
    extra: doubts.length > 0 &&
      [el("p", {}, "The record cannot show it, and the certification will say why:"), gapList(doubts)],
    schema: { properties: { compliance, basis }, required: ["compliance", "basis"] },
    // Last year's words may help, but its verdict is no answer for this year.
    initial: { compliance: answer?.compliance, basis: (answer ?? last)?.basis },
    async save(body) {
      await post("/certification/answers", { ...body, term: id, first_day, last_day, doubts });
      done();
    },
  });
}
