// The fields that say where a value lies on a connection.
import { declaredFields } from "../../lib/schemas.js";

/**
 * @param {boolean} isOpcUa
 * @param {string} path Where in the table they lie, such as "status/".
 * @param {string} subject What goes before each label.
 * @returns {Record<string, import("../../lib/form-schema.d.ts").Schema>}
 */
export function locationFields(isOpcUa, path = "", subject = "") {
  const location = declaredFields("PlantFile.Location");
  /** @type {(keyof typeof location)[]} */
  const keys = isOpcUa ? ["node"] : ["table", "address", "type", "order"];
  return Object.fromEntries(keys.map((key) => {
    const field = location[key];
    const title = subject ? `${subject} ${field.title?.toLowerCase()}` : field.title;
    return [path + key, { ...field, title }];
  }));
}
