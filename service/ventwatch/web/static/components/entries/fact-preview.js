// What a late fact would change, shown before it is entered.
/** @import { ChangedExcursion, Changes, PeriodTime, TimeChange, Verdict } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { el } from "../../lib/dom.js";
import { counted, hoursAndMinutes, percent } from "../../lib/format.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { siteSpan } from "../../lib/time.js";
import { showCriteria, showDoubts, showWarnings, showWorking } from "../documents.js";
import { FIGURE_COLUMNS } from "../breaches/excursion-table.js";
import { table } from "../tables.js";

const MOST_SHOWN = 50;
const MINUTES_PER_DAY = 1440;
/** @type {Column<ChangedExcursion>[]} */
const COLUMNS = [...FIGURE_COLUMNS, ["Test", (row) => row.test ?? "Fixed limit"]];
/** @type {Column<TimeChange>[]} */
const TIME_COLUMNS = [
  ["Report", reportCell, "prose"],
  ["Monitor downtime", (row) => beforeAndAfter(row, (time) => withShare(time.downtime_minutes, time)), "prose"],
  ["Not judged", (row) => beforeAndAfter(row, (time) => withShare(time.unjudged_minutes, time)), "prose"],
  ["In excursion", (row) => beforeAndAfter(row, (time) => withShare(time.excursion_minutes, time)), "prose"],
  [
    "What to file",
    (row) => row.after.full_report_because ? beforeAndAfter(row, toFile) : "The requirement's own report",
    "prose",
  ],
];

/** @param {Changes} changes */
export function showPreview(changes) {
  const warnings = showWarnings([...changes.replacements, ...changes.warnings]);
  return [showOutcome(changes), showSpan(changes), warnings, showTimes(changes.times), showExcursions(changes)];
}

/** @param {Pick<Changes, "span">} changes */
export function showSpan({ span }) {
  if (!span?.minutes) return null;
  const days = Math.floor(span.minutes / MINUTES_PER_DAY);
  const rest = span.minutes % MINUTES_PER_DAY;
  const length = [days && counted(days, "day"), rest && hoursAndMinutes(rest)].filter(Boolean).join(" and ");
  return el("p", {}, "This entry covers ", el("strong", {}, length), `, from ${siteSpan(span)}.`);
}

/** @param {TimeChange[]} times */
export function showTimes(times) {
  return times.length > 0 && table(TIME_COLUMNS, times.slice(0, MOST_SHOWN));
}

/** @param {TimeChange} row */
function reportCell({ device, requirement, first_day: first, last_day: last }) {
  return [`${deviceName(device)}, ${requirementName(requirement)}`, el("div.soft", {}, `${first} to ${last}`)];
}

/**
 * @param {TimeChange} row
 * @param {(time: PeriodTime) => string} show
 */
function beforeAndAfter({ before, after }, show) {
  if (show(before) === show(after)) return [show(after), el("div.soft", {}, "No change")];
  return [el("div", {}, `Before: ${show(before)}`), el("strong", {}, `After: ${show(after)}`)];
}

/**
 * @param {number} minutes
 * @param {PeriodTime} time
 */
function withShare(minutes, { operating_minutes: operating }) {
  return minutes ? `${hoursAndMinutes(minutes)} (${percent(100 * minutes / operating)})` : "None";
}

/** @param {PeriodTime} time */
function toFile({ full_report_because: reasons }) {
  if (!reasons) return "Nothing on record";
  return reasons.length ? "The full report" : "The summary alone";
}

/**
 * What a test or a calibration comes to. Other facts have no outcome.
 * @param {Changes} changes
 */
function showOutcome({ outcome, verdicts }) {
  if (!outcome) return null;
  const { subject, sentence, calculation } = outcome;
  if (verdicts.length > 1) return verdicts.map((verdict) => showVerdict(subject, verdict, verdict.requirement));
  const verdict = verdicts[0] ?? outcome.verdict;
  return [
    calculation && showDoubts(calculation),
    verdict && showVerdict(subject, verdict),
    sentence && el("p", {}, sentence),
    calculation && showWorking(calculation),
  ];
}

/**
 * @param {string} subject
 * @param {Verdict} verdict
 * @param {string} [requirement]
 */
function showVerdict(subject, { passed, criteria }, requirement) {
  const under = requirement ? ` under ${requirementName(requirement)}` : "";
  return [el("h3", {}, `The ${subject} ${passed ? "passed" : "failed"}${under}`), showCriteria(criteria)];
}

/** @param {Pick<Changes, "superseded" | "added" | "updated">} changes */
export function showExcursions({ superseded, added, updated }) {
  const isRevised = superseded.length > 0 || added.length > 0;
  if (!isRevised && !updated.length) return el("p", {}, el("strong", {}, "No excursion would change."));
  return [
    showUpdated("be closed", updated.filter((row) => !row.open)),
    showUpdated("continue", updated.filter((row) => row.open)),
    isRevised &&
    [showFate("replaced or removed", "Recorded cause", superseded), showFate("added", "Cause carried over", added)],
  ];
}

/**
 * @param {string} fate
 * @param {ChangedExcursion[]} excursions
 */
function showUpdated(fate, excursions) {
  const title = el("h3", {}, `${counted(excursions.length, "excursion")} would ${fate}`);
  return excursions.length > 0 && [title, table(COLUMNS, excursions.slice(0, MOST_SHOWN))];
}

/**
 * @param {string} fate
 * @param {string} causeTitle
 * @param {ChangedExcursion[]} excursions
 */
function showFate(fate, causeTitle, excursions) {
  /** @type {Column<ChangedExcursion>} */
  const cause = [causeTitle, (row) => row.cause ?? "None", "prose"];
  const title = el("h3", {}, `${counted(excursions.length, "excursion")} would be ${fate}`);
  return excursions.length > 0 && [title, table([...COLUMNS, cause], excursions.slice(0, MOST_SHOWN))];
}
