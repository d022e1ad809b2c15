// The log of excursions, with a filter.
/** @import { Device, Page } from "../lib/answers.d.ts" */
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { judgedTime } from "../components/judged-time.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { apiAddress, get, pageQuery } from "../lib/api.js";
import { el, fill, heading, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { DAY, endOfDay, isoTime, startOfDay } from "../lib/time.js";

/** @typedef {{device: string, superseded: string, from: string, to: string}} Filter Each may be empty. */

const list = panel();
const judged = panel();
const download = el("a.button", {}, "Export as CSV");
const knownDevices = el("datalist", { id: "known-devices" });
const deviceInput = el("input", { value: pageQuery.get("device") ?? "", placeholder: "All" });
const firstDayInput = el("input", { type: "date" });
const lastDayInput = el("input", { type: "date" });
const supersededInput = el("select", {}, [
  el("option", { value: "" }, "Current"),
  el("option", { value: "true" }, "Superseded"),
]);

function filterForm() {
  deviceInput.setAttribute("list", knownDevices.id);
  return el("form.panel.row", { onchange: refresh, onsubmit: (event) => event.preventDefault() }, [
    el("label", {}, "Device", deviceInput),
    el("label", {}, "First day", firstDayInput),
    el("label", {}, "Last day", lastDayInput),
    el("label", {}, "Show", supersededInput),
    knownDevices,
  ]);
}

/** @returns {Filter} */
function readFilter() {
  return {
    device: deviceInput.value,
    superseded: supersededInput.value,
    from: firstDayInput.value && startOfDay(firstDayInput.value),
    to: lastDayInput.value && endOfDay(lastDayInput.value),
  };
}

function refresh() {
  const filter = readFilter();
  const whenEmpty = "No excursion matches, in the time that was judged.";
  download.href = apiAddress("/excursions.csv", filter);
  pagedTable(list, "/excursions", { ...filter, order: "newest" }, EXCURSION_COLUMNS, whenEmpty);
  load(judged, () => judgedTimeOf(filter));
}

/**
 * With no first day it covers 30 days, since a summary of the whole record would be slow.
 * @param {Filter} filter
 */
function judgedTimeOf({ device, from, to }) {
  if (from) return judgedTime("in these days", { device, from, to });
  const end = to ? Date.parse(`${to}Z`) : now();
  const when = to ? "in the last 30 of these days" : "in the last 30 days";
  return judgedTime(when, { device, from: isoTime(end - 30 * DAY), to });
}

async function suggestDevices() {
  /** @type {Page<Device>} */
  const { items } = await get("/devices", { limit: 200 });
  fill(knownDevices, items.map((device) => el("option", { value: device.id })));
}

fill(main, heading("h1", "Excursions", download), filterForm(), judged, list);
suggestDevices().catch(console.warn);
refresh();
watch();
