// A form for one table of the plant file. Only what a person changes is written, so the rest keeps its form.
//
// A key of the file has its label in the server's model. The functions here make the fields that only a form has.
//
// A field's name is a path in the table, such as "range/0". A group only folds fields away, and is no part of the path.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
import { fieldsOf } from "../forms/fields.js";

/**
 * @param {string} title
 * @param {string} [description]
 * @returns {Schema}
 */
export function text(title, description) {
  return { type: "string", title, description };
}

/**
 * @param {string} title
 * @param {number} [byDefault]
 * @param {string} [description]
 * @returns {Schema}
 */
export function number(title, byDefault, description) {
  return { type: "number", title, default: byDefault, description };
}

/**
 * @param {string} title
 * @param {number} [byDefault]
 * @param {string} [description]
 * @returns {Schema}
 */
export function whole(title, byDefault, description) {
  return { ...number(title, byDefault, description), type: "integer" };
}

/**
 * @param {string} title
 * @param {boolean} byDefault
 * @param {string} [description]
 * @returns {Schema}
 */
export function flag(title, byDefault, description) {
  return { type: "boolean", title, default: byDefault, description };
}

/**
 * @param {string} title
 * @param {Record<string, string>} labels By value.
 * @param {string} [description]
 * @returns {Schema}
 */
export function choice(title, labels, description) {
  return offering(text(title, description), labels);
}

/**
 * A field whose choices depend on the plant, such as a check's channel. A list gets a tick box for each.
 * @param {Schema} field
 * @param {Record<string, string>} labels By value.
 * @returns {Schema}
 */
export function offering(field, labels) {
  const options = { enum: Object.keys(labels), labels };
  return field.type === "array" ? { ...field, items: options } : { ...field, ...options };
}

/**
 * A field for each end of a pair, such as a range.
 * @param {string} path
 * @param {Schema} field
 * @returns {Record<string, Schema>}
 */
export function bothEnds(path, { ends, description }) {
  return {
    [`${path}/0`]: { type: "number", title: ends?.[0], description },
    [`${path}/1`]: { type: "number", title: ends?.[1] },
  };
}

/**
 * @param {string} title
 * @param {string} [description]
 * @returns {Schema}
 */
export function secret(title, description) {
  return { type: "string", format: "password", title, description };
}

/**
 * @param {string} title
 * @param {Record<string, Schema>} properties
 * @returns {Schema}
 */
export function group(title, properties) {
  return { title, properties };
}

/**
 * Fields that only some answers to the fields above them call for. While they are hidden, their keys are left out.
 * @param {(values: Table) => boolean} isShown
 * @param {Record<string, Schema>} properties
 * @returns {Record<string, Schema>}
 */
export function shownIf(isShown, properties) {
  return Object.fromEntries(Object.entries(properties).map(([name, field]) => [name, { ...field, isShown }]));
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
    const isPair = !["averages", "cycles"].includes(key) && rest.length === 1 && ["0", "1"].includes(rest[0]);
    table[key] ??= isPair ? [] : {};
    put(table[key], rest, value);
  } else {
    table[key] = value;
  }
  const kept = table[key];
  if (kept === undefined || (typeof kept === "object" && !Object.keys(kept).length)) delete table[key];
}
