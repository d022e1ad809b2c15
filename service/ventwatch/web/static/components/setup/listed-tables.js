// A list of one section's tables, each of which is edited in one form.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { Section, TableOf } from "./plant-file.js" */
import { el, heading } from "../../lib/dom.js";
import { table } from "../tables.js";
import { changePlant, editButton, newId, plant, removeButton, tablesOf } from "./plant-file.js";
import { valuesOf, withValues } from "./table-form.js";

/**
 * @template {Section} Name
 * @typedef {object} Listing
 * @property {Name} section
 * @property {string} title
 * @property {string} noun
 * @property {string} whenEmpty
 * @property {Column<[string, TableOf<Name>]>[]} columns
 * @property {(id: string | undefined, table: Table) => void} edit
 * @property {boolean} [canAdd]
 */

/**
 * @template {Section} Name
 * @param {Listing<Name>} listing
 */
export function listTables({ section, title, noun, whenEmpty, columns, edit, canAdd = true }) {
  /** @param {[string, Table]} row */
  function actions([id, own]) {
    const name = own.name ?? id;
    return el("div.row", {}, editButton("Edit", () => edit(id, own), name), removeButton(section, id, name));
  }
  return [
    heading("h2", title, canAdd && editButton(`Add a ${noun}`, () => edit(undefined, {}))),
    el("div.panel.scrolls", {}, table([...columns, ["", actions]], tablesOf(section), whenEmpty)),
  ];
}

/**
 * @param {Section} section
 * @param {string} noun
 * @param {(id: string | undefined) => Schema} schemaFor
 * @returns {(id: string | undefined, table: Table, name?: string) => void}
 */
export function plainEditor(section, noun, schemaFor) {
  return (id, own, name = own.name ?? id) => {
    const schema = schemaFor(id);
    const shown = { ...own, id };
    changePlant({
      title: id ? `The ${noun} ${name}` : `A new ${noun}`,
      schema,
      initial: valuesOf(shown, schema),
      change(values) {
        const { id: typedId, ...value } = withValues(shown, schema, values);
        return { edits: [{ path: [section, id ?? newId(typedId, plant.running[section])], value }] };
      },
    });
  };
}

/** @returns {Record<string, string>} */
export function facilityChoices() {
  return Object.fromEntries(tablesOf("facilities").map(([id, facility]) => [id, facility.name ?? id]));
}

/** @returns {Record<string, string>} */
export function deviceChoices() {
  return Object.fromEntries(tablesOf("devices").map(([id, device]) => [id, device.name ?? id]));
}
