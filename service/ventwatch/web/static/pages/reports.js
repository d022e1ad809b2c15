// A requirement's report: its checklist, its draft, issuing it, and the copies already issued.
/** @import { Report, Requirement } from "../lib/answers.d.ts" */
/** @import { Issued } from "../components/reports/issued-reports.js" */
import { askedElsewhere } from "../components/breaches/permit-duties.js";
import { whenAndWho } from "../components/entries/entry-table.js";
import { dayFilters, Filters, periodButtons } from "../components/filters.js";
import { openForm } from "../components/forms/dialog.js";
import { importFiles } from "../components/imports/import-form.js";
import { annualInventory } from "../components/reports/annual-inventory.js";
import {
  differenceList,
  downloadLink,
  FORMAT_NAMES,
  isCurrent,
  ISSUED_COLUMNS,
  issuedReports,
  standingNotes,
} from "../components/reports/issued-reports.js";
import { checklist, gapList } from "../components/reports/report-checklist.js";
import { deviceTable, summaryVerdict } from "../components/reports/report-devices.js";
import { openPoints } from "../components/reports/report-open-points.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, startWith, watch } from "../components/shell.js";
import { panel, table } from "../components/tables.js";
import { address, getAll, getSlowly, may, post } from "../lib/api.js";
import { button, el, fill, heading, link, load, select } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { now } from "../lib/live.js";
import { requirementName } from "../lib/names.js";
import { asked } from "../lib/page-query.js";
import { DAY, periodOf, siteDay } from "../lib/time.js";

/** @typedef {{from: string, to: string, requirement: string}} Order */

// While a report is falling due, it is the period just ended that people want.
const FALLING_DUE = 31 * DAY;

const issuedCopy = el("div");
const outline = el("div");
const issued = panel();
const periods = el("div.row");
const importButton = may("engineer") && button("Import recorder files", startImport);
/** @type {Requirement[]} */
let allRequirements = [];

function startImport() {
  importFiles(showReport);
}

/** @param {Requirement[]} requirements */
function start(requirements) {
  const input = select(requirements.map(({ id, name }) => [id, name]));
  const monthsOf = () => requirements.find(({ id }) => id === asked("requirement"))?.report_months ?? 6;
  const days = dayFilters(periodOf(siteDay(now() - FALLING_DUE), monthsOf()));
  allRequirements = requirements;
  const requirementFilter = { name: "requirement", label: "Requirement", input, fallback: requirements[0].id };
  const choice = requirements.length > 1 ? [requirementFilter] : [];
  let months = 0;
  /** @type {Filters} */
  const filters = new Filters([...choice, ...days], [outline, issuedCopy], show, periods);

  function show() {
    if (months !== monthsOf()) fill(periods, periodButtons((chosen) => filters.set(chosen), monthsOf()));
    months = monthsOf();
    showReport();
  }

  fill(
    main,
    heading("h1", "Reports", importButton),
    filters.node,
    issuedCopy,
    outline,
    heading("h2", "Issued reports"),
    issued,
    annualInventory(),
  );
  filters.start();
}

function showReport() {
  const order = { from: asked("from"), to: asked("to"), requirement: asked("requirement") || allRequirements[0].id };
  const coming = issuedReports();
  const copy = coming.then((all) => all.find((entry) => isOf(entry, order)));
  fill(outline, el("p.panel.loading", {}, el("progress", { ariaLabel: "Working" }), " Preparing the report…"));
  load(issued, async () => table(ISSUED_COLUMNS, await coming, "No report has been issued."));
  load(issuedCopy, async () => issuedPanel(await copy));
  load(outline, async () => outlineOf(await getSlowly("/report", { ...order, format: "outline" }), order, await copy));
}

/**
 * @param {Issued} entry
 * @param {Order} order
 */
function isOf({ standing }, { from, to, requirement }) {
  return standing.first_day === from && standing.last_day === to && standing.requirement === requirement;
}

/** @param {Issued | undefined} entry */
function issuedPanel(entry) {
  if (!entry) return null;
  const download = downloadLink("The issued copy (PDF)", "/reports/{number}", { number: entry.number, format: "pdf" });
  download.classList.toggle("primary", isCurrent(entry));
  const differences = [
    el("p", {}, "The record now differs from the issued copy:"),
    el("div.scrolls.tall", {}, differenceList(entry)),
  ];
  return el("div.panel.issued-copy", {}, [
    el("div.heading", {}, el("strong", {}, `This report was issued on ${whenAndWho(entry)}.`), download),
    standingNotes(entry),
    entry.standing.outdated && differences,
  ]);
}

/**
 * One that was issued early is not amended: the real report has yet to be made.
 * @param {Issued | undefined} copy
 */
function isAmendment(copy) {
  return Boolean(copy?.standing.outdated && !copy.standing.still_due);
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 */
function issueButton(report, order, copy) {
  if (!may("engineer")) return null;
  const again = isAmendment(copy) ? "Issue an amended report…" : "Issue again…";
  const isDue = !copy || !(isCurrent(copy) || copy.standing.replaced_by);
  return button(copy ? again : "Issue…", () => issue(report, order, copy), { className: isDue ? "primary" : "" });
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 */
async function outlineOf(report, order, copy) {
  const elsewhere = await askedElsewhere(report, allRequirements);
  const drafts = Object.entries(FORMAT_NAMES).map(([format, name]) =>
    downloadLink(`Draft ${name}`, "/report", { ...order, format })
  );
  const bundle = downloadLink("Audit bundle", "/report", { ...order, format: "zip" });
  return [
    heading("h2", copy ? "As the record stands now" : "Draft", drafts, bundle, issueButton(report, order, copy)),
    resultPanel(report, copy),
    report.devices.length > 0 && el("div.panel.scrolls.tall", {}, deviceTable(report)),
    heading("h2", "Checklist"),
    el("div.panel", {}, checklist(report, [...elsewhere.values()], importButton ? startImport : null)),
    ...openPoints(report, elsewhere, showReport),
  ];
}

/**
 * As the PDF's first page has it.
 * @param {Report} report
 * @param {Issued | undefined} copy
 */
function resultPanel(report, copy) {
  const { first_day: from, last_day: to, headline } = report;
  const due = report.due && !isAmendment(copy) && ` Due by ${report.due}.`;
  // With breaches, the first statement only counts them again.
  const statements = report.statements.slice(report.breaches.length ? 1 : 0).filter((text) => !headline.includes(text));
  const hasOthers = Object.keys(report.other_breaches).length > 0;
  return el("div.panel.result", {}, [
    el("h3", {}, report.title),
    el("div.soft", {}, `${from} to ${to}.`, due),
    el("p", {}, el("strong", {}, headline), " ", statements.join(" ")),
    hasOthers && el("p", {}, link(address("/breaches", { from, to }), "Every requirement's breaches in these days")),
    summaryVerdict(report),
  ]);
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 */
function issue({ open_points: points, gaps }, { from, to, requirement }, copy) {
  const open = counted(points.length, "point");
  const again = isAmendment(copy) ? "Reason for amending" : "Reason for issuing again";
  const label = points.length ? `Reason for issuing with ${open} open` : again;
  const why = {
    type: "string",
    format: "paragraph",
    title: label,
    description: points.length ? "The issued report prints this reason" : "",
  };
  const needsReason = points.length > 0 || Boolean(copy);
  const list = el("ul", {}, points.map((point) => el("li", {}, point.text)));
  const which = isAmendment(copy) ? "an amended report" : "the report";
  openForm({
    title: `Issue ${which} for ${from} to ${to}, under ${requirementName(requirement)}`,
    intro: "The report is stored as it stands now, and can never be changed.",
    extra: [
      points.length ? el("div.scrolls.tall", {}, list) : el("p", {}, "No point is open."),
      gaps.length > 0 &&
      [el("p", {}, "The report says that there may have been breaches that it does not list:"), gapList(gaps)],
    ],
    schema: needsReason ? { properties: { why }, required: ["why"] } : {},
    saveLabel: "Issue report",
    async save(body) {
      const issuance = { why: "no point was open", ...body, first_day: from, last_day: to, requirement };
      await post("/reports", { ...issuance, open_points: points.length });
      showReport();
    },
  });
}

startWith(() => getAll("/requirements", {}), start);
reloadWhenPlantChanges();
watch();
