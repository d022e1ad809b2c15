// A requirement's report: its checklist, its draft, issuing it, and the copies already issued.
/** @import { Report, Requirement } from "../lib/answers.d.ts" */
/** @import { Issued } from "../components/reports/issued-reports.js" */
/** @import { Order } from "../components/reports/issuing.js" */
import { askedElsewhere } from "../components/breaches/permit-duties.js";
import { Filters, periodButtons, periodFilters } from "../components/filters.js";
import { importFiles } from "../components/imports/import-form.js";
import { annualInventory } from "../components/reports/annual-inventory.js";
import { ISSUED_COLUMNS, issuedReports } from "../components/reports/issued-reports.js";
import { draftLinks, isAmendment, isOf, issueButton, issuedPanel } from "../components/reports/issuing.js";
import { checklist } from "../components/reports/report-checklist.js";
import { deviceTable, summaryVerdict } from "../components/reports/report-devices.js";
import { openPoints } from "../components/reports/report-open-points.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, startWith, watch } from "../components/shell.js";
import { panel, table } from "../components/tables.js";
import { address, getAll, getSlowly, may } from "../lib/api.js";
import { button, el, fill, heading, link, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { asked } from "../lib/page-query.js";
import { DAY, periodOf, siteDay } from "../lib/time.js";

// While a report is falling due, it is the period just ended that people want.
const FALLING_DUE = 31 * DAY;

const issuedCopy = el("div");
const outline = el("div");
const issued = panel();
const periods = el("div.row");
const certificationLink = el("a.button", {}, "Annual certification");
const importButton = may("engineer") && button("Import recorder files", startImport);
/** @type {Requirement[]} */
let allRequirements = [];

function startImport() {
  importFiles(showReport);
}

/** @param {Requirement} requirement */
function usualDays({ report_months: months, period_starts: starts }) {
  return periodOf(siteDay(now() - FALLING_DUE), months, 0, starts);
}

/** @param {Requirement[]} requirements */
function start(requirements) {
  const { choice, days, chosen } = periodFilters(requirements, requirements[0], (one) => one.period_starts, usualDays);
  allRequirements = requirements;
  let shownPeriods = "";
  /** @type {Filters} */
  const filters = new Filters(requirements.length > 1 ? [choice, ...days] : days, [outline, issuedCopy], show, periods);

  function show() {
    const { report_months: months, period_starts: starts, id } = chosen();
    if (shownPeriods !== `${months} ${starts}`) {
      fill(
        periods,
        periodButtons((days) => filters.set(days), months, starts),
      );
    }
    shownPeriods = `${months} ${starts}`;
    certificationLink.href = address("/certification", { requirement: id === allRequirements[0].id ? "" : id });
    showReport();
  }

  fill(
    main,
    heading("h1", "Reports", certificationLink, importButton),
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
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 */
async function outlineOf(report, order, copy) {
  const elsewhere = await askedElsewhere(report, allRequirements);
  return [
    heading(
      "h2",
      copy ? "As the record stands now" : "Draft",
      draftLinks(order),
      issueButton(report, order, copy, showReport),
    ),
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

startWith(() => getAll("/requirements", {}), start);
reloadWhenPlantChanges();
watch();
