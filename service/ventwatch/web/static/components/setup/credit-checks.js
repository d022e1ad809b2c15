// The checks that a device's control credit rests on.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { ListedCheck } from "./preset-checks.js" */
import { el, heading } from "../../lib/dom.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { editTable } from "./device-forms.js";
import { editButton, plant } from "./plant-file.js";
import { offering } from "./table-form.js";

const INTRO = "A minute earns credit against the limits on tons only while each of these checks agrees.";

/**
 * All of its checks, by id.
 * @param {PlantFile.Device} device
 * @param {ListedCheck[]} fromPresets
 * @returns {Record<string, string>}
 */
function checkNames({ kind, channels, checks = {} }, fromPresets) {
  const lacksAnalyzer = kind === "adsorber" && !channels.organics;
  const ofSubpart = lacksAnalyzer ? [] : plant.choices.checks_of_kind[kind];
  return Object.fromEntries([
    ...ofSubpart.map((id) => [id, `${channelName(id)} (Subpart BBB)`]),
    ...Object.entries(checks).map(([id, check]) => [id, check.name ?? channelName(id)]),
    ...fromPresets.map(({ id, name }) => [id, name]),
  ]);
}

/**
 * Those that its credit rests on, and that it no longer has.
 * @param {PlantFile.Device} device
 * @param {ListedCheck[]} fromPresets
 */
export function lostCreditChecks(device, fromPresets) {
  const names = checkNames(device, fromPresets);
  return device.credit_checks?.filter((id) => !Object.hasOwn(names, id)) ?? [];
}

/**
 * @param {PlantFile.Device} device
 * @param {ListedCheck[]} fromPresets
 * @param {(device: PlantFile.Device) => void} keep
 */
export function showCreditChecks(device, fromPresets, keep) {
  const removed = lostCreditChecks(device, fromPresets).map((id) => [id, `${channelName(id)} (removed)`]);
  const names = { ...checkNames(device, fromPresets), ...Object.fromEntries(removed) };
  const field = offering(declaredFields("PlantFile.Device").credit_checks, names);
  const schema = { properties: { credit_checks: field } };
  const keepTable = (/** @type {object} */ changed) => keep(/** @type {PlantFile.Device} */ (changed));
  const edit = () => editTable("Control credit", schema, device, keepTable, { intro: INTRO });
  return [
    heading("h3", "Control credit", Object.keys(names).length > 0 && editButton("Choose what it rests on", edit)),
    el("p.panel", {}, inWords(device.credit_checks, names)),
  ];
}

/**
 * @param {string[] | null | undefined} chosen
 * @param {Record<string, string>} names
 */
function inWords(chosen, names) {
  if (!Object.keys(names).length) return "It has no check, so it earns no credit.";
  if (!chosen) return "It earns credit while all of its checks agree.";
  if (!chosen.length) return "It earns credit even while its checks fail.";
  return `It earns credit while these agree: ${chosen.map((id) => names[id]).join(", ")}.`;
}
