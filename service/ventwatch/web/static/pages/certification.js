// The annual compliance certification: a row for each term, the engineer's answers, and issuing it.
/** @import { Report, Requirement } from "../lib/answers.d.ts" */
/** @import { Issued } from "../components/reports/issued-reports.js" */
/** @import { Order } from "../components/reports/issuing.js" */
import { Filters, periodButtons, periodFilters } from "../components/filters.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { termTables } from "../components/reports/certified-terms.js";
import { ISSUED_COLUMNS, issuedReports } from "../components/reports/issued-reports.js";
import { draftLinks, isAmendment, isOf, issueButton, issuedPanel } from "../components/reports/issuing.js";
import { pointList } from "../components/reports/report-checklist.js";
import { openPoints } from "../components/reports/report-open-points.js";
import { main, startWith, watch } from "../components/shell.js";
import { panel, table } from "../components/tables.js";
import { getAll, getSlowly } from "../lib/api.js";
import { el, fill, heading, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { asked } from "../lib/page-query.js";
import { periodOf, siteDay } from "../lib/time.js";

const issuedCopy = el("div");
const draft = el("div");
const issued = panel();
const years = el("div.row");

/** @param {Requirement} requirement */
function yearStarts({ certification_starts: own, period_starts: ofReports }) {
  return own ?? ofReports;
}

/** @param {Requirement[]} requirements */
function start(requirements) {
  const usual = requirements.find((one) => one.certification_due) ??
    requirements.find((one) => one.includes.length) ?? requirements[requirements.length - 1];
  /** @param {Requirement} requirement */
  const lastYear = (requirement) => periodOf(siteDay(now()), 12, 1, yearStarts(requirement));
  const { choice, days, chosen } = periodFilters(requirements, usual, yearStarts, lastYear);
  let shownStart = "";
  /** @type {Filters} */
  const filters = new Filters([choice, ...days], [draft, issuedCopy], show, years);

  function show() {
    const starts = yearStarts(chosen());
    if (shownStart !== starts) fill(years, periodButtons((year) => filters.set(year), 12, starts));
    shownStart = starts;
    fill(draft, el("p.panel.loading", {}, el("progress", { ariaLabel: "Working" }), " Preparing the certification…"));
    refresh();
  }

  const parts = [filters.node, issuedCopy, draft, heading("h2", "Issued certifications"), issued];
  fill(main, heading("h1", "Annual compliance certification"), parts);
  filters.start();
}

/** The draft stays where it is meanwhile, so that an engineer keeps their place among the terms. */
function refresh() {
  const order = { from: asked("from"), to: asked("to"), requirement: asked("requirement"), certification: true };
  const coming = issuedReports().then((all) => all.filter(({ standing }) => standing.certification));
  const copy = coming.then((all) => all.find((entry) => isOf(entry, order)));
  draft.ariaBusy = "true";
  load(issued, async () => table(ISSUED_COLUMNS, await coming, "No certification has been issued."));
  load(issuedCopy, async () => issuedPanel(await copy));
  load(draft, async () => draftOf(await getSlowly("/report", { ...order, format: "outline" }), order, await copy))
    .then(() => draft.ariaBusy = null);
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 */
function draftOf(report, order, copy) {
  const due = report.due && !isAmendment(copy) && ` Due by ${report.due}.`;
  const count = report.open_points.length;
  return [
    heading(
      "h2",
      copy ? "As the record stands now" : "Draft",
      draftLinks(order),
      issueButton(report, order, copy, refresh),
    ),
    el("div.panel.result", {}, [
      el("h3", {}, report.title),
      el("div.soft", {}, `${report.first_day} to ${report.last_day}.`, due),
      el("p", {}, el("strong", {}, report.certification?.result)),
    ]),
    heading("h2", `Open points: ${count}`),
    el("div.panel.scrolls.tall", {}, count ? pointList(report) : el("p", {}, "No point is open.")),
    termTables(report, refresh),
    openPoints(report, new Map(), refresh),
  ];
}

startWith(() => getAll("/requirements", {}), start);
reloadWhenPlantChanges();
watch();
