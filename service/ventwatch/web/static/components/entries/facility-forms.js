// Forms for an affected facility's months and formulation data.
/** @import { FacilityView } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
import { get, post, upload } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { schemaOf } from "../../lib/schemas.js";
import { draftText } from "../draft-text.js";
import { openForm } from "../forms/dialog.js";
import { filePicker } from "../forms/inputs.js";
import { previewedMonths } from "./month-table.js";
import { READING_FIELDS } from "../imports/recorder-files.js";

const SPREADSHEET_LAYOUT = "One row for each material, with the columns facility, day, material, litres or gallons, " +
  "grams_per_litre or pounds_per_gallon, voc_fraction or voc_percent, " +
  "and where needed share, count, recovered_litres and recovered_grams_per_litre.";

const ADD_LABEL = "Add to what the month already has";
/** @type {Schema} */
const ADD_FIELD = {
  type: "boolean",
  default: false,
  title: ADD_LABEL,
  description: "Tick this to add late rows. Otherwise a month that is on record is replaced",
};

/** It ticks the form's own box, and asks for the preview again. */
function offerToAdd() {
  const offer = button("Add to the month instead", () => {
    const form = offer.closest("form");
    const labels = Array.from(form?.querySelectorAll("label") ?? []);
    labels.find((label) => label.textContent === ADD_LABEL)?.click();
    form?.requestSubmit();
  });
  return offer;
}

/**
 * A form leaves an empty list out, but a month in which nothing was used must say so.
 * @param {FormValues} month
 */
export function withMaterials(month) {
  return { materials: [], ...month };
}

/**
 * @param {Pick<FacilityView, "id" | "name">} facility
 * @param {() => void} done
 * @param {FormValues} [recorded] The month to correct.
 * @param {number} [corrects] Its entry.
 */
export async function enterMonth(facility, done, recorded, corrects) {
  const route = "/facilities/{facility}/months";
  const schema = await schemaOf("NewMonth", ["day", "count"]);
  // A month is corrected by its day, so another day would make it a second month.
  schema.properties.day.readOnly = Boolean(recorded);
  // A correction opens with all that the month has, so more is simply typed into it.
  const { day, ...others } = schema.properties;
  if (!recorded) schema.properties = { day, add: ADD_FIELD, ...others };
  openForm({
    title: `${recorded ? "Correct" : "Enter"} a month of ${facility.name}`,
    subject: String(corrects ?? ""),
    schema,
    initial: recorded ?? { materials: [{}] },
    previewLabel: "Calculate",
    saveLabel: "Save entry",
    async preview({ add, ...month }) {
      const months = await post(route, withMaterials(month), { facility: facility.id, preview: true, corrects, add });
      return previewedMonths(months, offerToAdd());
    },
    async save({ add, ...month }) {
      await post(route, withMaterials(month), { facility: facility.id, corrects, add });
      done();
    },
  });
}

/** @param {() => void} done */
export async function uploadMonths(done) {
  const picker = filePicker("Spreadsheet, as CSV or xlsx");
  const schema = await schemaOf("Reasoned");
  schema.properties.decimal = READING_FIELDS.decimal;
  schema.properties.add = ADD_FIELD;

  /** @param {FormValues} parameters */
  function send(parameters) {
    const [file] = picker.files();
    return upload("/months", file, { ...parameters, name: file.name });
  }

  openForm({
    title: "Months from a spreadsheet",
    intro: SPREADSHEET_LAYOUT,
    extra: picker.node,
    schema,
    previewLabel: "Calculate",
    saveLabel: "Save entries",
    async preview(body) {
      return previewedMonths(await send({ ...body, preview: true }), offerToAdd());
    },
    async save(body) {
      await send({ ...body, preview: false });
      done();
    },
  });
}

/**
 * @param {{id: string, name: string}} facility
 * @param {() => void} done
 */
export async function recordFormulation(facility, done) {
  const { text } = await get("/facilities/{facility}/letters/{subject}", {
    facility: facility.id,
    subject: "formulation",
  });
  openForm({
    title: `Formulation data of ${facility.name}`,
    extra: el("details", {}, el("summary", {}, "Draft of the letter"), draftText(text)),
    schema: await schemaOf("NewFormulationEvent"),
    async save(body) {
      await post("/facilities/{facility}/formulation", body, { facility: facility.id });
      done();
    },
  });
}
