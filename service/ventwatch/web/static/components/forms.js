// Forms made from the API's own schemas, so that the console and the API take exactly the same input.
import { request } from "../lib/api.js";
import { button, el, fill } from "../lib/dom.js";
import { words } from "../lib/format.js";

let described;
// With the fields in `first` at the top, and the reason at the bottom.
export async function schemaOf(name, first = []) {
  described ??= (await request("/openapi.json")).components.schemas;
  const schema = structuredClone(described[name] ?? described[`${name}-Input`]), { why, ...rest } = schema.properties;
  schema.properties = { ...Object.fromEntries(first.map((key) => [key, null])), ...rest, ...(why && { why }) };
  return schema;
}

export function filePicker(label, multiple = false) {
  const input = el("input", { type: "file", required: true, multiple });
  return { node: el("label", {}, label, input), files: () => [...input.files] };
}

function resolved(schema) {
  const { $ref, anyOf, ...own } = schema;
  if ($ref) return { ...described[$ref.split("/").at(-1)], title: undefined, description: undefined, ...own };
  return anyOf ? resolved({ ...anyOf[0], ...own }) : own;
}

// Each builder gives an element, and a function that reads it. An empty optional field reads as undefined.
function field(rawSchema, name, required, initial) {
  const schema = resolved(rawSchema), title = schema.label ?? words(name);
  const hint = schema.description && el("span.soft", {}, schema.description);
  if (schema.type === "array" && resolved(schema.items).properties) return list(resolved(schema.items), title, hint, initial, required ? schema.initialItems ?? schema.minItems ?? 0 : 0);
  if (schema.properties) {
    const inner = fields(schema, initial, required);
    const node = required ? el("fieldset", {}, el("legend", {}, title), hint, inner.node) : el("details.wide", {}, el("summary", {}, `${title}, if any `, hint), inner.node);
    return { node, read: inner.read };
  }
  const input = inputFor(schema, initial ?? (schema.type === "boolean" ? schema.default : undefined));
  if (typeof schema.default === "number") input.placeholder = schema.default;
  if (schema.type === "array") input.placeholder = "Separated by commas";
  input.required = required && input.type !== "checkbox";
  const zone = schema.format === "date-time" && ` (${document.documentElement.dataset.zone})`;
  const node = el(input.tagName === "TEXTAREA" ? "label.wide" : "label", {}, el("span", {}, title, zone && el("span.soft", {}, zone)), input, hint);
  return { node, read: () => valueOf(input, schema) };
}

function inputFor(schema, initial) {
  if (schema.examples) {
    const choices = el("datalist", { id: `choices-${schema.title}` }, schema.examples.map((value) => el("option", { value })));
    const input = el("input", { value: initial ?? "" }, choices);
    input.setAttribute("list", choices.id);
    return input;
  }
  if (schema.enum) {
    const options = schema.enum.map((value) => el("option", { value, selected: value === initial }, schema.labels?.[value] ?? words(String(value))));
    return el("select", {}, el("option", { value: "" }), options);
  }
  if (schema.type === "boolean") return el("input", { type: "checkbox", checked: Boolean(initial) });
  const value = [initial ?? ""].flat().join(", ");
  if (schema.format === "paragraph") return el("textarea", { rows: 2, value });
  const type = { "date-time": "datetime-local", date: "date", password: "password" }[schema.format]
    ?? (["number", "integer"].includes(schema.type) ? "number" : "text");
  return el("input", { type, value, autocomplete: "off", ...(schema.type === "number" && { step: "any" }) });
}

function valueOf(input, schema) {
  if (schema.type === "boolean") return input.checked === (schema.default ?? null) ? undefined : input.checked;
  if (input.value === "") return undefined;
  // Text that is not a number is sent as it is, for the server to name.
  const typed = (text, type) => (["number", "integer"].includes(type) && !Number.isNaN(Number(text)) ? Number(text) : text);
  if (schema.type !== "array") return typed(input.value, schema.type);
  return input.value.split(",").map((part) => part.trim()).filter(Boolean).map((part) => typed(part, resolved(schema.items ?? {}).type));
}

function fields(schema, initial = {}, required = true) {
  const parts = Object.entries(schema.properties).map(([name, part]) => [name, field(part, name, required && Boolean(schema.required?.includes(name)), initial?.[name])]);
  const read = () => {
    const filled = parts.map(([name, part]) => [name, part.read()]).filter(([, value]) => value !== undefined);
    return filled.length || required ? Object.fromEntries(filled) : undefined;
  };
  return { node: el("div.fields", {}, parts.map(([, part]) => part.node)), read };
}

function list(itemSchema, title, hint, initial, least) {
  const items = new Set(), rows = el("div");
  function add(values) {
    const item = fields(itemSchema, values);
    const row = el("div.item", {}, item.node, button("Remove", () => { items.delete(item); row.remove(); }, { ariaLabel: `Remove from ${title}` }));
    items.add(item);
    rows.append(row);
  }
  (initial ?? Array.from({ length: least })).forEach((values) => add(values));
  const node = el("fieldset", {}, el("legend", {}, title), hint, rows, button(`Add to ${title.toLowerCase()}`, () => add()));
  return { node, read: () => (items.size ? [...items].map((item) => item.read()) : undefined) };
}

// A form in a dialog. With `preview`, its result is shown first, and `save` is offered only for that very input.
// `save` may return something to show; otherwise the dialog closes.
export function openForm({ title, intro, schema, initial, extra, preview, previewLabel = "Show what would change", save, saveLabel = "Save" }) {
  const body = fields(schema, initial), result = el("div.scrolls", { role: "status" }), problem = el("p.problem", { role: "alert" });
  const submit = el("button.primary"), close = button("Cancel", () => dialog.close());
  let previewed = false;
  const reset = () => {
    previewed = !preview;
    submit.textContent = previewed ? saveLabel : previewLabel;
    fill(result);
  };
  async function onsubmit(event) {
    event.preventDefault();
    [submit.disabled, problem.textContent] = [true, ""];
    try {
      const shown = await (previewed ? save : preview)(body.read());
      if (previewed && !shown) return dialog.close();
      fill(result, shown);
      if (previewed) [submit.hidden, close.textContent] = [true, "Close"];
      else if (save) [previewed, submit.textContent] = [true, saveLabel];
    } catch (error) {
      problem.textContent = error.message;
    }
    submit.disabled = false;
    submit.focus();
  }
  const form = el("form", { onsubmit, oninput: reset }, el("h2", {}, title), intro && el("p", {}, intro), extra, body.node, result, problem, el("div.row", {}, close, submit));
  body.node.addEventListener("click", (event) => event.target.tagName === "BUTTON" && reset());
  const dialog = el("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, form);
  reset();
  document.body.append(dialog);
  dialog.showModal();
}
