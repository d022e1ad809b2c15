// Sounds while an alarm is unacknowledged. Silencing lasts until the next new one.
import { byId } from "./dom.js";

const control = byId("sound"), audio = new AudioContext();
let calling = [];
const silenced = () => JSON.parse(localStorage.getItem("silenced") ?? "[]");
const unsilenced = () => calling.filter((alarm) => !silenced().includes(alarm.name));

export function soundFor(alarms) {
  calling = alarms;
  control.hidden = !unsilenced().length;
  // Browsers allow no sound until someone has touched the page.
  control.textContent = audio.state === "running" ? "Silence" : "Turn sound on";
}

control.onclick = () => {
  if (control.textContent === "Silence") localStorage.setItem("silenced", JSON.stringify(calling.map((alarm) => alarm.name)));
  soundFor(calling);
};
for (const gesture of ["click", "keyup"]) addEventListener(gesture, () => audio.resume().then(() => soundFor(calling)));

setInterval(() => {
  if (audio.state !== "running" || !unsilenced().length) return;
  const pitches = unsilenced().some((alarm) => alarm.priority === "high") ? [880, 660, 880] : [520];
  pitches.forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + index * 0.22);
    tone.stop(audio.currentTime + index * 0.22 + 0.18);
  });
}, 3000);
