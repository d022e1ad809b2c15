// The stream of snapshots, and what it tells of the server: its time, and whether it is still there.
/** @import { Snapshot } from "./answers.d.ts" */
import { apiAddress, get, settings } from "./api.js";
import { SECOND } from "./time.js";

const LOST_AFTER = 6 * SECOND;
const LOST_AFTER_A_FAILURE = 3 * SECOND;

let heardAt = performance.now();
let serverTime = settings.now;
let hasFailed = false;

/** The server's time, since the browser's own clock may be wrong. */
export function now() {
  return serverTime + performance.now() - heardAt;
}

export function contact() {
  const silence = performance.now() - heardAt;
  const isLost = silence > (hasFailed ? LOST_AFTER_A_FAILURE : LOST_AFTER);
  return { isLost, silence, lastHeard: serverTime };
}

/**
 * Calls `receive` with each snapshot of these devices and the alarms, for as long as the page is open.
 * @param {string[] | "all"} devices
 * @param {(snapshot: Snapshot) => void} receive
 */
export function subscribe(devices, receive) {
  let stream = openStream(devices, receive);
  let openedAt = performance.now();

  // A browser gives up on a refused stream and never notices a silent one.
  function reopenIfSilent() {
    const silence = performance.now() - Math.max(heardAt, openedAt);
    if (silence <= LOST_AFTER) return;
    // A stream cannot tell why it was refused. A plain request finds an ended session, and goes to sign in.
    get("/alarms", { limit: 1 }).catch(() => {});
    stream.close();
    stream = openStream(devices, receive);
    openedAt = performance.now();
  }
  setInterval(reopenIfSilent, SECOND);
}

/**
 * @param {string[] | "all"} devices
 * @param {(snapshot: Snapshot) => void} receive
 */
function openStream(devices, receive) {
  const stream = new EventSource(apiAddress("/live", devices === "all" ? { all: true } : { device: devices }));
  stream.onerror = () => {
    hasFailed = true;
  };
  stream.onmessage = (event) => {
    /** @type {Snapshot} */
    const snapshot = JSON.parse(event.data);
    heardAt = performance.now();
    serverTime = Date.parse(snapshot.time);
    hasFailed = false;
    receive(snapshot);
  };
  return stream;
}
