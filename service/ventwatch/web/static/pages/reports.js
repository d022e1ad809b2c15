// The semiannual report: its outline, its downloads, and those already issued.
/** @import { Entry, Report, Requirement } from "../lib/answers.d.ts" */
/** @import { Query } from "../lib/api.js" */
/** @import { Column } from "../components/tables.js" */
import { whenAndWho } from "../components/entry-table.js";
import { openForm } from "../components/form-dialog.js";
import { importFiles } from "../components/import-form.js";
import { deviceTable } from "../components/report-devices.js";
import { openPoints } from "../components/report-open-points.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { apiAddress, get, getAll, may, post } from "../lib/api.js";
import { button, el, fill, heading, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { schemaOf } from "../lib/schemas.js";
import { inputTime } from "../lib/time.js";

const FORMATS = { PDF: "pdf", Workbook: "xlsx", JSON: "json", "Audit bundle": "zip" };

/** @type {Column<Entry<"report">>[]} */
const ISSUED_COLUMNS = [
  ["Under", ({ details }) => requirements.find(({ id }) => id === (details.requirement ?? "bbb"))?.name],
  ["Period", ({ details }) => `${details.first_day} to ${details.last_day}`],
  ["Issued", whenAndWho],
  ["Why", (entry) => entry.why, "prose"],
  ["", issuedLinks],
];

/** @type {Requirement[]} */
const requirements = await getAll("/requirements", {});
const requirementInput = el("select", {}, requirements.map(({ id, name }) => el("option", { value: id }, name)));
const halfYear = halfYearWanted();
const firstDayInput = el("input", { type: "date", value: halfYear.from });
const lastDayInput = el("input", { type: "date", value: halfYear.to });
const downloads = el("div.row");
const outline = el("div");
const issued = panel();

/** Through a report's due month, it is the half-year just ended that people want. */
function halfYearWanted() {
  const [year, month] = inputTime(now()).split("-").map(Number);
  if (month === 1) return { from: `${year - 1}-07-01`, to: `${year - 1}-12-31` };
  if (month <= 7) return { from: `${year}-01-01`, to: `${year}-06-30` };
  return { from: `${year}-07-01`, to: `${year}-12-31` };
}

function chosenDays() {
  return { from: firstDayInput.value, to: lastDayInput.value, requirement: requirementInput.value };
}

function daysForm() {
  const form = el("form.panel.row", {}, [
    requirements.length > 1 && el("label", {}, "Requirement", requirementInput),
    el("label", {}, "First day", firstDayInput),
    el("label", {}, "Last day", lastDayInput),
    el("button", {}, "Show"),
    downloads,
  ]);
  form.onsubmit = (event) => {
    event.preventDefault();
    showDraft();
  };
  return form;
}

/**
 * @param {string} label
 * @param {string} path
 * @param {Query} parameters
 */
function downloadLink(label, path, parameters) {
  return el("a.button", { href: apiAddress(path, parameters) }, label);
}

function showDraft() {
  const days = chosenDays();
  const links = Object.entries(FORMATS).map(([label, format]) => downloadLink(label, "/report", { ...days, format }));
  fill(downloads, links, may("engineer") && button("Issue…", issue));
  fill(outline, el("p.panel", {}, el("progress"), " Working the report out…"));
  load(outline, async () => outlineOf(await get("/report", { ...days, format: "outline" })));
}

/** @param {Report} report */
function outlineOf(report) {
  return [
    el("p.panel", {}, el("strong", {}, report.headline), " ", report.statements.join(" ")),
    el("div.panel.scrolls", {}, deviceTable(report)),
    ...openPoints(report, showDraft),
  ];
}

async function issue() {
  const { from, to, requirement } = chosenDays();
  openForm({
    title: `Issue the report for ${from} to ${to}, under ${requirementInput.selectedOptions[0].text}`,
    intro: "It is stored as it stands now, and can never be changed.",
    schema: await schemaOf("Reasoned"),
    saveLabel: "Issue it",
    async save(body) {
      await post("/reports", { ...body, first_day: from, last_day: to, requirement });
      showIssued();
    },
  });
}

function showIssued() {
  pagedTable(issued, "/entries", { kind: "report", order: "newest" }, ISSUED_COLUMNS, "None has been issued.");
}

/** @param {Entry<"report">} entry */
function issuedLinks({ number, details }) {
  const formats = Object.keys(details.sha256);
  return el("div.row", {}, formats.map((format) => downloadLink(format, `/reports/${number}`, { format })));
}

const importButton = may("engineer") && button("Import recorder files", () => importFiles(showDraft));
fill(
  main,
  heading("h1", "Reports", importButton),
  daysForm(),
  outline,
  heading("h2", "Issued reports"),
  issued,
);
requirementInput.onchange = showDraft;
showDraft();
showIssued();
watch();
