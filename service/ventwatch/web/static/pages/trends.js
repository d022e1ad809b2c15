// Any channels and checks, of any devices, on one chart.
/** @import { Series } from "../components/trends/trend-set.js" */
import { labelled } from "../components/filters.js";
import { main, watch } from "../components/shell.js";
import { seriesName, TrendSet } from "../components/trends/trend-set.js";
import { get } from "../lib/api.js";
import { button, el, fill, heading, load, select } from "../lib/dom.js";
import { channelName, checkName, deviceIds, deviceName } from "../lib/names.js";
import { ask, askedAll, whenAskedAgain } from "../lib/page-query.js";
import { every } from "../lib/repeat.js";

const CHECK_PREFIX = "check:";
const MOST_SERIES = 12;

const trends = new TrendSet();
const deviceInput = select(deviceIds().map((id) => [id, deviceName(id)]));
const choices = el("div.row");
const chosen = el("div.row");
const problem = el("p.problem", { role: "alert" });
let shown = "";

/**
 * @param {string} text As the address has it: "rto-1/flow", or "rto-1/check:daily".
 * @returns {Series}
 */
function seriesFrom(text) {
  const [device, line = ""] = text.split("/");
  const isCheck = line.startsWith(CHECK_PREFIX);
  return { device, name: isCheck ? line.slice(CHECK_PREFIX.length) : line, isCheck };
}

/** @param {string} text */
function toggle(text) {
  const now = askedAll("series");
  const isTooMany = !now.includes(text) && now.length >= MOST_SERIES;
  fill(problem, isTooMany && `A chart holds at most ${MOST_SERIES} channels or checks. Remove one first.`);
  if (!isTooMany) ask({ series: now.includes(text) ? now.filter((other) => other !== text) : [...now, text] });
  showSeries();
}

function markChoices() {
  for (const box of choices.querySelectorAll("input")) box.checked = askedAll("series").includes(box.value);
}

function showSeries() {
  const texts = askedAll("series");
  markChoices();
  if (texts.join() === shown && chosen.hasChildNodes()) return;
  shown = texts.join();
  const buttons = texts.map((text) => {
    const name = seriesName(seriesFrom(text));
    return button(`${name} ✕`, () => toggle(text), { ariaLabel: `Remove ${name}`, className: "slight" });
  });
  fill(
    chosen,
    buttons.length ? buttons : el("span.soft", {}, "Tick the channels to draw. You can combine several devices."),
  );
  trends.node.hidden = trends.exportButton.hidden = !texts.length;
  followDevices().catch(() => {}).then(() => trends.refresh());
  trends.show(texts.length ? [{ title: "Chosen channels", series: texts.map(seriesFrom) }] : []);
}

async function choicesOfDevice() {
  const id = deviceInput.value;
  const device = await get("/devices/{device}", { device: id });
  const roles = new Set([...Object.keys(device.channels), ...device.pressure_drop ? ["pressure_drop"] : []]);
  roles.delete("operating"); // it is drawn as the shading of idle time
  const lines = [
    ...Array.from(roles, (role) => [role, channelName(role)]),
    ...Object.keys(device.checks).map((name) => [CHECK_PREFIX + name, `${checkName(id, name)} check`]),
  ];
  return lines.map(([line, label]) => {
    const value = `${id}/${line}`;
    return el("label.choice", {}, el("input", { type: "checkbox", value, onchange: () => toggle(value) }), label);
  });
}

function showChoices() {
  if (deviceInput.value) load(choices, choicesOfDevice).then(markChoices);
}

/** For their latest readings and forecasts. */
async function followDevices() {
  const ids = new Set(askedAll("series").map((text) => seriesFrom(text).device));
  trends.take(await Promise.all(Array.from(ids, (id) => get("/devices/{device}", { device: id }))));
}

const [first] = askedAll("series").map(seriesFrom);
if (first && deviceIds().includes(first.device)) deviceInput.value = first.device;
deviceInput.onchange = showChoices;
fill(main, [
  heading("h1", "Trends", trends.exportButton),
  el(
    "div.panel",
    {},
    el("div.row.spaced", {}, labelled("Device", deviceInput), choices),
    el("h2.unseen", {}, "Drawn"),
    chosen,
    problem,
  ),
  trends.node,
]);
whenAskedAgain(showSeries);
showChoices();
showSeries();
every(20, () => trends.refresh());
every(3, async () => {
  if (!document.hidden) await followDevices();
  trends.drawLatestReadings();
});
watch();
