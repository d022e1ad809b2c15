// What a semiannual report still needs from a person, each with the button that answers it.
/** @import { BreachFacts, DeviceSpan, Downtime, IdleStretch, Report } from "../lib/answers.d.ts" */
/** @import { RevisedExcursion, SetAside, StoredExcursion } from "../lib/answers.d.ts" */
/** @import { Done } from "./late-facts.js" */
/** @import { Column } from "./tables.js" */
import { devicePath, may, post } from "../lib/api.js";
import { badge, button, el, heading } from "../lib/dom.js";
import { exact, hoursAndMinutes, words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { inputTime, siteTime } from "../lib/time.js";
import { excursionLink, FIGURE_COLUMNS } from "./excursion-table.js";
import { openForm } from "./form-dialog.js";
import { chooseClock, confirmShutdown, enterExclusion } from "./late-facts.js";
import { table } from "./tables.js";

const MOST_SHOWN = 100;

/** @type {Column<DeviceSpan>[]} */
const SPAN_COLUMNS = [
  ["Device", (row) => row.device],
  ["Start", (row) => siteTime(row.start), "time"],
  ["Minutes", (row) => exact(row.minutes), "number"],
];

/** @type {Column<RevisedExcursion>[]} */
const REVISED_COLUMNS = [
  ...FIGURE_COLUMNS.filter(([title]) => title !== "End"),
  ["Fate", (row) => words(row.fate)],
  ["Fact", (row) => `${words(row.fact)}. ${row.who}: ${row.why}`, "prose"],
];

/** @type {Column<StoredExcursion>[]} */
const UNEXPLAINED_COLUMNS = [...SPAN_COLUMNS, ["", (row) => excursionLink(row.id, "Open")]];

/**
 * @param {Report} report
 * @param {Done} done
 */
export function openPoints(report, done) {
  const points = report.unexplained.map((point) => el("li", {}, point));
  const idle = report.long_idle.filter((row) => !row.confirmed);
  const excursions = report.excursions.filter((row) => !row.cause || lacksFacts(row, report));
  const missing = report.missing_data.filter((row) => !row.cause || lacksFacts(row, report));
  const gaps = missing.map((row) => ({ ...row, minutes: row.minutes_in_report }));
  const downtime = report.downtime.filter((row) => !row.cause);
  return [
    heading("h2", "Still unexplained"),
    el("div.panel", {}, points.length ? el("ul", {}, points) : "Nothing."),
    section("Minutes set aside because of the clock", setAsideColumns(done), report.set_aside),
    section("Idle stretches to confirm", [...SPAN_COLUMNS, ["", (row) => idleButtons(row, done)]], idle),
    section("Excursions removed or changed by late facts", REVISED_COLUMNS, report.revised_excursions),
    section("Excursions to explain", UNEXPLAINED_COLUMNS, excursions),
    section("Breaches for missing data to explain", [...SPAN_COLUMNS, ["", (row) => explainButton(row, done)]], gaps),
    section("Downtime with no cause", [...SPAN_COLUMNS, ["", (row) => explainButton(row, done)]], downtime),
  ];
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
 * @param {string} title
 * @param {Column<NoInfer<Row>>[]} columns
 * @param {Row[]} rows
 */
function section(title, columns, rows) {
  if (!rows.length) return null;
  const shown = table(columns, rows.slice(0, MOST_SHOWN));
  return [heading("h2", `${title}: ${rows.length}`), el("div.panel.scrolls.tall", {}, shown)];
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
function idleButtons(row, done) {
  const device = { id: row.device, name: row.device };
  const times = { start: inputTime(row.start), end: inputTime(row.end) };
  const confirm = () => confirmShutdown(device, done, times);
  const dispute = () => enterExclusion(device, done, { ...times, kind: "run_signal_wrong" });
  return el("div.row", {}, [
    may("operator") && button("Confirm the shutdown", confirm),
    may("engineer") && button("The signal was wrong", dispute),
  ]);
}

/**
 * @param {Downtime} gap
 * @param {Done} done
 */
function explainButton(gap, done) {
  return may("operator") && button("Explain", () => explainDowntime(gap, done));
}

/**
 * @param {Downtime} gap
 * @param {Done} done
 */
async function explainDowntime(gap, done) {
  const initial = { start: inputTime(gap.start), end: inputTime(gap.end) };
  openForm({
    title: `Downtime of ${gap.device}`,
    schema: await schemaOf("DowntimeNote", ["start", "end", "category", "cause", "repair"]),
    initial,
    async save(body) {
      // Unless they were edited, the exact times go back, since a local one can be ambiguous.
      const start = body.start === initial.start ? gap.start : body.start;
      const end = body.end === initial.end ? gap.end : body.end;
      await post(`${devicePath(gap.device)}/downtime`, { ...body, start, end });
      done();
    },
  });
}
