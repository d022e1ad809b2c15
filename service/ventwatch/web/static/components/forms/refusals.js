// Puts the server's refusal of a form into the form's own words.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { words } from "../../lib/format.js";
import { resolved } from "../../lib/schemas.js";

const FIELD_PATH = /(^|; )([a-z_0-9]+(?:\[\d+\])?(?:\.[a-z_0-9]+(?:\[\d+\])?)*): /g;

/**
 * The server names a field as "runs[2].before[1].flow". The form calls it "Run 2, Inlet vent 1, Dry standard flow".
 * @param {string} message
 * @param {Schema} schema That of the form.
 */
export function inFormWords(message, schema) {
  // A form's times take no offset.
  const advised = message.replace("add its UTC offset", "use the nearest time outside that hour")
    .replaceAll("a number, without quotes", "one number, with no unit");
  return advised.replace(FIELD_PATH, (_, before, path) => `${before}${pathInWords(path, schema)}: `);
}

/**
 * @param {string} path
 * @param {Schema} schema
 */
function pathInWords(path, schema) {
  const labels = [];
  let table = schema;
  for (const step of path.split(".")) {
    const [name, number] = step.split(/[[\]]/);
    const field = resolved(table.properties?.[name] ?? {});
    const label = field.title ?? words(name);
    labels.push(number ? `${field.itemLabel ?? label} ${number}` : label);
    table = field.items ? resolved(field.items) : field;
  }
  return labels.join(", ");
}
