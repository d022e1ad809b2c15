// The alarms that stand now, each with what an operator can do about it.
/** @import { ListedAlarm } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { subjectOf } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { alarmButton, canAct } from "./alarm-actions.js";
import { act } from "./alarm-requests.js";
import { isUnacknowledged } from "./alarm-states.js";
import { comment, shelve } from "./alarm-dialogs.js";
import { table } from "../tables.js";

/** @type {Partial<Record<ListedAlarm["state"], string>>} */
const STATES = {
  unacknowledged: "Unacknowledged",
  acknowledged: "Acknowledged",
  returned_unacknowledged: "Returned to normal, unacknowledged",
};

/** @type {Record<string, {label: string, kind?: string}>} The alarms that are answered on the Breaches page. */
const ANSWERS = {
  month: { label: "Record the cause", kind: "month" },
  limit: { label: "Record the cause", kind: "limit" },
  notice_due: { label: "Record the notice" },
  notice_overdue: { label: "Record the notice" },
};

/** @type {Column<ListedAlarm>[]} */
const COLUMNS = [
  ["Priority", priorityCell],
  ["Raised", (alarm) => siteTime(alarm.raised, true), "time"],
  ["About", subjectCell, "prose"],
  ["Alarm", messageCell, "prose"],
  ["State", (alarm) => STATES[alarm.state] ?? shelfState(alarm)],
  ["", (alarm) => canAct && controlsCell(alarm)],
];

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/**
 * Draws only on a change, so that a button is not replaced under a person's hand, and keeps the keyboard's place.
 * @param {HTMLElement} node
 * @param {ListedAlarm[]} alarms
 * @param {string} [whenEmpty]
 */
export function showAlarms(node, alarms, whenEmpty) {
  const content = JSON.stringify(alarms);
  if (drawn.get(node) === content) return;
  drawn.set(node, content);
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && node.contains(focused);
  fill(node, table(COLUMNS, alarms, whenEmpty));
  if (!hadFocus) return;
  const same = [...node.querySelectorAll("button")].find((one) => one.dataset.place === focused.dataset.place);
  (same ?? node).focus();
}

/** @param {ListedAlarm} alarm */
export function isShelved({ state }) {
  return state === "shelved";
}

/** @param {ListedAlarm} alarm */
function priorityCell(alarm) {
  const isPressing = alarm.active && !isShelved(alarm);
  return badge(words(alarm.priority), isPressing ? alarm.priority : null);
}

/** @param {ListedAlarm} alarm */
function subjectCell(alarm) {
  return alarm.device ? link(address(devicePath(alarm.device)), subjectOf(alarm)) : subjectOf(alarm);
}

/** @param {ListedAlarm} alarm */
function messageCell(alarm) {
  const message = el(isUnacknowledged(alarm) ? "strong" : "span", {}, alarm.message);
  if (alarm.kind === "limit_near") return [message, el("div", {}, link(address("/emissions"), "See the headroom"))];
  const answer = alarm.active && ANSWERS[alarm.kind];
  if (!answer) return message;
  const breaches = address("/breaches", { device: alarm.device, kind: answer.kind, show: "lacking" });
  return [message, el("div", {}, link(breaches, answer.label))];
}

/** @param {ListedAlarm} alarm */
function shelfState({ shelved_until: until, active }) {
  if (!until) return null;
  const state = `Shelved until ${siteTime(until)}`;
  return active ? state : `${state} (returned)`;
}

/** @param {ListedAlarm} alarm */
function controlsCell(alarm) {
  return el("div.row", {}, [
    isUnacknowledged(alarm) && alarmButton("Acknowledge", alarm, () => act(alarm, "ack")),
    alarmButton("Comment", alarm, () => comment(alarm)),
    isShelved(alarm) && alarmButton("Unshelve", alarm, () => act(alarm, "unshelve")),
    !isShelved(alarm) && alarmButton("Shelve", alarm, () => shelve(alarm)),
  ]);
}
