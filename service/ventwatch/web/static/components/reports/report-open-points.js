// A report's breaches, and what else it still needs from a person, each with the button that answers it.
/** @import { BreachRow, DowntimeRow, IdleRow, OverdueRow, Report, SetAsideRow } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
/** @import { Asked } from "../breaches/permit-duties.js" */
import { address, devicePath, get, may } from "../../lib/api.js";
import { badge, button, el, heading, link } from "../../lib/dom.js";
import { hoursAndMinutes } from "../../lib/format.js";
import { deviceName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { askedCell } from "../breaches/permit-duties.js";
import { breachTable, isNotice } from "../breaches/breach-table.js";
import { explainDowntime, recordCause, recordNotice } from "../breaches/explanations.js";
import { chooseClock, confirmShutdown, enterExclusion } from "../entries/late-facts.js";
import { REVISION_COLUMNS, revisionsOf } from "./report-revisions.js";
import { table } from "../tables.js";

const MOST_SHOWN = 100;

/** @type {Column<Pick<IdleRow, "device" | "start" | "end" | "minutes">>[]} */
const SPAN_COLUMNS = [
  ["Device", (row) => deviceName(row.device), "prose"],
  ["Start", (row) => siteTime(row.start), "time"],
  ["End", (row) => siteTime(row.end), "time"],
  ["Length", (row) => hoursAndMinutes(row.minutes), "number"],
];

/** @type {Column<OverdueRow>[]} */
const OVERDUE_COLUMNS = [
  ...SPAN_COLUMNS,
  ["Why", (row) => `The line had ${row.reason}`, "prose"],
  ["", (row) => link(address(devicePath(row.device), { from: row.start, to: row.end }), "The device at that time")],
];

/**
 * @param {Report} report
 * @param {Map<string, Asked>} asked
 * @param {Done} done
 */
export function openPoints(report, asked, done) {
  const idle = report.long_idle.filter((row) => !row.confirmed);
  const downtime = report.downtime.filter((row) => !row.cause);
  /** @type {Column<DowntimeRow>[]} */
  const gapColumns = [...SPAN_COLUMNS, ["", (row) => answer("Explain", () => explainDowntime(row.device, row, done))]];
  return [
    breachSection(report, asked, done),
    section("downtime", "Monitor downtime with no cause", gapColumns, downtime),
    section("idle", "Idle stretches to confirm", [...SPAN_COLUMNS, ["", (row) => idleButtons(row, done)]], idle),
    section("clock", "Readings not counted because of a clock error", setAsideColumns(done), report.set_aside),
    section("cycles", "Overdue cycles", OVERDUE_COLUMNS, report.overdue_cycles),
    section("revised", "Breaches removed or changed by later entries", REVISION_COLUMNS, revisionsOf(report)),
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
 * @param {Report} report
 * @param {Map<string, Asked>} asked
 * @param {Done} done
 */
function breachSection({ breaches, requirement, first_day: from, last_day: to }, asked, done) {
  if (!breaches.length) return null;
  const lackingFirst = breaches.toSorted((one, other) => Math.sign(other.lacks.length) - Math.sign(one.lacks.length));
  /** @type {Column<BreachRow>[]} */
  const columns = [["", (row) => breachButtons(asked.get(row.id)?.breach.lacks ?? [], row, done)]];
  const shown = breachTable(lackingFirst.slice(0, MOST_SHOWN), "", columns, (row) => askedCell(asked.get(row.id)));
  const all = breaches.length > MOST_SHOWN &&
    link(address("/breaches", { requirement: requirement.id, from, to }), `${MOST_SHOWN} are shown. See them all`);
  return anchored("breaches", heading("h2", `Breaches: ${breaches.length}`, all), el("div.panel.scrolls", {}, shown));
}

/**
 * @param {BreachRow["lacks"]} lacksElsewhere
 * @param {BreachRow} breach
 * @param {Done} done
 */
function breachButtons(lacksElsewhere, { id, cause, lacks: lacksHere }, done) {
  const lacks = [...lacksHere, ...lacksElsewhere];
  return el("div.row.stacked", {}, [
    lacks.some((fact) => !isNotice(fact)) &&
    answer(cause ? "Add to the cause" : "Record cause", () => recordCause(id, done)),
    lacks.some(isNotice) && answer("Record a notice", () => recordNotice(id, done)),
  ]);
}

/**
 * @param {string} kind Of the open points that lead here.
 * @param {Content[]} content
 */
function anchored(kind, ...content) {
  return el("div", { id: `open-${kind}`, tabIndex: -1 }, content);
}

/**
 * @template Row
 * @param {string} kind
 * @param {string} title
 * @param {Column<NoInfer<Row>>[]} columns
 * @param {Row[]} rows
 */
function section(kind, title, columns, rows) {
  if (!rows.length) return null;
  const shown = table(columns, rows.slice(0, MOST_SHOWN));
  return anchored(kind, heading("h2", `${title}: ${rows.length}`), el("div.panel.scrolls.tall", {}, shown));
}

/**
 * @param {Done} done
 * @returns {Column<SetAsideRow>[]}
 */
function setAsideColumns(done) {
  return [
    ["From", (row) => siteTime(row.start), "time"],
    ["To", (row) => siteTime(row.end), "time"],
    ["Not counted", whichMinutes],
    ["Readings", (row) => hoursAndMinutes(row.minutes), "number"],
    ["Past a limit", (row) => hoursAndMinutes(row.past_limit_minutes), "number"],
    ["Excursions", (row) => row.excursions.length, "number"],
    ["State", decisionCell, "prose"],
    ["", (row) => clockButton(row, done)],
  ];
}

/** @param {SetAsideRow} row */
function whichMinutes({ undated, counting }) {
  if (undated) return "Minutes with no believable date";
  const otherClock = counting === "later" ? "earlier" : "later";
  return `The ${otherClock} clock's minutes`;
}

/** @param {SetAsideRow} row */
function decisionCell(row) {
  if (row.in_doubt) return badge("In doubt", "medium");
  return row.decision ?? "Nothing was past a limit";
}

/**
 * @param {SetAsideRow} row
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
 * @param {IdleRow} row
 * @param {Done} done
 */
function idleButtons({ device, start, end }, done) {
  const confirm = () => confirmShutdown({ id: device }, done, { initial: { start, end } });
  const initial = { start, end, kind: "run_signal_wrong" };
  const dispute = async () => enterExclusion(await get("/devices/{device}", { device }), done, { initial });
  return el(
    "div.row",
    {},
    answer("Confirm the shutdown", confirm),
    may("engineer") && button("The run signal was wrong", dispute),
  );
}
