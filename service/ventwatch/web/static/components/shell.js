// What every page has: the alarm strip, the clock, the banner for a lost server, and signing out.
/** @import { ListedAlarm, Snapshot } from "../lib/answers.d.ts" */
/** @import { Call } from "../lib/sound.js" */
import { request } from "../lib/api.js";
import { badge, byId, el, fill, setText, showProblem } from "../lib/dom.js";
import { duration, words } from "../lib/format.js";
import { contact, now, subscribe } from "../lib/live.js";
import { learnNames, subjectOf } from "../lib/names.js";
import { every } from "../lib/repeat.js";
import { soundFor } from "../lib/sound.js";
import { SECOND, siteTime } from "../lib/time.js";
import { AlarmButtons } from "./alarms/alarm-actions.js";
import { foremost } from "./alarms/alarm-states.js";
import { showReminders } from "./due/reminders.js";
import { followPlant } from "./plant-changes.js";

const RETRY_AFTER = 5 * SECOND;
const REMINDER_SECONDS = 60;

export const main = byId("main");
/** @type {Snapshot | null} */
let latest = null;
let worstShown = "";
let isHalfDrawn = false;
const alarmButtons = new AlarmButtons();

/**
 * Keeps the shell up to date, and calls `show` with each snapshot. Every page calls this once.
 * @param {string[] | "all"} devices
 * @param {(snapshot: Snapshot) => void} [show]
 */
export function watch(devices = [], show) {
  subscribe(devices, (snapshot) => {
    latest = snapshot;
    isHalfDrawn = true; // stays so if anything below throws
    snapshot.devices.forEach(learnNames);
    showAlarmCount(snapshot);
    followPlant(snapshot);
    show?.(snapshot);
    isHalfDrawn = false;
    showFrame();
  });
}

/**
 * Keeps trying without reloading, which would strand an unattended screen on the browser's own error page.
 * @template Answer
 * @param {() => Promise<Answer>} fetchFirst
 * @param {(answer: Answer) => void} start
 */
export function startWith(fetchFirst, start) {
  fetchFirst().then(start, (error) => {
    showProblem(main, error);
    setTimeout(() => startWith(fetchFirst, start), RETRY_AFTER);
  });
}

function showFrame() {
  const { isLost, silence, lastHeard } = contact();
  document.body.classList.toggle("lost", isLost);
  byId("clock").textContent = siteTime(now(), true);
  if (latest) showWorstAlarm(latest.alarms, isLost);
  const calls = alarmCalls();
  if (isLost) {
    const age = duration(silence / SECOND);
    showBanner(`No contact with the server since ${siteTime(lastHeard, true)}. What you see is ${age} old.`);
    calls.push({ name: `lost ${lastHeard}`, priority: "high" });
  } else {
    const troubles = latest?.troubles ?? [];
    const ownTrouble = isHalfDrawn ? ["This page has failed, and what it shows may be old. Load it again"] : [];
    showBanner([...troubles.map(words), ...ownTrouble].join(". "));
  }
  soundFor(calls);
}

/** @returns {Call[]} */
function alarmCalls() {
  const alarms = latest?.alarms ?? [];
  const calling = alarms.filter((alarm) => isCalling(alarm) && !alarm.announced_with);
  return calling.map((alarm) => ({ name: `${alarm.id} ${alarm.raised}`, priority: alarm.priority }));
}

/**
 * An excursion can be over before it is heard.
 * @param {ListedAlarm} alarm
 */
function isCalling({ state, kind }) {
  return state === "unacknowledged" || (state === "returned_unacknowledged" && kind === "excursion");
}

/** @param {string} trouble Empty if there is none. */
function showBanner(trouble) {
  const banner = byId("lost");
  banner.hidden = !trouble;
  setText(banner, trouble && `▲ ${trouble}`);
}

/**
 * @param {ListedAlarm[]} alarms
 * @param {boolean} isLost
 */
function withoutAnAlarm(alarms, isLost) {
  if (isLost) return "Alarm status is unknown";
  const hasShelved = alarms.some((alarm) => alarm.state === "shelved" && alarm.active);
  return hasShelved ? "No alarms, apart from shelved ones" : "No alarm needs attention";
}

/**
 * @param {ListedAlarm[]} alarms The most pressing first.
 * @param {boolean} isLost
 */
function showWorstAlarm(alarms, isLost) {
  const worst = foremost(alarms);
  const calm = withoutAnAlarm(alarms, isLost);
  const shown = worst ? JSON.stringify(worst) : calm;
  alarmButtons.show(worst);
  if (shown === worstShown) return;
  worstShown = shown;
  const tag = worst?.active ? badge(words(worst.priority), worst.priority) : badge("Returned to normal");
  fill(byId("worst-alarm"), worst ? [tag, " ", el("span.subject", {}, subjectOf(worst)), `: ${worst.message}`] : calm);
}

/** @param {Snapshot} snapshot */
function showAlarmCount({ alarm_count: count, unacknowledged, shelved }) {
  const counts = count ? [`${count - shelved} listed`, `${unacknowledged} unacknowledged`] : [];
  if (shelved) counts.push(`${shelved} shelved`);
  setText(byId("alarm-count"), counts.join(", "));
}

function toggleMenu() {
  const control = byId("menu");
  control.ariaExpanded = String(control.ariaExpanded !== "true");
}

async function signOut() {
  await request("/sign-out", { method: "POST" });
  location.assign("/sign-in");
}

byId("alarm-count").after(alarmButtons.node);
byId("menu").onclick = toggleMenu;
setInterval(showFrame, SECOND);
every(REMINDER_SECONDS, showReminders);
// The demo has no login, and so no such button.
document.getElementById("sign-out")?.addEventListener("click", signOut);
