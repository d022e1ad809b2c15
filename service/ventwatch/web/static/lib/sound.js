// Sounds while an alarm is unacknowledged. Silencing lasts until the next new one.
/** @import { Priority } from "./types.d.ts" */
import { byId } from "./dom.js";
import { SECOND } from "./time.js";

/** @typedef {{name: string, priority: Priority}} Call An alarm that is raised again has a new name. */

const SILENCE_LABEL = "Silence";
const HIGH_PITCHES = [880, 660, 880];
const OTHER_PITCHES = [520];
const TONE_SECONDS = 0.18;
const TONE_SPACING_SECONDS = 0.22;

const control = byId("sound");
const audio = new AudioContext();
/** @type {Call[]} */
let calling = [];

/** @param {Call[]} calls */
export function soundFor(calls) {
  calling = calls;
  showControl();
}

function unsilenced() {
  // In local storage, so that silence lasts from page to page.
  /** @type {string[]} */
  const silenced = JSON.parse(localStorage.getItem("silenced") ?? "[]");
  return calling.filter((call) => !silenced.includes(call.name));
}

function showControl() {
  control.hidden = !unsilenced().length;
  control.textContent = audio.state === "running" ? SILENCE_LABEL : "Turn sound on";
}

function silence() {
  // A click on "Turn sound on" must not also silence the alarm.
  if (control.textContent === SILENCE_LABEL) {
    const names = calling.map((call) => call.name);
    localStorage.setItem("silenced", JSON.stringify(names));
  }
  showControl();
}

/** Browsers allow no sound until someone has touched the page. */
async function allowSound() {
  await audio.resume();
  showControl();
}

function sound() {
  if (audio.state !== "running") return;
  const calls = unsilenced();
  if (!calls.length) return;
  const isHigh = calls.some((call) => call.priority === "high");
  const pitches = isHigh ? HIGH_PITCHES : OTHER_PITCHES;
  for (const [index, frequency] of pitches.entries()) {
    playTone(frequency, audio.currentTime + index * TONE_SPACING_SECONDS);
  }
}

/**
 * @param {number} frequency
 * @param {number} start In seconds, on the audio clock.
 */
function playTone(frequency, start) {
  const tone = new OscillatorNode(audio, { frequency });
  const volume = new GainNode(audio, { gain: 0.2 });
  tone.connect(volume).connect(audio.destination);
  tone.start(start);
  tone.stop(start + TONE_SECONDS);
}

control.onclick = silence;
addEventListener("click", allowSound);
addEventListener("keyup", allowSound);
setInterval(sound, 3 * SECOND);
