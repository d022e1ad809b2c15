// One check, large enough to read across a room.
/** @import { CheckView, DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link, setText } from "../../lib/dom.js";
import { limitFigure, symbol } from "../../lib/format.js";
import { channelName, checkName, deviceAndCheck, deviceName, requirementName, termOf } from "../../lib/names.js";
import { AlarmButtons } from "../alarms/alarm-actions.js";
import { foremost } from "../alarms/alarm-states.js";
import { averageOf, readingOf, signed } from "./check-figures.js";
import { notesOf, whenNote } from "./check-notes.js";
import { alarmsOf, isExcludedNow, isSwitchedOff, standingOf } from "./check-standing.js";
import { Chart } from "../trends/chart.js";

// As many digits as a figure's title is wide.
const NARROWEST_FIGURE = 6;

export class Tile {
  #subtitle = el("div.soft");
  #state = el("div");
  #figures = el("div");
  #advice = el("p.advice");
  #notes = el("div");
  #buttons = new AlarmButtons();

  /**
   * @param {DeviceView} device
   * @param {string} name Of the check.
   * @param {boolean} isOnOverview There, it has a chart and its title leads to the device.
   */
  constructor(device, name, isOnOverview) {
    this.name = name;
    this.names = [name];
    this.chart = isOnOverview ? new Chart(null) : null;
    const title = isOnOverview
      ? link(address(devicePath(device.id)), titleOf(device, name))
      : checkName(device.id, name);
    const top = [el("div.heading", {}, el(isOnOverview ? "h3" : "h2", {}, title), this.#state), this.#subtitle];
    const advice = el("div.heading", {}, this.#advice, this.#buttons.node);
    this.node = el("article.panel.tile", {}, top, this.#figures, advice, this.#notes, this.chart?.node);
  }

  /**
   * @param {DeviceView} device
   * @param {ListedAlarm[]} alarms
   * @param {number} now
   */
  show(device, alarms, now) {
    const check = device.checks[this.name];
    const { label, tone } = standingOf(device, this.name, alarms);
    const alarm = foremost(alarmsOf(device, this.name, alarms));
    const guidance = (tone || alarm) && check.guidance && el("p.guidance", {}, check.guidance);
    const inAlarm = !tone && alarm?.active && el("p.guidance", {}, badge("Alarm", alarm.priority), ` ${alarm.message}`);
    this.node.className = `panel tile ${tone ?? ""}`;
    setText(this.#subtitle, subtitleOf(device, check));
    setText(this.#advice, adviceOf(device, check));
    fill(this.#state, badge(label, tone));
    fill(this.#figures, figuresOf(check));
    fill(this.#notes, inAlarm, guidance, notesOf(device, check, now).map((note) => el("div.fault", {}, note)));
    this.#buttons.show(alarm);
  }
}

/**
 * A device with one check needs only its own name.
 * @param {DeviceView} device
 * @param {string} name
 */
export function titleOf(device, name) {
  return Object.keys(device.checks).length > 1 ? deviceAndCheck(device.id, name) : deviceName(device.id);
}

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 */
function subtitleOf(device, { channels, unit, requirement, when }) {
  // The one that is subtracted comes first.
  const measured = [channels.map(channelName).reverse().join(" less "), symbol(unit)].filter(Boolean).join(", ");
  const applies = when && `While ${channelName(when)} is on`;
  return [device.area, measured, applies, requirementName(requirement)].filter(Boolean).join(" · ");
}

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function adviceOf(device, check) {
  if (check.forecast?.advice) return check.forecast.advice;
  if (isSwitchedOff(device, check)) return whenNote(check);
  // A reading that does not count can still warn, but it cannot reassure.
  if (!check.forecast || isExcludedNow(device, check)) return "No forecast";
  return `No ${termOf(check.requirement).toLowerCase()} ahead at this reading`;
}

/** @param {CheckView} check */
function figuresOf(check) {
  const average = averageOf(check);
  const node = el("dl.figures", {}, [
    el("dt", {}, "Reading"),
    el("dd.reading", {}, readingOf(check)),
    el("dt", {}, average.title),
    el("dd.average", {}, average.text),
    el("dt", {}, "Margin"),
    el("dd.margin", {}, signed(average.margin)),
    el("dt", {}, check.violates === "below" ? "Low limit" : "High limit"),
    el("dd.limit", {}, limitFigure(check.limit, check.violates)),
  ]);
  // So that long figures, such as a draft's, are set smaller and still fit.
  const digits = Array.from(
    node.querySelectorAll("dd"),
    (one) => Math.max(one.textContent?.length ?? 0, NARROWEST_FIGURE),
  );
  node.style.setProperty("--digits", String(digits.reduce((sum, count) => sum + count)));
  return node;
}
