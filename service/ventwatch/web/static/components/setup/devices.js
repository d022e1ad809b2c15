// The devices, each with whether it is being read and judged.
/** @import { DeviceView, PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, button, el, fill, heading, link } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { naturalOrder } from "../../lib/names.js";
import { table } from "../tables.js";
import { draftIds, keepDeviceDraft } from "./device-drafts.js";
import { choiceName, editDetails } from "./device-forms.js";
import { canEdit, editButton, removeButton, tablesOf } from "./plant-file.js";

/** @type {Map<string, HTMLElement>} */
const statusCells = new Map();

/** @param {(id: string) => void} open */
export function devicesStep(open) {
  const devices = tablesOf("devices").sort(([one, a], [other, b]) => naturalOrder(a.name ?? one, b.name ?? other));
  statusCells.clear();
  for (const [id] of devices) statusCells.set(id, el("div", {}, "Looking…"));
  /** @param {[string, PlantFile.Device]} row */
  function actions([id, device]) {
    const name = device.name ?? id;
    const label = canEdit() ? "Edit" : "Show";
    return el(
      "div.row",
      {},
      button(label, () => open(id), { ariaLabel: `${label} ${name}` }),
      removeButton("devices", id, name),
    );
  }
  /** @type {Column<[string, PlantFile.Device]>[]} */
  const columns = [
    ["Device", ([id, device]) => link(address(devicePath(id)), device.name ?? id)],
    ["Kind", ([, device]) => choiceName("kind", device.kind)],
    ["Status", ([id]) => statusCells.get(id), "prose"],
    ["", actions],
  ];
  const add = () =>
    editDetails(undefined, {}, (id, device) => {
      keepDeviceDraft(id, { device: { ...device, channels: {} }, began: null });
      open(id);
    });
  const unapplied = draftIds().map((id) => {
    return el(
      "p.panel.attention",
      {},
      `Your changes to ${id} have not been applied. `,
      button("Continue editing", () => open(id)),
    );
  });
  const whenEmpty = "None yet. Add each incinerator or adsorber, with its channels and its latest performance test.";
  return [
    heading("h2", "Devices", editButton("Add a device", add)),
    unapplied,
    el("div.panel.scrolls", {}, table(columns, devices, whenEmpty)),
  ];
}

/** @param {DeviceView[]} devices */
export function showDeviceStatuses(devices) {
  for (const device of devices) {
    const cell = statusCells.get(device.id);
    const status = el("div", {}, statusOf(device));
    if (cell && cell.textContent !== status.textContent) fill(cell, [...status.childNodes]);
  }
}

/** @param {DeviceView} device */
function statusOf({ channels, checks }) {
  const polled = Object.values(channels).filter((channel) => channel.quality !== "not_polled");
  const good = polled.filter((channel) => channel.value !== null).length;
  const count = `${good} of ${counted(polled.length, "channel")} good`;
  const reading = good < polled.length ? badge(count, "medium") : count;
  const states = Object.values(checks).map((check) => check.state);
  return [
    polled.length ? reading : "Only from recorder files",
    " ",
    !states.length && badge("No check", "low"),
    states.includes("no_baseline") && badge("Needs a passed test", "medium"),
    states.includes("excursion") && badge("In excursion", "high"),
  ];
}
