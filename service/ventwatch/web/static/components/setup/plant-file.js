// The plant file as the setup pages last saw it, and the dialog in which each change to it is reviewed.
/** @import { Change, Outcome, PlantFile, Table } from "../../lib/plant-answers.d.ts" */
/** @import { Form } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { get, post } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { showOutcome } from "./change-preview.js";

/** @type {PlantFile} */
export let plant;
let show = () => {};

/** @param {() => void} showPage */
export function whenPlantIsRead(showPage) {
  show = showPage;
}

export async function readPlant() {
  plant = await get("/plant");
  show();
}

/**
 * @param {string} section
 * @returns {[string, Table][]}
 */
export function tablesOf(section) {
  return Object.entries(plant.running[section] ?? {});
}

export function canEdit() {
  return plant.editable && plant.fingerprint === plant.running_fingerprint;
}

/**
 * Nothing, while the plant cannot be edited.
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {string} [subject] What it acts on, for those who cannot see its row.
 */
export function editButton(label, onclick, subject) {
  return canEdit() && button(label, onclick, subject ? { ariaLabel: `${label} ${subject}` } : {});
}

/**
 * The id that was typed, unless something else has it.
 * @param {unknown} typed
 * @param {Table | undefined} others
 */
export function newId(typed, others = {}) {
  const id = String(typed ?? "").trim();
  if (Object.hasOwn(others, id)) throw new Error(`There already is one called “${id}”. Give this one another id.`);
  return id;
}

/**
 * @typedef {object} Review
 * @property {(values: FormValues) => Change} change
 * @property {"/plant/changes" | "/plant/restore" | "/plant/reload"} [path]
 * @property {() => void} [done]
 */

/**
 * A form whose input is shown as a difference and its effects, and is applied only with a reason.
 * @param {Review & Omit<Form, "schema"> & Partial<Pick<Form, "schema">>} form With no schema, it starts at the review.
 */
export function changePlant({ change, path = "/plant/changes", done, ...form }) {
  const basedOn = plant.fingerprint;
  const why = el("input", { required: true, maxLength: 4000, autocomplete: "off" });
  why.oninput = (event) => event.stopPropagation(); // the review does not depend on it
  openForm({
    schema: { properties: {} },
    previewsAtOnce: !form.schema,
    previewLabel: "Review",
    saveLabel: "Apply",
    hasNoDraft: true,
    ...form,
    async preview(values) {
      /** @type {Outcome} */
      const outcome = await post(path, { ...change(values), based_on: basedOn }, { preview: true });
      return [showOutcome(outcome), el("label.trial", {}, "Why it is being changed", why)];
    },
    async save(values) {
      /** @type {Outcome} */
      const { warnings } = await post(path, { ...change(values), based_on: basedOn, why: why.value });
      done?.();
      await readPlant().catch(() => {}); // it has been applied, and the page tries again by itself
      if (warnings.length) return [el("h3", {}, "Applied"), showWarnings(warnings)];
    },
  });
}

/**
 * @param {string} section
 * @param {string} id
 * @param {string} name
 */
export function removeButton(section, id, name = id) {
  const change = () => ({ edits: [{ path: [section, id], value: null }] });
  return editButton("Remove", () => changePlant({ title: `Remove ${name}?`, change }), name);
}
