// The checks that presets give a device, and the device's own limits for them.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { el, heading } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { table } from "../tables.js";
import { editTable } from "./device-forms.js";
import { limitInWords } from "./device-wording.js";
import { editButton, plant, tablesOf } from "./plant-file.js";
import { number } from "./table-form.js";

/** @typedef {NonNullable<PlantFile.Device["checks"]>} Checks */
/** @typedef {{id: string, name: string, requirement: string}} PresetCheck */

/**
 * @param {string} deviceId
 * @param {string} kind
 * @returns {PresetCheck[]}
 */
export function presetChecksOf(deviceId, kind) {
  return tablesOf("requirements").flatMap(([requirement, { preset, devices = [] }]) => {
    const checks = preset && devices.includes(deviceId)
      ? plant.choices.preset_checks_of_kind[preset]?.[kind] ?? {}
      : {};
    return Object.entries(checks).map(([id, name]) => ({ id, name, requirement }));
  });
}

/**
 * @param {string} deviceId
 * @param {PlantFile.Device} device
 * @param {(checks: Checks) => void} keep Is given all of the device's check tables.
 */
export function showPresetChecks(deviceId, device, keep) {
  const rows = presetChecksOf(deviceId, device.kind);
  /** @type {Column<PresetCheck>[]} */
  const columns = [
    ["Check", ({ id, name }) => device.checks?.[id]?.name ?? name],
    ["Requirement", ({ requirement }) => requirementName(requirement)],
    ["Limit", ({ id }) => describeOverride(device, id), "prose"],
    ["", (check) => editButton("Change its limit", () => editOverride(device, check, keep))],
  ];
  return rows.length > 0 && [heading("h3", "Checks from presets"), el("div.panel.scrolls", {}, table(columns, rows))];
}

/**
 * @param {PlantFile.Device} device
 * @param {string} id
 */
function unitOf(device, id) {
  return device.channels[device.checks?.[id]?.channel ?? "combustion"]?.unit ?? "";
}

/**
 * @param {PlantFile.Device} device
 * @param {string} id
 */
function describeOverride(device, id) {
  const { low, high } = device.checks?.[id] ?? {};
  const unit = unitOf(device, id);
  const lowEnd = low === undefined ? "As in the preset" : `At least ${limitInWords({ low }, unit)}`;
  return high === undefined ? lowEnd : `${lowEnd}, and at most ${limitInWords({ high }, unit)}`;
}

/**
 * @param {PlantFile.Device} device
 * @param {PresetCheck} check
 * @param {(checks: Checks) => void} keep
 */
function editOverride(device, { id, name }, keep) {
  const { [id]: override = {}, ...others } = device.checks ?? {};
  const unit = symbol(unitOf(device, id));
  const { citation } = declaredFields("PlantFile.StatedCheck");
  const properties = {
    low: number("At least", undefined, `In ${unit}. Leave it empty for the preset's limit`),
    high: number("At most", undefined, `In ${unit}. Only if your range has an upper end`),
    citation: { ...citation, hint: "Such as your notification of compliance status" },
  };
  // A limit that follows the test is written in the plant file, and stays unless a number is given here.
  const entries = Object.entries(override);
  const fromTest = Object.fromEntries(entries.filter(([, value]) => typeof value === "object"));
  const shown = Object.fromEntries(entries.filter(([key]) => !(key in fromTest)));
  editTable(name, { properties }, shown, (changed) => {
    const kept = { ...fromTest, ...changed };
    keep(Object.keys(kept).length ? { ...others, [id]: kept } : others);
  });
}
