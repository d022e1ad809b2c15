// Lays a schema out as labelled fields, groups and lists, and reads them back as a request's body.
/** @import { Schema } from "../lib/answers.d.ts" */
import { button, el } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { resolved } from "../lib/schemas.js";
import { SITE_ZONE } from "../lib/time.js";
import { inputFor, valueOf } from "./form-inputs.js";

/** @typedef {Record<string, unknown>} FormValues */
/** @typedef {{node: HTMLElement, read: () => unknown}} Field An empty optional field reads as undefined. */
/** @typedef {{title: string, hint: HTMLElement | null, required: boolean}} Caption */

/**
 * A field for each of the schema's properties.
 * @param {Schema} schema
 * @param {FormValues | undefined} initial
 * @param {boolean} required If the whole is optional, so is each part.
 */
export function fieldsOf(schema, initial, required = true) {
  const requiredNames = required ? schema.required ?? [] : [];
  /** @type {Map<string, Field>} */
  const fields = new Map();
  for (const [name, property] of Object.entries(schema.properties ?? {})) {
    fields.set(name, fieldOf(resolved(property), name, requiredNames.includes(name), initial?.[name]));
  }

  function read() {
    /** @type {FormValues} */
    const values = {};
    for (const [name, field] of fields) {
      const value = field.read();
      if (value !== undefined) values[name] = value;
    }
    return values;
  }

  const nodes = Array.from(fields.values(), (field) => field.node);
  return { node: el("div.fields", {}, nodes), read };
}

/**
 * @param {Schema} schema
 * @param {string} name
 * @param {boolean} required
 * @param {unknown} initial Of the shape that the schema describes.
 * @returns {Field}
 */
function fieldOf(schema, name, required, initial) {
  const title = schema.label ?? words(name);
  const hint = schema.description ? el("span.soft", {}, schema.description) : null;
  const caption = { title, hint, required };
  const itemSchema = resolved(schema.items ?? {});
  if (itemSchema.properties) {
    const given = /** @type {FormValues[] | undefined} */ (initial);
    return listField(itemSchema, caption, given ?? blankItems(schema, required));
  }
  if (schema.uniqueItems && itemSchema.enum) return choicesField(itemSchema, caption);
  if (schema.properties) return groupField(schema, caption, /** @type {FormValues | undefined} */ (initial));
  return singleField(schema, caption, initial);
}

/**
 * @param {Schema} schema
 * @param {Caption} caption
 * @param {unknown} initial
 * @returns {Field}
 */
function singleField(schema, { title, hint, required }, initial) {
  const input = inputFor(schema, initial);
  // A required checkbox could only be answered with yes.
  input.required = required && input.type !== "checkbox";
  const zone = schema.format === "date-time" && el("span.soft", {}, ` (${SITE_ZONE})`);
  const spec = input instanceof HTMLTextAreaElement ? "label.wide" : "label";
  const node = el(spec, {}, el("span", {}, title, zone), input, hint);
  return { node, read: () => valueOf(input, schema) };
}

/**
 * A checkbox for each choice. None is ticked at first, so that a person must answer.
 * @param {Schema} itemSchema
 * @param {Caption} caption
 * @returns {Field}
 */
function choicesField({ enum: values = [], labels }, { title }) {
  const boxes = values.map((value) => el("input", { type: "checkbox", value: String(value) }));
  const choices = boxes.map((box) => el("label", {}, labels?.[box.value] ?? box.value, box));
  const read = () => boxes.filter((box) => box.checked).map((box) => box.value);
  return { node: el("fieldset", {}, el("legend", {}, title), el("div.row", {}, choices)), read };
}

/**
 * An optional group starts folded, and is left out of the body if nothing in it was filled in.
 * @param {Schema} schema
 * @param {Caption} caption
 * @param {FormValues | undefined} initial
 * @returns {Field}
 */
function groupField(schema, { title, hint, required }, initial) {
  const fields = fieldsOf(schema, initial, required);
  if (required) {
    const node = el("fieldset", {}, el("legend", {}, title), hint, fields.node);
    return { node, read: fields.read };
  }

  function readIfFilled() {
    const values = fields.read();
    return Object.keys(values).length ? values : undefined;
  }

  const summary = el("summary", {}, `${title}, if any `, hint);
  return { node: el("details.wide", {}, summary, fields.node), read: readIfFilled };
}

/**
 * @param {Schema} listSchema
 * @param {boolean} required
 * @returns {FormValues[]}
 */
function blankItems(listSchema, required) {
  if (!required) return [];
  const length = listSchema.initialItems ?? listSchema.minItems ?? 0;
  return Array.from({ length }, () => ({}));
}

/**
 * @param {Schema} itemSchema
 * @param {Caption} caption
 * @param {FormValues[]} initial
 * @returns {Field}
 */
function listField(itemSchema, { title, hint }, initial) {
  /** @type {Set<Field>} */
  const items = new Set();
  const rows = el("div");

  /** @param {FormValues} values */
  function add(values) {
    const item = fieldsOf(itemSchema, values);
    const row = el("div.item", {}, item.node, button("Remove", remove, { ariaLabel: `Remove from ${title}` }));
    items.add(item);
    rows.append(row);

    function remove() {
      items.delete(item);
      row.remove();
    }
  }

  function read() {
    return items.size ? Array.from(items, (item) => item.read()) : undefined;
  }

  for (const values of initial) add(values);
  const addButton = button(`Add to ${title.toLowerCase()}`, () => add({}));
  return { node: el("fieldset", {}, el("legend", {}, title), hint, rows, addButton), read };
}
