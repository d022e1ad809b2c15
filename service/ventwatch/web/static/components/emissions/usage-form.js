// The form in which rows of usage are typed, or corrected.
/** @import { ObjectSchema, Schema } from "../../lib/form-schema.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { get, getAll, post } from "../../lib/api.js";
import { facilityName } from "../../lib/names.js";
import { resolved, schemaOf } from "../../lib/schemas.js";
import { offering } from "../setup/table-form.js";
import { openBooksForm } from "./books-form.js";

const WITHOUT_MATERIAL = ["rubber", "count", "emitted"];
const INTRO = "These rows add to what is on record. Enter what was used, or else opening stock, purchases and " +
  "closing stock. Waste that was shipped counts against the use.";

/** What a row can name: the facilities by id, and the materials. */
export async function usageChoices() {
  const [overview, materials] = await Promise.all([get("/emissions/overview"), getAll("/materials", {})]);
  return {
    facilities: Object.fromEntries(overview.facilities.map(({ id, name }) => [id, name])),
    materials: materials.map((material) => material.name),
  };
}

/**
 * @param {Done} done
 * @param {FormValues} initial
 * @param {number} [corrects] The entry that it takes the place of.
 */
export async function enterUsage(done, initial = {}, corrects) {
  const [schema, { facilities, materials }] = await Promise.all([schemaOf("NewUsage"), usageChoices()]);
  const rows = rowsOf(initial).map(asShown);
  // An entry may name a facility or a material that the plant no longer has.
  if (typeof initial.facility === "string") facilities[initial.facility] ??= facilityName(initial.facility);
  const named = rows.flatMap(({ material }) => material ? [String(material)] : []);
  const ids = Object.keys(facilities);
  schema.properties.facility = offering(schema.properties.facility, facilities);
  schema.properties.rows.items = rowSchema(schema, [...materials, ...named]);
  openBooksForm({
    title: corrects ? `Correct entry ${corrects}` : "Type usage",
    intro: corrects ? "The old entry stays in the history, and this one replaces it." : INTRO,
    subject: JSON.stringify(initial),
    schema,
    initial: { facility: ids.length === 1 ? ids[0] : undefined, ...initial, rows },
    send: (body, preview) => post("/usage", { ...body, rows: rowsOf(body).map(asSent) }, { preview, corrects }),
    done,
  });
}

/** @param {FormValues} values */
function rowsOf(values) {
  return /** @type {FormValues[]} */ (values.rows ?? [{}]);
}

/** @param {FormValues} row What was emitted names a pollutant, and that has a field of its own. */
function asShown(row) {
  if (row.kind !== "emitted") return row;
  return { ...row, material: undefined, pollutant: row.material === "voc" ? "VOC" : row.material };
}

/** @param {FormValues} row */
function asSent({ pollutant, ...row }) {
  return pollutant ? { ...row, material: pollutant } : row;
}

/**
 * @param {ObjectSchema} schema
 * @param {string[]} materials
 * @returns {Schema}
 */
function rowSchema(schema, materials) {
  const row = resolved(schema.properties.rows.items ?? {});
  const { date, kind, material, amount, unit, note } = row.properties ?? {};
  const { used, ...otherKinds } = resolved(kind).labels ?? {};
  const names = Object.fromEntries(materials.map((name) => [name, name]));
  /** @type {Record<string, Schema>} */
  const properties = {
    date,
    kind: { ...kind, enum: Object.keys(otherKinds), labels: { ...otherKinds, "": used } },
    material: {
      ...offering(material, names),
      hint: "",
      isShown: (values) => !WITHOUT_MATERIAL.includes(String(values.kind)),
    },
    pollutant: {
      type: "string",
      title: "Pollutant",
      hint: "VOC, or a CAS number",
      examples: ["VOC"],
      isShown: (values) => values.kind === "emitted",
    },
    amount,
    unit: { ...unit, enum: ["lb", "gal", "kg", "L"], hint: "", isShown: (values) => values.kind !== "count" },
    note,
  };
  return { properties, required: [...row.required ?? [], "pollutant"] };
}
