// What every page has: the alarm strip, the clock, the banner for a lost server, and signing out.
/** @import { Alarm, Snapshot } from "../lib/answers.d.ts" */
/** @import { Call } from "../lib/sound.js" */
import { request } from "../lib/api.js";
import { badge, byId, fill, showProblem } from "../lib/dom.js";
import { duration, words } from "../lib/format.js";
import { contact, now, subscribe } from "../lib/live.js";
import { soundFor } from "../lib/sound.js";
import { SECOND, siteTime } from "../lib/time.js";

const RETRY_AFTER = 5 * SECOND;

export const main = byId("main");
/** @type {Snapshot | null} */
let latest = null;

/**
 * Keeps the shell up to date, and calls `show` with each snapshot. Every page calls this once.
 * @param {string[]} devices
 * @param {(snapshot: Snapshot) => void} [show]
 */
export function watch(devices = [], show) {
  subscribe(devices, (snapshot) => {
    latest = snapshot;
    showWorstAlarm(snapshot.alarms);
    showAlarmCount(snapshot);
    showFrame();
    show?.(snapshot);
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

/** @param {Alarm} alarm */
export function subjectOf(alarm) {
  return alarm.device ?? words(alarm.subject || alarm.kind);
}

function showFrame() {
  const { isLost, silence, lastHeard } = contact();
  document.body.classList.toggle("lost", isLost);
  byId("clock").textContent = siteTime(now(), true);
  const calls = alarmCalls();
  if (isLost) {
    const age = duration(silence / SECOND);
    showBanner(`No contact with the server since ${siteTime(lastHeard, true)}. What you see is ${age} old.`);
    calls.push({ name: `lost ${lastHeard}`, priority: "high" });
  } else {
    const troubles = latest?.troubles ?? [];
    showBanner(troubles.map(words).join(". "));
  }
  soundFor(calls);
}

/** @returns {Call[]} */
function alarmCalls() {
  const alarms = latest?.alarms ?? [];
  const unacknowledged = alarms.filter((alarm) => alarm.state === "unacknowledged" && !alarm.announced_with);
  return unacknowledged.map((alarm) => ({ name: `${alarm.id} ${alarm.raised}`, priority: alarm.priority }));
}

/** @param {string} trouble Empty if there is none. */
function showBanner(trouble) {
  const banner = byId("lost");
  banner.hidden = !trouble;
  banner.textContent = trouble && `▲ ${trouble}`;
}

/** @param {Alarm[]} alarms The most pressing first. */
function showWorstAlarm(alarms) {
  const unacknowledged = alarms.find((alarm) => alarm.state === "unacknowledged" && !alarm.announced_with);
  const worst = unacknowledged ?? alarms.find((alarm) => alarm.state === "acknowledged");
  const node = byId("worst-alarm");
  if (worst) {
    fill(node, badge(words(worst.priority), worst.priority), ` ${subjectOf(worst)}: ${worst.message}`);
  } else {
    fill(node, "No alarm needs attention");
  }
}

/** @param {Snapshot} snapshot */
function showAlarmCount({ alarm_count: count, unacknowledged }) {
  const text = count ? `${count} listed, ${unacknowledged} unacknowledged` : "";
  const node = byId("alarm-count");
  // A screen reader announces every write to it.
  if (node.textContent !== text) node.textContent = text;
}

async function signOut() {
  await request("/sign-out", { method: "POST" });
  location.assign("/sign-in");
}

setInterval(showFrame, SECOND);
// The demo has no login, and so no such button.
document.getElementById("sign-out")?.addEventListener("click", signOut);
