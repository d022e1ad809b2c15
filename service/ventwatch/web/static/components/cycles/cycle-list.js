// A device's recorded cycles, newest first, each with its checks' values and verdicts.
/** @import { DeviceView, MinuteRow, PeriodRow } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { Cycle } from "./cycle-groups.js" */
import { get } from "../../lib/api.js";
import { badge, button, el, fill, heading, load, showProblem } from "../../lib/dom.js";
import { figureBeside, hoursAndMinutes, limitFigure, quantity, withUnit } from "../../lib/format.js";
import { checkName, termOf } from "../../lib/names.js";
import { every } from "../../lib/repeat.js";
import { MINUTE, SECOND, siteSpan, siteTime } from "../../lib/time.js";
import { periodSums, rawReadings } from "../breaches/period-sums.js";
import { loading, table } from "../tables.js";
import { sideOfLimit } from "./cycle-figures.js";
import { cycleGroups, cyclesOf, nameWithinBed, withoutGaps } from "./cycle-groups.js";

// For each check. The second is the most that the API gives.
const FEW = 5;
const MANY = 100;
const NO_CYCLE = "No finished cycle is in the last month of the record.";

export class CycleList {
  #list = el("div.panel.scrolls.tall");
  /** @type {DeviceView | null} */
  #device = null;
  #count = FEW;
  #signs = "";
  #shown = "";
  #round = 0;

  node = el("div.cycle-list", { hidden: true }, heading("h2", "Cycles"), this.#list);

  constructor() {
    // Someone else's entry or import can change an earlier cycle, and nothing in a snapshot shows that.
    every(120, () => document.hidden || this.refresh());
  }

  /** @param {DeviceView} device As it stands now. */
  follow(device) {
    const checks = Object.entries(device.checks).filter(([, check]) => check.cycle);
    const signs = JSON.stringify(
      checks.map(([name, one]) => [name, one.period_end, one.average, one.limit, one.state]),
    );
    this.#device = device;
    this.node.hidden = !checks.length;
    if (signs === this.#signs) return;
    // A second look, for a cycle that was still on its way to the store.
    if (this.#signs) setTimeout(() => this.refresh(), 2 * SECOND);
    this.#signs = signs;
    this.refresh();
  }

  async refresh() {
    const device = this.#device;
    if (!device || !cycleGroups(device).length) return;
    const round = this.#round += 1;
    const count = this.#count;
    if (!this.#list.hasChildNodes()) fill(this.#list, loading());
    try {
      const { items } = await get("/devices/{device}/cycles", { device: device.id, count });
      if (round === this.#round) this.#draw(device, items, count);
    } catch (error) {
      this.#shown = "";
      if (round === this.#round) showProblem(this.#list, error);
    }
  }

  /**
   * Only a change is drawn, since drawing takes the keyboard's place away.
   * @param {DeviceView} device
   * @param {PeriodRow[]} found
   * @param {number} count
   */
  #draw(device, found, count) {
    const shown = JSON.stringify([found, count]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    const { rows, mayHaveMore } = withoutGaps(found, count);
    const more = mayHaveMore && count === FEW
      ? el("p", {}, button("Show more", () => this.#showMore()))
      : rows.length > 0 &&
        el("p.soft", {}, "This list reaches back a month at most. A report's exports have them all.");
    fill(this.#list, table(columnsFor(device), cyclesOf(device, rows), NO_CYCLE), more);
  }

  #showMore() {
    this.#count = MANY;
    this.#list.focus();
    this.refresh();
  }
}

/**
 * @param {DeviceView} device
 * @returns {Column<Cycle>[]}
 */
function columnsFor(device) {
  return [
    ["Cycle", (cycle) => cycle.title],
    ["Ended", (cycle) => siteTime(cycle.end), "time"],
    ["Length", ({ start, end }) => hoursAndMinutes((Date.parse(end) - Date.parse(start)) / MINUTE), "number"],
    ["Checks", (cycle) => cycle.results.map((row) => resultLine(device, row)), "prose"],
  ];
}

/**
 * @param {DeviceView} device
 * @param {PeriodRow} row
 */
function resultLine(device, row) {
  const ariaLabel = `Show calculation of ${checkName(device.id, row.check)} for ${siteTime(row.end)}`;
  return el("div.cycle-result", {}, [
    el("span", {}, nameWithinBed(device, row.check)),
    el("span", {}, valueAndLimit(device, row)),
    el("span", {}, verdictOf(device, row)),
    button("Show calculation", () => openWorking(device.id, row), { ariaLabel, className: "slight" }),
  ]);
}

/**
 * @param {DeviceView} device
 * @param {PeriodRow} row
 */
function valueAndLimit({ checks }, { check, average, limit, unit }) {
  const violates = checks[check]?.violates;
  if (limit === null || !violates) return el("strong", {}, quantity(average, unit));
  return [
    el("strong", {}, withUnit(figureBeside(average, limit, violates), unit)),
    ` (${sideOfLimit(violates).toLowerCase()} ${withUnit(limitFigure(limit, violates), unit)})`,
  ];
}

/**
 * @param {DeviceView} device
 * @param {PeriodRow} row
 */
function verdictOf({ checks }, { check, verdict }) {
  if (verdict === "passed") return "Passed";
  if (verdict === "violated") return badge(termOf(checks[check]?.requirement), "high");
  return badge(verdict === "no_baseline" ? "No baseline" : "Too little data", "medium");
}

/**
 * @param {string} device
 * @param {PeriodRow} row
 */
function openWorking(device, row) {
  if (document.querySelector("dialog[open]")) return; // a double click asks twice
  const { check, end } = row;
  const title = `${checkName(device, check)}: the cycle from ${siteSpan(row)}`;
  const sums = el("div", {}, loading());
  const samples = el("div", { tabIndex: -1 });
  /** @param {MinuteRow} minute */
  async function choose(minute) {
    await load(samples, () => rawReadings(device, check, minute.time));
    samples.focus();
  }

  const top = heading("h2", title, button("Close", () => dialog.close()));
  /** @type {HTMLDialogElement} */
  const dialog = el("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, top, sums, samples);
  document.body.append(dialog);
  dialog.showModal();
  load(sums, async () => periodSums(await get("/devices/{device}/working", { device, check, end }), choose));
}
