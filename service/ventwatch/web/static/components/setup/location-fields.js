// The fields that say where a value lies on a connection.
import { choice, text, whole } from "./table-form.js";

const TABLES = {
  holding: "Holding register (4x)",
  input: "Input register (3x)",
  coil: "Coil (0x)",
  discrete: "Discrete input (1x)",
};
const TYPES = ["float32", "int16", "uint16", "int32", "uint32", "float64", "bcd16", "bcd32"];

export const UNIT_ID = whole("Modbus unit id", 1);

/**
 * @param {boolean} isOpcUa
 * @param {string} path Where in the table they lie, such as "status/".
 * @param {string} subject What goes before each label.
 * @returns {Record<string, import("../../lib/form-schema.d.ts").Schema>}
 */
export function locationFields(isOpcUa, path = "", subject = "") {
  /** @param {string} label */
  const named = (label) => subject ? `${subject} ${label.toLowerCase()}` : label;
  if (isOpcUa) return { [`${path}node`]: text(named("Node")) };
  return {
    [`${path}table`]: choice(named("Table"), TABLES, "Holding, if left empty"),
    [`${path}address`]: whole(named("Address"), undefined, "From 0: a manual's 40001 is holding register 0"),
    [`${path}type`]: choice(named("Type"), TYPES, "Not for a coil or a discrete input"),
    [`${path}order`]: choice(named("Byte order"), ["ABCD", "CDAB", "BADC", "DCBA"], "ABCD, if left empty"),
  };
}
