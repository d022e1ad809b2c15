// All the checks of one bed in a few lines, for a plant with many checks.
/** @import { DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
/** @import { CheckGroup } from "./cycle-groups.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link } from "../../lib/dom.js";
import { deviceName } from "../../lib/names.js";
import { AlarmButtons } from "../alarms/alarm-actions.js";
import { foremost } from "../alarms/alarm-states.js";
import { alarmsOf, standingOf, worstStandingOf } from "../checks/check-standing.js";
import { cycleAdvice, cycleFigures } from "./cycle-figures.js";
import { nameWithinBed } from "./cycle-groups.js";

export class CycleBar {
  #body = el("div");
  #buttons = new AlarmButtons();

  /**
   * @param {DeviceView} device
   * @param {CheckGroup} group
   */
  constructor({ id }, { title, names }) {
    this.names = names;
    const name = link(address(devicePath(id)), el("span", {}, deviceName(id)), el("span", {}, `: ${title}`));
    this.node = el("li.margin-bar", {}, el("div.line", {}, name), this.#body, this.#buttons.node);
  }

  /**
   * @param {DeviceView} device
   * @param {ListedAlarm[]} alarms
   */
  show(device, alarms) {
    const { label, tone } = worstStandingOf(device, this.names, alarms);
    const alarm = foremost(this.names.flatMap((name) => alarmsOf(device, name, alarms)));
    const inAlarm = !tone && alarm?.active &&
      el("div.trouble", {}, badge("Alarm", alarm.priority), ` ${alarm.message}`);
    this.node.className = `margin-bar ${tone ?? ""}`;
    fill(this.#body, [
      el("div", {}, tone ? badge(label, tone) : el("span.soft", {}, label)),
      cycleAdvice(device, this.names).map((text) => el("p.advice.of-cycle", {}, text)),
      this.names.map((name) => checkLine(device, name, alarms)),
      inAlarm,
    ]);
    this.#buttons.show(tone || alarm?.active ? alarm : undefined);
  }
}

/**
 * @param {DeviceView} device
 * @param {string} name
 * @param {ListedAlarm[]} alarms
 */
function checkLine(device, name, alarms) {
  const { last, side, limit } = cycleFigures(device.checks[name]);
  const { label, tone } = standingOf(device, name, alarms);
  return el("div.cycle-line", {}, [
    el("span.soft", {}, nameWithinBed(device, name)),
    el("span", {}, [
      "Last ",
      el("span.reading", {}, last),
      `, ${side.toLowerCase()} ${limit}`,
      tone && el("strong", {}, `. ${label}`),
    ]),
  ]);
}
