// Lays a schema out as labelled fields, groups and lists, and reads them back as a request's body.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { el } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { resolved } from "../../lib/schemas.js";
import { hasOffset, inputTime, SITE_ZONE } from "../../lib/time.js";
import { inputFor, valueOf } from "./inputs.js";
import { listField } from "./list-field.js";
import { measureField } from "./measure-field.js";

/** @typedef {Record<string, unknown>} FormValues */
/**
 * @typedef {object} Field
 * @property {HTMLElement} node
 * @property {() => unknown} read An empty optional field reads as undefined.
 * @property {() => string | undefined} [key] Its name in the body, if that depends on its unit.
 */
/** @typedef {{title: string, hint: HTMLElement | null, required: boolean}} Caption */

/**
 * A field for each of the schema's properties.
 * @param {Schema} schema
 * @param {FormValues} initial
 * @param {boolean} required If the whole is optional, so is each part.
 */
export function fieldsOf(schema, initial = {}, required = true) {
  const requiredNames = required ? schema.required ?? [] : [];
  const properties = Object.entries(schema.properties ?? {});
  const schemas = new Map(properties.map(([name, property]) => [name, resolved(property)]));
  const otherUnits = [...schemas.values()].flatMap(({ units = [] }) => units.map((unit) => unit.key));
  /** @type {Map<string, Field>} */
  const fields = new Map();
  for (const [name, own] of schemas) {
    if (!otherUnits.includes(name)) fields.set(name, fieldOf(own, name, requiredNames.includes(name), initial));
  }

  function read() {
    /** @type {FormValues} */
    const values = {};
    for (const [name, field] of fields) {
      const isShown = schemas.get(name)?.isShown;
      if (isShown) setShown(field, isShown(values));
      const value = field.node.hidden ? undefined : field.read();
      if (value !== undefined) values[field.key?.() ?? name] = value;
    }
    return values;
  }

  const nodes = Array.from(fields.values(), (field) => field.node);
  return { node: el("div.fields", {}, nodes), read };
}

/**
 * A form is read after each edit, which is when this is decided. A hidden field keeps what was typed into it.
 * @param {Field} field
 * @param {boolean} isShown
 */
function setShown({ node }, isShown) {
  node.hidden = !isShown;
  // Otherwise a required one would stop the form from being sent.
  for (const input of node.querySelectorAll("input, select, textarea")) input.toggleAttribute("disabled", !isShown);
}

/**
 * @param {Schema} schema
 * @param {string} name
 * @param {boolean} required
 * @param {FormValues} values Its own, of the shape that the schema describes, and those of the fields beside it.
 * @returns {Field}
 */
function fieldOf(schema, name, required, values) {
  const note = schema.hint ?? schema.description;
  const hint = note ? el("span.soft", {}, note) : null;
  const label = schema.title ?? words(name);
  const caption = { title: schema.unit ? `${label}, ${schema.unit}` : label, hint, required };
  const itemSchema = resolved(schema.items ?? {});
  const initial = values[name] ?? undefined;
  if (schema.units) return measureField(name, schema.units, caption, values);
  if (itemSchema.properties) {
    const items = /** @type {FormValues[] | undefined} */ (initial);
    return listField(schema, caption, items, (item) => fieldsOf(itemSchema, item));
  }
  if (itemSchema.enum) return choicesField(itemSchema, caption, /** @type {string[] | undefined} */ (initial));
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
  const isTime = schema.format === "date-time";
  const shownTime = isTime && initial ? toTheMinute(String(initial)) : null;
  const input = inputFor(schema, shownTime ?? initial);
  // A required checkbox could only be answered with yes.
  input.required = required && input.type !== "checkbox";
  const zone = isTime && el("span.soft", {}, ` (${SITE_ZONE})`);
  const label = el("label", {}, el("span", {}, title, zone), input);
  const node = el(input instanceof HTMLTextAreaElement ? "div.wide" : "div", {}, label, hint);
  // Unless it was edited, the exact time goes back, since a local one can be ambiguous.
  return { node, read: () => input.value === shownTime ? initial : valueOf(input, schema) };
}

/**
 * An input refuses a time that has seconds.
 * @param {string} time Without an offset, it is the site's.
 */
function toTheMinute(time) {
  return hasOffset(time) ? inputTime(time) : time.slice(0, "2026-01-31T12:00".length);
}

/**
 * A checkbox for each choice. They are read in the order in which they were ticked.
 * @param {Schema} itemSchema
 * @param {Caption} caption
 * @param {string[]} initial
 * @returns {Field}
 */
function choicesField({ enum: values = [], labels }, { title, hint }, initial = []) {
  const boxes = values.map(String).map((value) =>
    el("input", { type: "checkbox", value, checked: initial.includes(value) })
  );
  const choices = boxes.map((box) => el("label.choice", {}, box, labels?.[box.value] ?? words(box.value)));
  let order = initial;
  for (const box of boxes) box.onchange = () => order = [...order.filter((value) => value !== box.value), box.value];

  function read() {
    const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
    return [...new Set([...order, ...ticked])].filter((value) => ticked.includes(value));
  }

  return { node: el("fieldset", {}, el("legend", {}, title), el("div.row", {}, choices), hint), read };
}

/**
 * An optional group starts folded unless it is filled in, and is left out of the body while it is empty.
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
    // An unticked box is an answer only if it began ticked.
    const isAnswered = Object.entries(values).some(([name, value]) =>
      value !== false || schema.properties?.[name]?.default
    );
    return isAnswered ? values : undefined;
  }

  const summary = el("summary", {}, `${title} `, hint);
  return { node: el("details.wide", { open: Boolean(initial) }, summary, fields.node), read: readIfFilled };
}
