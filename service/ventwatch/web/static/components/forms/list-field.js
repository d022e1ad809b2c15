// A list that a person adds to and takes from, such as a test's runs.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Caption, Field, FormValues } from "./fields.js" */
import { button, el } from "../../lib/dom.js";

/**
 * @param {Schema} schema
 * @param {Caption} caption
 * @param {FormValues[] | undefined} initial
 * @param {(values: FormValues) => Field} newItem
 * @returns {Field}
 */
export function listField(schema, { title, hint, required }, initial, newItem) {
  const noun = schema.itemLabel ?? "Item";
  const midSentence = noun === noun.toUpperCase() ? noun : noun.toLowerCase();
  /** @type {{field: Field, row: HTMLElement, name: HTMLElement, remove: HTMLElement}[]} */
  let items = [];
  const rows = el(schema.sideBySide ? "div.side-by-side" : "div");
  const addButton = button(`Add ${midSentence}`, addAndFocus, { className: "slight" });

  function renumber() {
    for (const [index, { row, name, remove }] of items.entries()) {
      const isOnly = items.length === 1 && required && Boolean(schema.minItems);
      row.ariaLabel = `${noun} ${index + 1}`;
      name.textContent = isOnly ? noun : row.ariaLabel;
      remove.ariaLabel = `Remove ${midSentence} ${index + 1}`;
      remove.hidden = isOnly;
    }
  }

  /** @param {FormValues} values */
  function add(values) {
    const field = newItem(values);
    const name = el("strong");
    const remove = button("Remove", removeItem, { className: "slight" });
    const row = el("div.item", { role: "group" }, el("div.item-title", {}, name, remove), field.node);
    items.push({ field, row, name, remove });
    rows.append(row);
    renumber();

    function removeItem() {
      const isFilled = [...row.querySelectorAll("input")].some((input) => input.type !== "checkbox" && input.value);
      if (isFilled && !confirm(`Remove ${row.ariaLabel?.toLowerCase()}, and its figures?`)) return;
      items = items.filter((item) => item.row !== row);
      row.remove();
      renumber();
      addButton.focus();
    }
  }

  function addAndFocus() {
    add({});
    items.at(-1)?.row.querySelector("input")?.focus();
  }

  const blanks = required ? schema.initialItems ?? schema.minItems ?? 0 : 0;
  for (const values of initial ?? Array.from({ length: blanks }, () => ({}))) add(values);
  const read = () => items.length ? items.map((item) => item.field.read()) : undefined;
  return {
    node: el("div.list.wide", { role: "group", ariaLabel: title }, rows, el("div", {}, addButton, " ", hint)),
    read,
  };
}
