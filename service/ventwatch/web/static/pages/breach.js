// One breach of any kind: its cause, its notices and its event. An excursion goes down to its raw readings.
/** @import { BreachDetail, ExcursionDetail } from "../lib/answers.d.ts" */
/** @import { Entry } from "../lib/types.d.ts" */
/** @import { Content } from "../lib/dom.js" */
/** @import { Mark } from "../components/trends/drawing.js" */
import { noticePanel } from "../components/breaches/breach-notices.js";
import { breachLink, breachTable, causeOf, lacksBadge, timeOf } from "../components/breaches/breach-table.js";
import { entryColumns, whenAndWho } from "../components/entries/entry-table.js";
import { sideOf } from "../components/breaches/excursion-table.js";
import { recordCause } from "../components/breaches/explanations.js";
import { PeriodWorkings } from "../components/breaches/period-working.js";
import { proposalOf } from "../components/breaches/proposed-estimate.js";
import { emissionsLink, monthName } from "../components/emissions/wording.js";
import { main, watch } from "../components/shell.js";
import { table } from "../components/tables.js";
import { Chart } from "../components/trends/chart.js";
import { shadingsOf, tracesOf } from "../components/trends/drawing.js";
import { marksOf } from "../components/trends/marks.js";
import { address, apiAddress, devicePath, get, may, settings } from "../lib/api.js";
import { badge, button, el, facts, heading, link, load, showProblem } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { deviceAndCheck, requirementName, termOf } from "../lib/names.js";
import { DAY, HOUR, isoTime, siteTime } from "../lib/time.js";

const LONGEST_TREND = 390 * DAY;
const FROM_USAGE = "This month is made from the rows of usage on the Emissions page. Correct any mistake there.";

function refresh() {
  load(main, async () => {
    const breach = await get("/breaches/{breach}", { breach: settings.breach ?? "" });
    // Only an excursion has earlier versions, and periods to work out.
    return pageOf(
      breach,
      breach.kind === "excursion" ? await get("/excursions/{excursion}", { excursion: breach.id }) : null,
    );
  });
}

/**
 * @param {BreachDetail} breach
 * @param {ExcursionDetail | null} excursion
 */
function pageOf(breach, excursion) {
  return [
    heading("h1", breach.title, relatedLinks(breach)),
    excursion && supersededNote(excursion),
    el("div.columns", {}, figuresPanel(breach, excursion), causePanel(breach, excursion)),
    noticePanel(breach, refresh),
    entrySection(breach),
    eventSection(breach),
    chartPanel(breach, excursion),
    excursion && new PeriodWorkings(excursion).node,
  ];
}

/** @param {BreachDetail} breach */
function entrySection({ entry, open }) {
  return entry && [
    heading("h2", "The entry"),
    open && el("p.soft", {}, "When the deviation has ended, choose Correct and give its end."),
    el("div.panel.scrolls", {}, table(entryColumns(refresh), [entry])),
  ];
}

/** @param {BreachDetail} breach */
function relatedLinks(breach) {
  const { device, facility, start, end, duty, notice_of: notified, month_entry: month, limit_month: ofUsage } = breach;
  if (duty) return link(address(`/duties/${encodeURIComponent(duty)}`), "The duty, and its periods");
  if (notified) return breachLink(notified, "The original breach");
  if (ofUsage) return emissionsLink({ month: ofUsage, facility }, `The usage of ${monthName(ofUsage)}`);
  if (month) {
    return link(apiAddress("/entries/{number}/report.pdf", { number: month }), "The month's calculation steps (PDF)");
  }
  const span = { from: isoTime(Date.parse(start) - HOUR), to: isoTime(Date.parse(end) + HOUR) };
  return device && link(address(devicePath(device), span), "The device at that time");
}

/** @param {string[]} ids Of excursions. */
function linksByTime(ids) {
  const node = el("div");
  load(node, async () => {
    const found = await Promise.all(ids.map((id) => get("/excursions/{excursion}", { excursion: id })));
    found.sort((one, other) => Date.parse(one.start) - Date.parse(other.start));
    // One that came back after a mistake was undone is listed once, as it last was.
    const idsByTime = new Map(found.map(({ id, start, end }) => [`${siteTime(start)} to ${siteTime(end)}`, id]));
    return [...idsByTime].map(([time, id]) => el("div", {}, breachLink(id, time)));
  });
  return node;
}

/** @param {ExcursionDetail} excursion */
function supersededNote({ superseded_by: entry, successors }) {
  if (!entry) return null;
  return el("div.panel", {}, [
    badge("Replaced or removed", "low"),
    ` on ${whenAndWho(entry)}, in entry ${entry.number}: ${entry.why}. `,
    "The periods below are as they are judged now. ",
    successors.length > 0 && ["Replaced by:", linksByTime(successors)],
  ]);
}

/**
 * @param {BreachDetail} breach
 * @param {ExcursionDetail | null} excursion
 */
function figuresPanel(breach, excursion) {
  /** @type {Content[][]} */
  const rows = [
    ["Requirement", requirementName(breach.requirement)],
    ["Time", timeOf(breach)],
    ["Detected", siteTime(breach.detected)],
    ["Finding", breach.finding],
  ];
  if (breach.kind === "month" && breach.limit_month) rows.push(["Figures", FROM_USAGE]);
  if (!breach.successors) rows.push(["Status", lacksBadge(breach) || "Nothing missing"]);
  if (excursion?.predecessors.length) {
    rows.push(["Replaces", linksByTime(excursion.predecessors)]);
  }
  return el("section.panel", {}, facts(rows));
}

/**
 * @param {BreachDetail} breach
 * @param {ExcursionDetail | null} excursion
 */
function causePanel(breach, excursion) {
  const label = breach.lacks.includes("cause") ? "Record cause" : "Correct the cause";
  const control = may("operator") && !breach.successors && button(label, () => recordCause(breach.id, refresh));
  const notes = excursion?.notes.filter((entry) => entry.kind === "note") ?? [];
  const earlier = notes.filter((note) => !breach.explained_by.includes(note.number));
  return el("section.panel", {}, [
    heading("h2", "Cause", control),
    breach.cause ? causeFacts(breach) : el("p.soft", {}, "Not yet explained."),
    proposalOf(breach),
    earlier.toReversed().map(earlierCause),
  ]);
}

/** @param {BreachDetail} breach */
function causeFacts(breach) {
  const { excess_emissions: estimate, estimate_method: method, estimate_counted_with: countedWith } = breach;
  return facts([
    ["Kind of cause", breach.category_name],
    ["Cause", causeOf(breach)],
    ["Corrective action", breach.corrective_action ?? "Not stated"],
    ["During", breach.during ? words(breach.during) : "Not stated"],
    ["Excess emissions", [
      estimate ? `${estimate}. ${method}` : "Not stated",
      countedWith &&
      el("div.soft", {}, "The estimate is counted once, with ", breachLink(countedWith, "an earlier breach"), "."),
    ]],
    ["Recorded", breach.notes.map(whenAndWho).join("; ")],
  ]);
}

/** @param {Entry<"note">} note */
function earlierCause(note) {
  const { cause, corrective_action: action, excess_emissions: estimate } = note.details;
  return el("p.soft", {}, `Earlier, on ${whenAndWho(note)}: ${[cause, action, estimate].filter(Boolean).join("; ")}`);
}

/** @param {BreachDetail} breach */
function eventSection({ event_breaches: event }) {
  return event.length > 1 &&
    [heading("h2", "Breaches in the same event"), el("div.panel.scrolls", {}, breachTable(event))];
}

/**
 * @param {BreachDetail} breach
 * @param {ExcursionDetail | null} excursion
 */
function chartPanel(breach, excursion) {
  const { device, check, notice_of: notified } = breach;
  if (!device || !check || notified) return null;
  const chart = new Chart(deviceAndCheck(device, check));
  drawChart(chart, { ...breach, device, check }, excursion).catch((error) => showProblem(chart.node, error));
  return el("div.panel", {}, chart.node);
}

/**
 * @param {Chart} chart
 * @param {BreachDetail & {device: string, check: string}} breach
 * @param {ExcursionDetail | null} excursion
 */
async function drawChart(chart, breach, excursion) {
  const to = Date.parse(breach.end) + HOUR;
  const from = Math.max(Date.parse(breach.start) - HOUR, to - LONGEST_TREND);
  const [trend, marks] = await Promise.all([
    get("/devices/{device}/trend", { device: breach.device, from: isoTime(from), to: isoTime(to) }),
    marksOf(breach.device, from, to),
  ]);
  const line = trend.checks[breach.check];
  if (!line) throw new Error("There is no trend, because this check is no longer in the record's settings.");
  const traces = tracesOf(trend, line, excursion ? { violates: sideOf(excursion) } : {});
  await chart.draw({ from, to, traces, shadings: shadingsOf(trend, line, termOf(breach.requirement)), marks });
}

refresh();
watch();
