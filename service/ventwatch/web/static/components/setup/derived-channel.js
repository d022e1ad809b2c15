// The part of a channel's form for one that is worked out from others: redundant sensors, or a formula.
/** @import { FormulaTrial, PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { unitNamed } from "../../lib/format.js";
import { declaredFields } from "../../lib/schemas.js";
import { allRoles, hasSource, numberedName, runningTerm, STATE } from "./channel-roles.js";
import { keptSource, keptSourceFields } from "./kept-source.js";
import { group, offering } from "./table-form.js";

// No channel can have these names.
const PRESENT_SENSOR = "(present)";
const NEW_SENSOR = "(new)";
const FORMULA_HINT =
  "Such as 100 * (1 - organics / inlet_organics), or line_1 or speed > 5. It may also use and, not, min, max, abs and sqrt";

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @returns {Record<string, Schema>}
 */
export function sensorFields(device, role) {
  const channel = role ? device.channels[role] : undefined;
  const others = allRoles(device).filter((name) => name !== role && name !== "operating");
  const sensors = others.filter((name) => channel?.of?.includes(name) || couldBeSensor(device.channels[name], channel));
  const choices = {
    ...(hasSource(channel) ? { [PRESENT_SENSOR]: "Its present sensor" } : {}),
    ...Object.fromEntries(sensors.map((name) => [name, name])),
    [NEW_SENSOR]: "A new sensor, to be set up next",
  };
  const { of, take, disagree_above } = declaredFields("PlantFile.Channel");
  return {
    ...keptSourceFields(channel, "Name for its present sensor"),
    of: offering({ ...of, hint: "Tick first the one that counts as first" }, choices),
    take,
    disagree_above,
  };
}

/**
 * @param {PlantFile.Channel | undefined} sensor Undefined if it is not set up yet, as `channel` may be too.
 * @param {PlantFile.Channel | undefined} channel
 */
function couldBeSensor(sensor, channel) {
  return hasSource(sensor) && (!channel || (sensor?.unit === STATE) === (channel.unit === STATE));
}

/**
 * @param {PlantFile.Channel | undefined} channel
 * @returns {Record<string, Schema>}
 */
export function formulaFields(channel) {
  const { formula, unit_corrected } = declaredFields("PlantFile.Channel");
  return {
    ...keptSourceFields(channel, "Name for its present source"),
    formula: { ...formula, format: "paragraph", hint: FORMULA_HINT },
    ...(channel?.formula ? { more: group("More settings", { unit_corrected }) } : {}),
  };
}

/**
 * What those fields start with, for a channel that has had an instrument of its own until now.
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @returns {Table}
 */
export function firstDerivedValues(device, role) {
  if (!role || !hasSource(device.channels[role])) return {};
  const stem = role === "operating" ? "line" : role.replace(/[^\p{L}\p{N}_]+/gu, "_");
  const name = numberedName(stem, allRoles(device));
  return { kept_name: name, of: [PRESENT_SENSOR], formula: runningTerm(name, device.channels[role]) };
}

/**
 * The channel, and the one that keeps its instrument.
 * @param {PlantFile.Device} device
 * @param {string} role
 * @param {Table} typed
 * @returns {PlantFile.Device["channels"]}
 */
export function derivedChannels(device, role, typed) {
  const { kept_name: _name, kept_unit: _unit, ...channel } = typed;
  const kept = keptSource(device, role, typed);
  if (channel.formula) return { [role]: channel, ...kept };
  /** @type {string[]} */
  const ticked = channel.of ?? [];
  if (ticked.length < 2) throw new Error("Sensors: tick at least two.");
  const newName = numberedName(role, [...allRoles(device), ...Object.keys(kept)]);
  const names = new Map([[PRESENT_SENSOR, Object.keys(kept)[0]], [NEW_SENSOR, newName]]);
  return { [role]: { ...channel, of: ticked.map((name) => names.get(name) ?? name) }, ...kept };
}

/**
 * @param {string} deviceId
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @param {Table} values Of the form.
 * @returns {FormulaTrial}
 */
export function formulaTrial(deviceId, device, role, values) {
  const notSetUp = Object.fromEntries(allRoles(device).map((name) => [name, {}]));
  return {
    device: deviceId,
    channel: role ?? (values.role?.trim() || undefined),
    unit: unitNamed(values.unit?.trim() ?? "") || undefined,
    formula: values.formula?.trim() ?? "",
    channels: { ...notSetUp, ...device.channels, ...keptSource(device, role, values) },
  };
}
