// One excursion, down to the sums, the minutes and the raw readings behind each of its periods.
/** @import { Entry, ExcursionDetail, Trend } from "../lib/answers.d.ts" */
/** @import { Content } from "../lib/dom.js" */
/** @import { Mark } from "../components/trends/drawing.js" */
import { whenAndWho } from "../components/entry-table.js";
import { describeEntry } from "../components/entry-wording.js";
import { excursionLink, limitOf, sideOf, worstOf } from "../components/excursion-table.js";
import { recordCause, recordNotice } from "../components/explanations.js";
import { causeName } from "../components/forms/field-words.js";
import { PeriodWorkings } from "../components/period-working.js";
import { main, watch } from "../components/shell.js";
import { Chart } from "../components/trends/chart.js";
import { shadingsOf, tracesOf } from "../components/trends/drawing.js";
import { marksOf } from "../components/trends/marks.js";
import { address, devicePath, get, may, settings } from "../lib/api.js";
import { badge, button, el, facts, heading, link, load, showProblem } from "../lib/dom.js";
import { counted, hoursAndMinutes, words } from "../lib/format.js";
import { deviceAndCheck, requirementName, termOf } from "../lib/names.js";
import { DAY, HOUR, isoTime, siteTime } from "../lib/time.js";

const PATH = `/excursions/${encodeURIComponent(settings.excursion ?? "")}`;
const LONGEST_TREND = 390 * DAY;

function refresh() {
  load(main, async () => pageOf(await get(PATH)));
}

/** @param {ExcursionDetail} excursion */
function pageOf(excursion) {
  const subject = deviceAndCheck(excursion.device, excursion.check);
  const chart = new Chart(subject);
  drawChart(chart, excursion).catch((error) => showProblem(chart.node, error));
  const span = { from: isoTime(Date.parse(excursion.start) - HOUR), to: isoTime(Date.parse(excursion.end) + HOUR) };
  const deviceLink = link(address(devicePath(excursion.device), span), "The device at that time");
  return [
    heading("h1", `${termOf(excursion.requirement)} of ${subject}`, deviceLink),
    supersededNote(excursion),
    el("div.columns", {}, figuresPanel(excursion), causePanel(excursion)),
    noticePanel(excursion),
    el("div.panel", {}, chart.node),
    new PeriodWorkings(excursion).node,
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
  const { predecessors } = excursion;
  const isOngoing = excursion.open && !excursion.superseded_by;
  const end = siteTime(excursion.end);
  /** @type {Content[][]} */
  const rows = [
    ["Start", siteTime(excursion.start)],
    ["Detected", siteTime(excursion.detected)],
    ["End", isOngoing ? [badge("Ongoing", "high"), ` as of ${end}`] : end],
    ["Operating time", `${hoursAndMinutes(excursion.minutes)}, in ${counted(excursion.periods, "period")}`],
    ["Requirement", requirementName(excursion.requirement)],
    ["Limit", `${limitOf(excursion)}, ${excursion.test ? `from test ${excursion.test}` : "fixed"}`],
    ["Worst average", worstOf(excursion)],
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
  const label = notes.length ? "Correct the cause" : "Record cause";
  return el("section.panel", {}, [
    heading(
      "h2",
      "Cause",
      canRecord &&
        button(label, () => recordCause(excursion.id, { ...excursion }, refresh, excursion.notes.at(-1)?.number)),
    ),
    notes.length ? notes : el("p.soft", {}, "Not yet explained."),
  ]);
}

/**
 * @param {Entry<"note">} note
 * @param {boolean} isLatest
 */
function noteFacts(note, isLatest) {
  return facts([
    [isLatest ? "Kind of cause" : "Earlier", causeName(note.details.category)],
    ["Cause", note.details.cause],
    ["Corrective action", note.details.corrective_action],
    ["During", note.details.during ? words(note.details.during) : "Not stated"],
    ["Excess emissions", [
      note.details.excess_emissions ?? "Not stated",
      note.details.estimate_method && `. ${note.details.estimate_method}`,
    ]],
    ["Recorded", whenAndWho(note)],
  ]);
}

/** @param {ExcursionDetail} excursion */
function noticePanel({ id, notice_due: due, notices, superseded_by: superseded }) {
  if (!due && !notices.length) return null;
  const control = may("operator") && !superseded && button("Record a notice", () => recordNotice(id, refresh));
  return el("section.panel", {}, [
    heading("h2", "Notice to the agency", control),
    due && el("p", {}, `Due by ${siteTime(due)}. `, !notices.length && badge("Not yet given", "medium")),
    notices.map((notice) => el("p", {}, describeEntry(notice))),
  ]);
}

/**
 * @param {Chart} chart
 * @param {ExcursionDetail} excursion
 */
async function drawChart(chart, excursion) {
  const to = Date.parse(excursion.end) + HOUR;
  const from = Math.max(Date.parse(excursion.start) - HOUR, to - LONGEST_TREND);
  /** @type {[Trend, Mark[]]} */
  const [trend, marks] = await Promise.all([
    get(`${devicePath(excursion.device)}/trend`, { from: isoTime(from), to: isoTime(to) }),
    marksOf(excursion.device, from, to),
  ]);
  const line = trend.checks[excursion.check];
  if (!line) throw new Error("Its check is no longer in the record's settings, so it has no trend.");
  const traces = tracesOf(trend, line, { violates: sideOf(excursion) });
  await chart.draw({ from, to, traces, shadings: shadingsOf(trend, line, termOf(excursion.requirement)), marks });
}

refresh();
watch();
