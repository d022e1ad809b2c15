// What a semiannual report still needs from a person, each with the button that answers it.
/** @import { BreachFacts, DeviceSpan, Downtime, IdleStretch, Report } from "../lib/answers.d.ts" */
/** @import { RevisedExcursion, SetAside, StoredExcursion } from "../lib/answers.d.ts" */
/** @import { Done } from "./late-facts.js" */
/** @import { Column } from "./tables.js" */
import { devicePath, get, may } from "../lib/api.js";
import { badge, button, el, heading } from "../lib/dom.js";
import { hoursAndMinutes, words } from "../lib/format.js";
import { deviceName } from "../lib/names.js";
import { siteTime } from "../lib/time.js";
import { FIGURE_COLUMNS } from "./excursion-table.js";
import { explainDowntime, recordCause, recordNotice } from "./explanations.js";
import { chooseClock, confirmShutdown, enterExclusion } from "./late-facts.js";
import { table } from "./tables.js";

const MOST_SHOWN = 100;

/** @type {Column<DeviceSpan>[]} */
const SPAN_COLUMNS = [
  ["Device", (row) => deviceName(row.device), "prose"],
  ["Start", (row) => siteTime(row.start), "time"],
  ["End", (row) => siteTime(row.end), "time"],
  ["Length", (row) => hoursAndMinutes(row.minutes), "number"],
];

/** @type {Column<RevisedExcursion>[]} */
const REVISED_COLUMNS = [
  ...FIGURE_COLUMNS,
  ["Fate", (row) => words(row.fate)],
  ["Fact", (row) => `${words(row.fact)}. ${row.who}: ${row.why}`, "prose"],
];

/**
 * @param {Report} report
 * @param {Done} done
 */
export function openPoints(report, done) {
  const idle = report.long_idle.filter((row) => !row.confirmed);
  const excursions = report.excursions.filter((row) => !row.cause || lacksFacts(row, report));
  const unnotified = report.excursions.filter((row) => row.notice_due && !row.notices?.length);
  const missing = report.missing_data.filter((row) => !row.cause || lacksFacts(row, report));
  const gaps = missing.map((row) => ({ ...row, minutes: row.minutes_in_report }));
  const downtime = report.downtime.filter((row) => !row.cause);
  /** @type {Column<Downtime>[]} */
  const gapColumns = [...SPAN_COLUMNS, ["", (row) => answer("Explain", () => explainDowntime(row.device, row, done))]];
  /** @type {Column<StoredExcursion>} */
  const cause = ["", (row) => answer("Record cause", () => recordCause(row.id, { ...row }, done))];
  /** @type {Column<StoredExcursion>} */
  const notice = ["", (row) => answer("Record a notice", () => recordNotice(row.id, done))];
  return [
    section("excursions", `${words(report.requirement.term)}s to explain`, [...FIGURE_COLUMNS, cause], excursions),
    section("notices", "Notices to record", [...FIGURE_COLUMNS, notice], unnotified),
    section("missing_data", "Breaches for missing data to explain", gapColumns, gaps),
    section("downtime", "Downtime with no cause", gapColumns, downtime),
    section("idle", "Idle stretches to confirm", [...SPAN_COLUMNS, ["", (row) => idleButtons(row, done)]], idle),
    section("clock", "Minutes set aside because of the clock", setAsideColumns(done), report.set_aside),
    section("revised", "Excursions removed or changed by late facts", REVISED_COLUMNS, report.revised_excursions),
  ];
}

/**
 * @param {string} label
 * @param {() => unknown} open
 */
function answer(label, open) {
  return may("operator") && button(label, open);
}

/**
 * @param {BreachFacts} breach
 * @param {Report} report
 */
function lacksFacts(breach, report) {
  return report.requirement.id !== "bbb" && !(breach.during && breach.excess_emissions);
}

/**
 * @template Row
 * @param {string} kind Of the open points that lead here.
 * @param {string} title
 * @param {Column<NoInfer<Row>>[]} columns
 * @param {Row[]} rows
 */
function section(kind, title, columns, rows) {
  if (!rows.length) return null;
  const shown = table(columns, rows.slice(0, MOST_SHOWN));
  const content = [heading("h2", `${title}: ${rows.length}`), el("div.panel.scrolls.tall", {}, shown)];
  return el("div", { id: `open-${kind}`, tabIndex: -1 }, content);
}

/**
 * @param {Done} done
 * @returns {Column<SetAside>[]}
 */
function setAsideColumns(done) {
  return [
    ["From", (row) => siteTime(row.start), "time"],
    ["To", (row) => siteTime(row.end), "time"],
    ["Set aside", whichMinutes],
    ["Readings", (row) => hoursAndMinutes(row.minutes), "number"],
    ["Past a limit", (row) => hoursAndMinutes(row.past_limit_minutes), "number"],
    ["Excursions", (row) => row.excursions.length, "number"],
    ["State", decisionCell, "prose"],
    ["", (row) => clockButton(row, done)],
  ];
}

/** @param {SetAside} row */
function whichMinutes({ undated, counting }) {
  if (undated) return "Minutes with no believable date";
  const otherClock = counting === "later" ? "earlier" : "later";
  return `The ${otherClock} clock's minutes`;
}

/** @param {SetAside} row */
function decisionCell(row) {
  if (row.in_doubt) return badge("In doubt", "medium");
  return row.decision ?? "Nothing was past a limit";
}

/**
 * @param {SetAside} row
 * @param {Done} done
 */
function clockButton(row, done) {
  if (!may("engineer")) return null;
  const choose = () => chooseClock(row, done);
  // A choice between two clocks can be made again; undated minutes need only one review.
  if (!row.undated) return button("Say which clock was right", choose);
  return row.in_doubt && button("Mark as reviewed", choose);
}

/**
 * @param {IdleStretch} row
 * @param {Done} done
 */
function idleButtons({ device, start, end }, done) {
  const confirm = () => confirmShutdown({ id: device }, done, { initial: { start, end } });
  const initial = { start, end, kind: "run_signal_wrong" };
  const dispute = async () => enterExclusion(await get(devicePath(device)), done, { initial });
  return el(
    "div.row",
    {},
    answer("Confirm the shutdown", confirm),
    may("engineer") && button("The signal was wrong", dispute),
  );
}
