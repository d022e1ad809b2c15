// All the checks of one bed on one tile: how its last cycles went, and what the one under way still needs.
/** @import { DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
/** @import { Standing } from "../checks/check-standing.js" */
/** @import { CheckGroup } from "./cycle-groups.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link, setText } from "../../lib/dom.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { AlarmButtons } from "../alarms/alarm-actions.js";
import { foremost } from "../alarms/alarm-states.js";
import { notesOf } from "../checks/check-notes.js";
import { alarmsOf, standingOf, worstStandingOf } from "../checks/check-standing.js";
import { cycleAdvice, cycleFigures } from "./cycle-figures.js";
import { nameWithinBed } from "./cycle-groups.js";

export class CycleTile {
  #subtitle = el("div.soft");
  #state = el("div");
  #advice = el("div");
  #checks = el("ul.cycle-checks");
  #notes = el("div");
  #buttons = new AlarmButtons();

  /**
   * @param {DeviceView} device
   * @param {CheckGroup} group
   * @param {boolean} isOnOverview There, its title leads to the device.
   */
  constructor({ id }, { title, names }, isOnOverview) {
    this.names = names;
    const name = isOnOverview
      ? el("h3", {}, link(address(devicePath(id)), `${deviceName(id)}: ${title}`))
      : el("h2", {}, title);
    const top = [el("div.heading", {}, name, this.#state), this.#subtitle];
    const advice = el("div.heading", {}, this.#advice, this.#buttons.node);
    this.node = el("article.panel.tile", {}, top, advice, this.#checks, this.#notes);
  }

  /**
   * @param {DeviceView} device
   * @param {ListedAlarm[]} alarms
   * @param {number} now
   */
  show(device, alarms, now) {
    const checks = this.names.map((name) => device.checks[name]);
    const { label, tone } = worstStandingOf(device, this.names, alarms);
    const standings = this.names.map((name) => standingOf(device, name, alarms));
    const areAlike = standings.every((standing) => standing.label === label);
    const alarm = foremost(this.names.flatMap((name) => alarmsOf(device, name, alarms)));
    const inAlarm = !tone && alarm?.active && el("p.guidance", {}, badge("Alarm", alarm.priority), ` ${alarm.message}`);
    const guidance = new Set(checks.flatMap((check, index) => standings[index].tone && check.guidance || []));
    const notes = new Set(checks.flatMap((check) => notesOf(device, check, now)));
    const requirements = new Set(checks.map((check) => requirementName(check.requirement)));
    this.node.className = `panel tile ${tone ?? ""}`;
    setText(this.#subtitle, [device.area, "Each cycle is judged", ...requirements].filter(Boolean).join(" · "));
    fill(this.#state, badge(label, tone));
    fill(this.#advice, cycleAdvice(device, this.names).map((text) => el("p.advice.of-cycle", {}, text)));
    fill(this.#checks, this.names.map((name, index) => checkLine(device, name, areAlike ? null : standings[index])));
    fill(this.#notes, [
      inAlarm,
      Array.from(guidance, (text) => el("p.guidance", {}, text)),
      Array.from(notes, (note) => el("div.fault", {}, note)),
    ]);
    this.#buttons.show(alarm);
  }
}

/**
 * @param {DeviceView} device
 * @param {string} name
 * @param {Standing | null} standing Null if the tile's own says it.
 */
function checkLine(device, name, standing) {
  const check = device.checks[name];
  const { last, side, limit, present } = cycleFigures(check);
  const trouble = standing?.tone && badge(standing.label, standing.tone);
  const ended = check.period_end && el("span.soft", {}, `Last ended ${siteTime(check.period_end)}`);
  return el("li", {}, [
    el("div.heading", {}, el("strong", {}, nameWithinBed(device, name)), trouble, ended),
    el("dl", {}, [
      figure("Last cycle", last),
      figure(side, limit, "limit"),
      present && figure("This cycle", present),
    ]),
  ]);
}

/**
 * @param {string} title
 * @param {string} text
 * @param {string} className
 */
function figure(title, text, className = "") {
  return el("div", {}, el("dt", {}, title), el("dd", { className }, text));
}
