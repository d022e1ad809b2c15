// One of the plant's own duties: how to do it, and what became of each period.
/** @import { DoneRow, DutyPeriodRow, DutyView } from "../lib/answers.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { breachLink } from "../components/breaches/breach-table.js";
import { recordDuty, reportDeviation, waiveDuty } from "../components/due/duty-forms.js";
import { entryColumns } from "../components/entries/entry-table.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { table } from "../components/tables.js";
import { address, devicePath, get, may, settings } from "../lib/api.js";
import { badge, button, el, facts, heading, link, load } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { deviceName, requirementName } from "../lib/names.js";
import { ask, asked } from "../lib/page-query.js";
import { siteTime } from "../lib/time.js";

const MOST_PERIODS = 10000;
const id = settings.duty ?? "";
let limit = 30;

function refresh() {
  return load(main, async () => pageOf(await get("/duties/{duty}", { duty: id, limit })));
}

/** @param {DutyPeriodRow} [missed] */
function openRecord(missed) {
  ask({ do: missed?.first_day ?? "now" }, false);
  return recordDuty(id, refresh, { missed });
}

async function reopenRecord() {
  if (asked("do") === "now") return openRecord();
  const { periods } = await get("/duties/{duty}", { duty: id, limit: MOST_PERIODS });
  const missed = periods.find(({ state, first_day }) => state === "missed" && first_day === asked("do"));
  return missed && openRecord(missed);
}

function showEarlier() {
  limit = Math.min(10 * limit, MOST_PERIODS);
  refresh();
}

/** @param {DutyView} duty */
function pageOf(duty) {
  const initial = { requirement: duty.requirement, device: duty.device };
  const controls = may("operator") && [
    button("Record it as done", () => openRecord(), { className: "primary" }),
    button("Report a deviation", () => reportDeviation(refresh, { initial })),
  ];
  /** @type {Column<DutyPeriodRow>[]} */
  const columns = [
    ["Period", ({ first_day: first, last_day: last }) => first === last ? first : `${first} to ${last}`, "time"],
    ["State", stateCell, "prose"],
    ["Done", (period) => period.records.map(recordLine), "prose"],
    ["", (period) => el("div.row", {}, lateEntryButton(period), waiverButton(duty, period))],
  ];
  return [
    heading("h1", duty.name, controls),
    duty.removed && el("p.panel", {}, "This duty has left the plant file. Its earlier periods still stand."),
    el("div.panel", {}, facts(factsOf(duty))),
    heading("h2", "Periods", duty.periods.length === limit && button("Show earlier ones", showEarlier)),
    el("div.panel.scrolls", {}, table(columns, duty.periods, "None was owed.")),
    heading("h2", "Entries"),
    el("div.panel.scrolls", {}, table(entryColumns(refresh), duty.entries, "Nobody has entered it yet.")),
  ];
}

/** @param {DutyView} duty */
function factsOf({ requirement, citation, owner, frequency, device, instructions, readings }) {
  const rows = [
    ["Instructions", instructions && el("span.typed", {}, instructions)],
    ["Readings", readings.map(({ name, allowed }) => allowed ? `${name}: ${allowed}` : name).join("; ")],
    ["Frequency", frequency],
    ["Device", device && link(address(devicePath(device)), deviceName(device))],
    ["Owner", words(owner)],
    ["Requirement", requirementName(requirement)],
    ["Citation", citation],
  ];
  return rows.filter(([, value]) => value);
}

/** @param {DutyPeriodRow} period */
function stateCell({ state_name: name, breach }) {
  return breach ? [badge(name, "medium"), " ", breachLink(breach, "Open the breach")] : name;
}

/** @param {DoneRow} record */
function recordLine({ done, who, entered, entered_late: isLate, findings, breach }) {
  return el("div.line", {}, [
    `${siteTime(done)} by ${who}. `,
    el("span.typed", {}, findings),
    breach && el("div", {}, badge("Out of limits", "medium"), " ", breachLink(breach, "Open the breach")),
    isLate && el("div.soft", {}, `Entered after the period, at ${siteTime(entered)}`),
  ]);
}

/** @param {DutyPeriodRow} period */
function lateEntryButton(period) {
  const { state, records, first_day, last_day } = period;
  if (!may("operator") || state !== "missed" || records.length) return null;
  const look = { className: "slight", ariaLabel: `It was done: ${first_day} to ${last_day}` };
  return button("It was done", () => openRecord(period), look);
}

/**
 * @param {DutyView} duty
 * @param {DutyPeriodRow} period
 */
function waiverButton(duty, { state, first_day, last_day }) {
  if (!may("engineer") || !["missed", "open"].includes(state)) return null;
  const look = { className: "slight", ariaLabel: `Not owed: ${first_day} to ${last_day}` };
  return button("Not owed", () => waiveDuty(duty, { first_day, last_day }, refresh), look);
}

// The address asks for the form while it is open, so that it comes back after signing in again.
document.addEventListener("close", () => ask({ do: "" }, false), true);
const isToBeDone = Boolean(asked("do")) && may("operator");
refresh().then(() => isToBeDone ? reopenRecord() : undefined).catch(() => {}); // the page says what is wrong
reloadWhenPlantChanges();
watch();
