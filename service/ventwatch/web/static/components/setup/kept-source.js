// A channel that is to be worked out from others hands its instrument, with every setting, to a channel of its own.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { unitNamed } from "../../lib/format.js";
import { allRoles, hasSource, movedSource, nameForFormula } from "./channel-roles.js";
import { text } from "./table-form.js";

/**
 * None for a channel that has no instrument to keep. Both are required.
 * @param {PlantFile.Channel | undefined} channel
 * @param {string} title
 * @returns {Record<string, Schema>}
 */
export function keptSourceFields(channel, title) {
  if (!hasSource(channel)) return {};
  const name = text(title, "It becomes a channel of this name, and keeps all its settings");
  const threshold = channel?.running_above;
  if (threshold === undefined) return { kept_name: name };
  const hint = `Such as rpm. The formula compares each minute's average with ${threshold}, and not each reading`;
  return { kept_name: name, kept_unit: text("Unit of the present run signal", hint) };
}

/**
 * The new channel by its name, or nothing.
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @param {Table} values Of a form with those fields.
 * @returns {PlantFile.Device["channels"]}
 */
export function keptSource(device, role, { kept_name: typedName, kept_unit: unit }) {
  if (!role || !hasSource(device.channels[role])) return {};
  const name = freeName(device, typedName ?? "");
  return { [name]: movedSource(device.channels[role], unit && unitNamed(unit.trim())) };
}

/**
 * @param {PlantFile.Device} device
 * @param {string} typed
 */
function freeName(device, typed) {
  const name = nameForFormula(typed);
  if (allRoles(device).includes(name)) throw new Error(`There already is a channel “${name}”. Choose another name.`);
  return name;
}
