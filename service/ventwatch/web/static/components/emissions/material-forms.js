// Forms for a material's data sheet, and for a file of them.
/** @import { DataSheet } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { may, post, upload } from "../../lib/api.js";
import { button } from "../../lib/dom.js";
import { schemaOf } from "../../lib/schemas.js";
import { filePicker } from "../forms/inputs.js";
import { READING_FIELDS } from "../imports/recorder-files.js";
import { openBooksForm } from "./books-form.js";

const FILE_LAYOUT = "One row for each material, with the columns material, pounds_per_gallon and voc_percent. " +
  "Give each HAP a column of its percent by mass, headed with its CAS number, as in “Toluene 108-88-3”. " +
  "A column headed “from” gives the day from which a new data sheet applies.";

/** @param {Done} done */
export function materialButtons(done) {
  return may("engineer") &&
    [button("Add a material", () => enterMaterial(done)), button("Upload materials", () => uploadMaterials(done))];
}

async function sheetSchema() {
  const schema = await schemaOf("NewMaterial");
  const density = schema.properties.grams_per_litre;
  // Data sheets in the US give pounds per gallon.
  density.units = density.units?.toReversed();
  schema.properties.why.hint = "Such as the data sheet's date";
  return schema;
}

/**
 * @param {Done} done
 * @param {FormValues} [initial]
 * @param {number} [corrects] The entry that it takes the place of.
 */
export async function enterMaterial(done, initial, corrects) {
  const schema = await sheetSchema();
  if (!corrects) delete schema.properties.applies_from;
  const correcting = "The old entry stays in the history. These figures replace its own, for past use too.";
  openBooksForm({
    title: corrects ? `Correct entry ${corrects}` : "Add a material",
    intro: corrects ? correcting : "Take the figures from its data sheet, which you can attach once it is entered.",
    schema,
    initial,
    send: (body, preview) => post("/materials", body, { preview, corrects }),
    done,
  });
}

/**
 * @param {DataSheet} sheet The newest.
 * @param {Done} done
 */
export async function reviseMaterial(sheet, done) {
  const schema = await sheetSchema();
  schema.properties.material.readOnly = true;
  schema.properties.applies_from.hint = "Use before that day keeps the earlier figures";
  schema.required = [...schema.required ?? [], "applies_from"];
  openBooksForm({
    title: `New revision of ${sheet.material}`,
    schema,
    initial: { ...sheet, applies_from: undefined },
    send: (body, preview) => post("/materials", body, { preview }),
    done,
  });
}

/** @param {Done} done */
async function uploadMaterials(done) {
  const picker = filePicker("Spreadsheet, as CSV or xlsx");
  const schema = await schemaOf("Reasoned");
  Object.assign(schema.properties, READING_FIELDS);
  openBooksForm({
    title: "Upload materials",
    intro: FILE_LAYOUT,
    extra: picker.node,
    schema,
    hasNoDraft: true,
    saveLabel: "Save entries",
    send(body, preview) {
      const [file] = picker.files();
      return upload("/materials/file", file, { ...body, name: file.name, preview });
    },
    done,
  });
}
