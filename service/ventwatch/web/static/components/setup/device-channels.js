// The channels of a device that is being edited, with those that it still needs.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { badge, el, heading } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { channelName } from "../../lib/names.js";
import { table } from "../tables.js";
import { editChannel } from "./channel-form.js";
import { namedChannels, STATE } from "./channel-roles.js";
import { describeSource } from "./device-wording.js";
import { linesButton } from "./lines.js";
import { editButton, plant, rowButtons } from "./plant-file.js";
import { pickTags } from "./tag-picker.js";

const WITHOUT_RUN_SIGNAL = "Optional. Without it, all time counts as operating.";
const WITHOUT_ANALYZER =
  "Optional, except on the design route. Without an outlet analyzer, it has no Subpart BBB check.";

/**
 * Those that its kind, a bed or another channel needs, and that are not set up.
 * @param {PlantFile.Device} device
 */
export function lackingRoles(device) {
  const needed = new Set([...plant.choices.roles_of_kind[device.kind], ...namedChannels(device).keys()]);
  return [...needed].filter((role) => !Object.hasOwn(device.channels, role));
}

/**
 * Each with what it means to go without.
 * @param {PlantFile.Device} device
 * @returns {Record<string, string>}
 */
function optionalRoles({ kind }) {
  return { ...(kind === "adsorber" ? { organics: WITHOUT_ANALYZER } : {}), operating: WITHOUT_RUN_SIGNAL };
}

/**
 * @param {string} id
 * @param {PlantFile.Device} device
 * @param {(device: PlantFile.Device) => void} keep
 */
export function showChannels(id, device, keep) {
  const { channels } = device;
  const lacking = lackingRoles(device);
  const optional = optionalRoles(device);
  const uses = namedChannels(device);
  /** @param {PlantFile.Device["channels"]} changed */
  const keepChannels = (changed) => keep({ ...device, channels: { ...channels, ...changed } });
  /** @param {string | undefined} role */
  const edit = (role) => editChannel(id, device, role, keepChannels);

  /** @param {string} role */
  function source(role) {
    if (lacking.includes(role)) return [badge("Needed", "medium"), " ", uses.get(role)?.purpose];
    return channels[role] ? describeSource(channels[role]) : optional[role];
  }

  /** @param {string} role */
  function actions(role) {
    if (!channels[role]) return editButton("Set up", () => edit(role), channelName(role));
    return rowButtons(channelName(role), () => edit(role), () => keep(withoutChannel(device, role)));
  }

  /** @type {Column<string>[]} */
  const columns = [
    ["Channel", channelName],
    ["Unit", (role) => channels[role]?.unit === STATE ? "On or off" : symbol(channels[role]?.unit ?? "")],
    ["Read from", source, "prose"],
    ["", actions],
  ];
  const ofKind = plant.choices.roles_of_kind[device.kind];
  const roles = [...new Set([...ofKind, ...Object.keys(channels), ...lacking, ...Object.keys(optional)])];
  const adding = [
    editButton("Add a channel", () => edit(undefined)),
    editButton("Pick from a recorder file", () => pickTags(device, lacking, Object.keys(optional), keepChannels)),
    linesButton(device, keepChannels),
  ];
  return [heading("h3", "Channels", adding), el("div.panel.scrolls", {}, table(columns, roles))];
}

/**
 * Its averages leave the file's tests too. The record keeps them.
 * @param {PlantFile.Device} device
 * @param {string} role
 */
function withoutChannel(device, role) {
  const changed = structuredClone(device);
  delete changed.channels[role];
  for (const test of changed.tests ?? []) delete test.averages?.[role];
  return changed;
}
