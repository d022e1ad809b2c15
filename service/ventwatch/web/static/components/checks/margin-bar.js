// One check in two lines, for a plant with many. The bar runs from the limit to the average; a diamond is the reading.
/** @import { CheckView, DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link, setText } from "../../lib/dom.js";
import { limitFigure, symbol, withUnit } from "../../lib/format.js";
import { channelName, checkName, deviceName } from "../../lib/names.js";
import { AlarmButtons } from "../alarms/alarm-actions.js";
import { foremost } from "../alarms/alarm-states.js";
import { averageOf, marginOf, readingOf, signed } from "./check-figures.js";
import { ageNote, alarmsOf, isSwitchedOff, standingOf } from "./check-standing.js";
import { adviceOf, titleOf } from "./tile.js";

// As percentages of the track. The stylesheet draws the limit at the first.
const LIMIT_AT = 25;
const BASELINE_AT = 70;
const TEMPERATURES = ["degC", "degF"];

export class MarginBar {
  #link;
  #reading = el("span.reading");
  #unit = el("span.soft");
  #bar = el("span.bar");
  #tick = el("span.tick");
  #margin = el("span.margin");
  #calmState = el("span.soft.calm-state");
  #trouble = el("div.trouble");
  #troubleShown = "";
  #buttons = new AlarmButtons();

  /**
   * @param {DeviceView} device
   * @param {string} name Of the check.
   */
  constructor(device, name) {
    this.name = name;
    this.names = [name];
    this.#link = link(address(devicePath(device.id)), [
      el("span", {}, deviceName(device.id)),
      Object.keys(device.checks).length > 1 && el("span", {}, `: ${checkName(device.id, name)}`),
    ]);
    const track = el("span.track", { ariaHidden: "true" }, this.#bar, this.#tick);
    const top = el("div.line", {}, this.#link, unseen("Reading"), this.#reading, this.#unit);
    const bottom = el("div.line", {}, track, this.#calmState, unseen("Margin"), this.#margin);
    this.node = el("li.margin-bar", {}, top, bottom, this.#trouble, this.#buttons.node);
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
    const average = averageOf(check);
    const age = ageNote(check, now);
    const limit = withUnit(limitFigure(check.limit, check.violates), check.unit);
    this.node.className = `margin-bar ${tone ?? ""}`;
    this.node.title = [titleOf(device, this.name), label, `${average.title} ${average.text}, limit ${limit}`, age]
      .filter(Boolean).join("\n");
    setText(this.#reading, readingOf(check));
    setText(this.#unit, symbol(check.unit));
    setText(this.#margin, signed(average.margin));
    setText(this.#calmState, idleState(device, check, tone) ?? calmState(label, tone, age));
    this.#drawTrack(check, average.margin);

    const hasAdvice = Boolean(check.forecast?.advice) && tone !== "low";
    const words = [hasAdvice && adviceOf(device, check), !tone && alarm?.message, check.guidance].filter(Boolean).join(
      ". ",
    );
    const isTroubled = (tone && tone !== "low") || alarm?.active;
    const shown = isTroubled ? `${label} ${tone} ${words}` : "";
    if (shown !== this.#troubleShown) {
      fill(this.#trouble, isTroubled && [badge(tone ? label : "Alarm", tone ?? alarm?.priority), ` ${words}`]);
      this.#troubleShown = shown;
    }
    this.#buttons.show(isTroubled ? alarm : undefined);
  }

  /**
   * @param {CheckView} check
   * @param {number | null} margin
   */
  #drawTrack(check, margin) {
    const end = placeOf(check, margin) ?? LIMIT_AT;
    const reading = placeOf(check, marginOf(check, check.reading));
    this.#bar.style.left = `${Math.min(end, LIMIT_AT)}%`;
    this.#bar.style.width = `${Math.abs(end - LIMIT_AT)}%`;
    this.#bar.classList.toggle("past", end < LIMIT_AT);
    this.#tick.hidden = reading === null;
    this.#tick.style.left = `${reading ?? 0}%`;
  }
}

/** @param {string} text */
function unseen(text) {
  return el("span.unseen", {}, text);
}

/**
 * Why nothing is being judged now, where the label does not say.
 * @param {DeviceView} device
 * @param {CheckView} check
 * @param {string | undefined} tone
 */
function idleState(device, check, tone) {
  if (!device.operating) return check.state === "excursion" ? "Line idle" : null;
  const isShown = isSwitchedOff(device, check) && tone !== "low";
  return isShown ? `Does not apply: ${channelName(check.when ?? "")} is off` : null;
}

/**
 * A word for what is not trouble, and yet is not a present average within its limit.
 * @param {string} label
 * @param {string | undefined} tone
 * @param {string | null} age
 */
function calmState(label, tone, age) {
  const state = label.startsWith("Collecting") ? "Collecting" : label;
  const isToldElsewhere = label === "Within limit" || (tone && tone !== "low");
  return [!isToldElsewhere && state, age && "old average"].filter(Boolean).join(", ");
}

/**
 * @param {CheckView} check
 * @param {number | null} margin
 */
function placeOf(check, margin) {
  if (margin === null) return null;
  const place = LIMIT_AT + (BASELINE_AT - LIMIT_AT) * margin / usualMargin(check);
  return Math.min(Math.max(place, 0), 100);
}

/**
 * That of its baseline, so that healthy bars line up. A limit with none gets a margin of a usual size.
 * @param {CheckView} check
 */
function usualMargin(check) {
  const ofBaseline = marginOf(check, check.baseline) ?? 0;
  if (ofBaseline > 0) return ofBaseline;
  return Math.abs(check.limit ?? 0) * (TEMPERATURES.includes(check.unit) ? 0.05 : 0.2) || 1;
}
