// A form for one table of the plant file. Only what a person changes is written, so the rest keeps its form.
//
// A field's name is a path in the table, such as "range/0". A group only folds fields away, and is no part of the path.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
import { fieldsOf } from "../forms/fields.js";

/**
 * @param {string} label
 * @param {string} [description]
 * @returns {Schema}
 */
export function text(label, description) {
  return { type: "string", label, description };
}

/**
 * @param {string} label
 * @param {number} [byDefault]
 * @param {string} [description]
 * @returns {Schema}
 */
export function number(label, byDefault, description) {
  return { type: "number", label, default: byDefault, description };
}

/**
 * @param {string} label
 * @param {number} [byDefault]
 * @param {string} [description]
 * @returns {Schema}
 */
export function whole(label, byDefault, description) {
  return { ...number(label, byDefault, description), type: "integer" };
}

/**
 * @param {string} label
 * @param {boolean} byDefault
 * @param {string} [description]
 * @returns {Schema}
 */
export function flag(label, byDefault, description) {
  return { type: "boolean", label, default: byDefault, description };
}

/**
 * @param {string} label
 * @param {Record<string, string> | string[]} options Values with their labels, or values that are their own.
 * @param {string} [description]
 * @returns {Schema}
 */
export function choice(label, options, description) {
  const labels = Array.isArray(options) ? Object.fromEntries(options.map((option) => [option, option])) : options;
  return { type: "string", label, enum: Object.keys(labels), labels, description };
}

/**
 * @param {string} label
 * @param {Record<string, string>} options
 * @param {string} [description]
 * @returns {Schema}
 */
export function choices(label, options, description) {
  return { type: "array", label, items: choice(label, options), description };
}

/**
 * @param {string} label
 * @param {string} [description]
 * @returns {Schema}
 */
export function secret(label, description) {
  return { type: "string", format: "password", label, description };
}

/**
 * @param {string} label
 * @param {Record<string, Schema>} properties
 * @returns {Schema}
 */
export function group(label, properties) {
  return { label, properties };
}

/**
 * @param {string | undefined} id Undefined for something new.
 * @param {string} example
 * @returns {Schema}
 */
export function idField(id, example) {
  return {
    ...text("Short id", id ? undefined : `Such as ${example}. It cannot be changed later`),
    readOnly: Boolean(id),
  };
}

/**
 * @param {Table} table
 * @param {Schema} schema
 * @returns {FormValues}
 */
export function valuesOf(table, schema) {
  /** @type {FormValues} */
  const values = {};
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    const value = field.properties ? valuesOf(table, field) : valueAt(table, name.split("/"));
    const isEmptyGroup = field.properties && !Object.keys(value).length;
    if (value !== undefined && !isEmptyGroup) values[name] = value;
  }
  return values;
}

/**
 * A copy of the table, with each value that is not as the form first showed it.
 * @param {Table} table
 * @param {Schema} schema
 * @param {FormValues} values
 * @returns {Table}
 */
export function withValues(table, schema, values) {
  const before = ungrouped(schema, fieldsOf(schema, valuesOf(table, schema)).read());
  const after = ungrouped(schema, values);
  const changed = structuredClone(table);
  for (const [name, value] of after) {
    if (JSON.stringify(value) !== JSON.stringify(before.get(name))) put(changed, name.split("/"), value);
  }
  return changed;
}

/**
 * @param {Schema} schema
 * @param {FormValues} values
 * @returns {Map<string, unknown>}
 */
function ungrouped(schema, values) {
  const fields = Object.entries(schema.properties ?? {});
  return new Map(fields.flatMap(([name, field]) => {
    return field.properties
      ? [...ungrouped(field, /** @type {FormValues} */ (values[name] ?? {}))]
      : [[name, values[name]]];
  }));
}

/**
 * @param {Table} table
 * @param {string[]} path
 * @returns {Table[string]}
 */
function valueAt(table, [key, ...rest]) {
  const value = Object.hasOwn(table, key) ? table[key] : undefined;
  return rest.length && value !== undefined ? valueAt(value, rest) : value;
}

/**
 * An empty value is removed, and so is a table or a pair that it leaves empty.
 * @param {Table} table
 * @param {string[]} path
 * @param {unknown} value
 */
function put(table, [key, ...rest], value) {
  if (rest.length) {
    const isPair = key !== "averages" && rest.length === 1 && ["0", "1"].includes(rest[0]);
    table[key] ??= isPair ? [] : {};
    put(table[key], rest, value);
  } else {
    table[key] = value;
  }
  const kept = table[key];
  if (kept === undefined || (typeof kept === "object" && !Object.keys(kept).length)) delete table[key];
}
