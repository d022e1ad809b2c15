// One excursion, down to the minutes and the sums behind each of its periods.
/** @import { Entry, ExcursionDetail, Minute, Period } from "../lib/answers.d.ts" */
/** @import { PeriodWorking, Span, Trend } from "../lib/answers.d.ts" */
/** @import { Content } from "../lib/dom.js" */
/** @import { Column } from "../components/tables.js" */
import { drawTrend } from "../components/chart.js";
import { whenAndWho } from "../components/entry-table.js";
import { describeEntry } from "../components/entry-wording.js";
import { excursionLink } from "../components/excursion-table.js";
import { openForm } from "../components/form-dialog.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, table } from "../components/tables.js";
import { address, devicePath, get, may, post, settings } from "../lib/api.js";
import { badge, button, el, facts, heading, link, load, showProblem } from "../lib/dom.js";
import { exact, quantity, words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { DAY, HOUR, isoTime, MINUTE, siteSpan, siteTime } from "../lib/time.js";

const PATH = `/excursions/${encodeURIComponent(settings.excursion ?? "")}`;
const LONGEST_TREND = 390 * DAY;

/** @type {Column<Minute>[]} */
const MINUTE_COLUMNS = [
  ["Minute", (row) => siteTime(row.time)],
  ["Mean", (row) => quantity(row.mean, row.unit), "number"],
  ["Samples", (row) => row.count, "number"],
  ["Quality", (row) => words(row.quality) + (row.assumed ? ", assumed operating" : "")],
];

function refresh() {
  load(main, async () => pageOf(await get(PATH)));
}

/** @param {ExcursionDetail} excursion */
function pageOf(excursion) {
  const chart = el("div.chart.large");
  drawChart(chart, excursion).catch((error) => showProblem(chart, error));
  const deviceLink = link(address(devicePath(excursion.device)), "The device");
  return [
    heading("h1", `Excursion of ${excursion.device} ${excursion.check}`, deviceLink),
    supersededNote(excursion),
    el("div.columns", {}, figuresPanel(excursion), causePanel(excursion)),
    noticePanel(excursion),
    el("section.panel", {}, chart),
    el("div.columns", {}, periodPanels(excursion)),
  ];
}

/** @param {ExcursionDetail} excursion */
function supersededNote({ superseded_by: entry, successors }) {
  if (!entry) return null;
  return el("p.panel", {}, [
    badge("Superseded", "low"),
    ` on ${whenAndWho(entry)}, in entry ${entry.number}: ${entry.why}. `,
    "The periods below are as they are judged now. ",
    successors.flatMap((id) => [excursionLink(id, "Successor"), " "]),
  ]);
}

/** @param {ExcursionDetail} excursion */
function figuresPanel(excursion) {
  const { unit, predecessors } = excursion;
  const isOngoing = excursion.open && !excursion.superseded_by;
  const end = siteTime(excursion.end);
  /** @type {Content[][]} */
  const rows = [
    ["Start", siteTime(excursion.start)],
    ["Detected", siteTime(excursion.detected)],
    ["End", isOngoing ? [badge("Ongoing", "high"), ` as of ${end}`] : end],
    ["Limit", `${quantity(excursion.limit, unit)}, ${excursion.test ? `from test ${excursion.test}` : "fixed"}`],
    ["Requirement", excursion.requirement === "bbb" ? "Subpart BBB" : excursion.requirement],
    ["Worst average", quantity(excursion.worst, unit)],
    ["Extent", `${exact(excursion.periods)} periods, over ${exact(excursion.minutes)} operating minutes`],
  ];
  if (predecessors.length) {
    const links = predecessors.map((id, index) => [excursionLink(id, `Version ${index + 1}`), " "]);
    rows.push(["Replaces", links]);
  }
  return el("section.panel", {}, facts(rows));
}

/** @param {ExcursionDetail} excursion */
function causePanel(excursion) {
  const canRecord = may("operator") && !excursion.superseded_by;
  const notes = excursion.notes.toReversed().map((note, index) => noteFacts(note, index === 0));
  return el("section.panel", {}, [
    heading("h2", "Cause", canRecord && button("Record cause", () => recordCause(excursion))),
    notes.length ? notes : el("p.soft", {}, "Not yet explained."),
  ]);
}

/**
 * @param {Entry<"note">} note
 * @param {boolean} isLatest
 */
function noteFacts(note, isLatest) {
  return facts([
    [isLatest ? "Category" : "Earlier", words(note.details.category)],
    ["Cause", note.details.cause],
    ["Corrective action", note.details.corrective_action],
    ["During", note.details.during ? words(note.details.during) : "Not stated"],
    ["Excess emissions", [note.details.excess_emissions ?? "Not stated", " ", note.details.estimate_method]],
    ["Recorded", whenAndWho(note)],
  ]);
}

/** @param {ExcursionDetail} excursion */
function noticePanel({ notice_due: due, notices, superseded_by: superseded }) {
  if (!due && !notices.length) return null;
  return el("section.panel", {}, [
    heading("h2", "Notice to the agency", may("operator") && !superseded && button("Record a notice", recordNotice)),
    due && el("p", {}, `Due by ${siteTime(due)}. `, !notices.length && badge("Not yet given", "medium")),
    notices.map((notice) => el("p", {}, describeEntry(notice))),
  ]);
}

async function recordNotice() {
  openForm({
    title: "Notice to the agency",
    schema: await schemaOf("PromptNotice"),
    async save(body) {
      await post(`${PATH}/notices`, body);
      refresh();
    },
  });
}

/** @param {ExcursionDetail} excursion */
async function recordCause(excursion) {
  openForm({
    title: "Cause and corrective action",
    schema: await schemaOf("Note", ["category", "cause", "corrective_action"]),
    initial: { ...excursion },
    async save(body) {
      await post(`${PATH}/notes`, body);
      refresh();
    },
  });
}

/**
 * @param {HTMLElement} chart
 * @param {ExcursionDetail} excursion
 */
async function drawChart(chart, excursion) {
  const path = devicePath(excursion.device);
  const from = Date.parse(excursion.start) - HOUR;
  const to = Date.parse(excursion.end) + HOUR;
  const span = { from: isoTime(Math.max(from, to - LONGEST_TREND)), to: isoTime(to) };
  /** @type {Trend} */
  const trend = await get(`${path}/trend`, span);
  const name = trend.checks[excursion.check];
  if (name) drawTrend(chart, { trend, name, from, to });
  else chart.textContent = "Its check is no longer in the record's settings, so it has no trend.";
}

/**
 * The list of periods, and beside it the arithmetic of the chosen one.
 * @param {ExcursionDetail} excursion
 */
function periodPanels(excursion) {
  const periods = el("div.scrolls.tall", { tabIndex: 0 });
  const arithmetic = el("div");

  /** @param {Span} period */
  function choose(period) {
    load(arithmetic, () => arithmeticOf(excursion, period));
  }

  /** @type {Column<Period>[]} */
  const columns = [
    ["Period ending", (row) => siteTime(row.end), "time"],
    ["Average", (row) => exact(row.average), "number"],
    ["Verdict", (row) => words(row.verdict)],
    ["", (row) => button("Show sums", () => choose(row), { ariaLabel: `Show sums of ${siteTime(row.end)}` })],
  ];
  // A minute more, to take in the period that ends with the excursion.
  const to = isoTime(Date.parse(excursion.end) + MINUTE);
  const parameters = { check: excursion.check, from: excursion.detected, to, limit: 200 };
  pagedTable(periods, `${devicePath(excursion.device)}/periods`, parameters, columns);
  choose({ start: excursion.start, end: excursion.detected });
  return [
    el("section.panel", {}, el("h2", {}, "Periods"), periods),
    el("section.panel", {}, el("h2", {}, "Arithmetic"), arithmetic),
  ];
}

/**
 * @param {ExcursionDetail} excursion
 * @param {Span} period
 */
async function arithmeticOf({ device, check }, period) {
  /** @type {PeriodWorking} */
  const working = await get(`${devicePath(device)}/working`, { check, end: period.end });
  return [
    el("h3", {}, siteSpan(period)),
    working.steps.map((step) => el("p", {}, step)),
    el("div.scrolls.tall", { tabIndex: 0 }, table(MINUTE_COLUMNS, working.minutes)),
  ];
}

refresh();
watch();
