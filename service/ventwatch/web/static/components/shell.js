// What every page has: the live stream, the alarm strip, the clock, and the banner for a lost server.
import { apiAddress, get, request, settings } from "../lib/api.js";
import { badge, byId, el, fill } from "../lib/dom.js";
import { duration, siteTime, words } from "../lib/format.js";
import { soundFor } from "../lib/sound.js";

const LOST_AFTER_MILLISECONDS = 6000;
let heardAt = performance.now(), serverTime = settings.now, latest = null, failed = false;

export const main = byId("main");
export const now = () => serverTime + performance.now() - heardAt;
export const about = (alarm) => alarm.device ?? words(alarm.subject || alarm.kind);

function showFrame() {
  const silence = performance.now() - heardAt, lost = silence > LOST_AFTER_MILLISECONDS || (failed && silence > 3000);
  const trouble = lost
    ? `No contact with the server since ${siteTime(serverTime, true)}. What you see is ${duration(silence / 1000)} old.`
    : (latest?.troubles ?? []).map(words).join(". ");
  document.body.classList.toggle("lost", lost);
  Object.assign(byId("lost"), { hidden: !trouble, textContent: trouble && `▲ ${trouble}` });
  byId("clock").textContent = siteTime(now(), true);
  const calling = (latest?.alarms ?? []).filter((alarm) => alarm.state === "unacknowledged");
  soundFor([
    ...calling.map((alarm) => ({ name: `${alarm.id} ${alarm.raised}`, priority: alarm.priority })),
    ...(lost ? [{ name: `lost ${serverTime}`, priority: "high" }] : []),
  ]);
}

function showStrip({ alarms, alarm_count: count, unacknowledged }) {
  const worst = alarms.find((alarm) => alarm.state === "unacknowledged") ?? alarms.find((alarm) => alarm.state === "acknowledged");
  fill(byId("worst-alarm"), worst ? [badge(words(worst.priority), worst.priority), ` ${about(worst)}: ${worst.message}`] : "No alarm needs attention");
  const counts = count ? `${count} listed, ${unacknowledged} unacknowledged` : "";
  if (byId("alarm-count").textContent !== counts) byId("alarm-count").textContent = counts;
}

// Calls `show` with each snapshot of these devices and the alarms, for as long as the page is open.
export function watch(devices = [], show = () => {}) {
  let stream, openedAt;
  function connect() {
    stream?.close();
    [stream, openedAt] = [new EventSource(apiAddress("/live", { device: devices })), performance.now()];
    stream.onerror = () => { failed = true; };
    stream.onmessage = (event) => {
      latest = JSON.parse(event.data);
      [heardAt, serverTime, failed] = [performance.now(), Date.parse(latest.time), false];
      showStrip(latest);
      showFrame();
      show(latest);
    };
  }
  connect();
  setInterval(() => {
    // A browser gives up on a refused stream and never notices a silent one. The request finds an ended session.
    if (performance.now() - Math.max(heardAt, openedAt) > LOST_AFTER_MILLISECONDS) {
      get("/alarms", { limit: 1 }).catch(() => {});
      connect();
    }
  }, 1000);
}

setInterval(showFrame, 1000);

// Keeps trying without reloading, which would strand an unattended screen on the browser's own error page.
export function startWith(fetchFirst, start) {
  fetchFirst().then(start, (error) => {
    fill(main, el("p.problem", {}, error.message));
    setTimeout(startWith, 5000, fetchFirst, start);
  });
}

// Runs `job` now and then every so often, but never twice at once.
export async function every(seconds, job) {
  await job().catch(console.warn);
  setTimeout(every, seconds * 1000, seconds, job);
}

byId("sign-out")?.addEventListener("click", () => request("/sign-out", { method: "POST" }).then(() => location.assign("/sign-in")));
