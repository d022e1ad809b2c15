// The input for a single value: which kind a schema calls for, and how to read it.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { el } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { resolved } from "../../lib/schemas.js";
import { refuseCommas, refuseThousands } from "./commas.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

/** @type {Record<string, string>} */
const TYPE_BY_FORMAT = { "date-time": "datetime-local", date: "date", password: "password" };
/** How many have been made, so that each has an id of its own. */
let suggestionLists = 0;

/**
 * @param {Schema} schema
 * @param {unknown} initial
 * @returns {Input}
 */
export function inputFor(schema, initial) {
  if (schema.enum && !schema.examples) return choiceInput(schema.enum, schema.labels, initial);
  if (schema.type === "boolean") return el("input", { type: "checkbox", checked: Boolean(initial ?? schema.default) });
  const value = Array.isArray(initial) ? initial.join(", ") : String(initial ?? "");
  const input = typedInput(schema, value);
  if (schema.readOnly) input.readOnly = true;
  if (typeof schema.default === "number") input.placeholder = String(schema.default);
  if (schema.type === "array") input.placeholder = "Separated by commas";
  return input;
}

/**
 * Undefined if it is empty or, for a checkbox, at its default.
 * @param {Input} input
 * @param {Schema} schema
 */
export function valueOf(input, schema) {
  if (schema.type === "boolean" && input instanceof HTMLInputElement) {
    return input.checked === schema.default ? undefined : input.checked;
  }
  if (input.value === "") return undefined;
  if (schema.type !== "array") return parsed(input.value, schema);
  const itemSchema = resolved(schema.items ?? {});
  if (!isNumeric(itemSchema)) return input.value.split(",").map((part) => part.trim()).filter(Boolean);
  // Figures may be pasted from a spreadsheet. An empty cell among them is kept, to be refused and not closed up.
  const cells = input.value.trim().replace(/,$/, "").split(/, *\n|[,\t\n]/).map((cell) => cell.trim());
  return cells.map((cell) => cell && parsed(cell, itemSchema));
}

/**
 * @param {string} label
 * @param {boolean} multiple
 */
export function filePicker(label, multiple = false) {
  const input = el("input", { type: "file", required: true, multiple });
  return {
    node: el("label", {}, label, input),
    files: () => Array.from(input.files ?? []),
  };
}

/**
 * @param {(string | number)[]} values
 * @param {Record<string, string> | undefined} labels That of "" says what choosing none means.
 * @param {unknown} initial
 */
function choiceInput(values, labels, initial) {
  const options = values.map((value) => {
    const label = labels?.[value] ?? words(String(value));
    return el("option", { value: String(value), selected: value === initial }, label);
  });
  return el("select", {}, el("option", { value: "" }, labels?.[""]), options);
}

/**
 * An input that a person types into.
 * @param {Schema} schema
 * @param {string} value
 */
function typedInput(schema, value) {
  if (schema.examples) return suggestingInput(schema.examples, value);
  if (schema.format === "paragraph") return el("textarea", { rows: 2, value });
  const plainType = isNumeric(schema) ? "number" : "text";
  const type = TYPE_BY_FORMAT[schema.format ?? ""] ?? plainType;
  const input = el("input", { type, value, autocomplete: "off" });
  // Otherwise a browser offers the person's own password, and a form could keep it as an instrument's.
  if (type === "password") input.autocomplete = "new-password";
  if (schema.type === "number") input.step = "any";
  if (type === "number") refuseCommas(input);
  if (schema.type === "array" && isNumeric(resolved(schema.items ?? {}))) refuseThousands(input);
  return input;
}

/**
 * @param {string[]} suggestions
 * @param {string} value
 */
function suggestingInput(suggestions, value) {
  suggestionLists += 1;
  const listId = `suggestions-${suggestionLists}`;
  const options = suggestions.map((suggestion) => el("option", { value: suggestion }));
  const input = el("input", { value }, el("datalist", { id: listId }, options));
  input.setAttribute("list", listId);
  return input;
}

/** @param {Schema} schema */
function isNumeric({ type }) {
  return type === "number" || type === "integer";
}

/**
 * Text that should be a number and is not is sent as it is, for the server to name.
 * @param {string} text
 * @param {Schema} schema
 */
function parsed(text, schema) {
  const number = Number(text);
  return isNumeric(schema) && !Number.isNaN(number) ? number : text;
}
