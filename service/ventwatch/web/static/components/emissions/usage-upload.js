// The form that uploads usage. A file that must first be matched is kept, and comes back to this form.
/** @import { BooksChange } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Controls } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { upload } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { schemaOf } from "../../lib/schemas.js";
import { filePicker } from "../forms/inputs.js";
import { READING_FIELDS } from "../imports/recorder-files.js";
import { openBooksForm, showChange } from "./books-form.js";
import { matchFile } from "./matching.js";
import { usageChoices } from "./usage-form.js";

const INTRO = "Your own spreadsheet or a purchasing export will do, with a row for each use or delivery. " +
  "If it has its own column names or part numbers, you match them once. Rows that are on record are not added again.";
const OFFERS = { new: "Add only the new rows", all: "Add every row", replace: "Let the file replace its months" };
/** @type {Schema} */
const MODE = {
  title: "How to enter it",
  enum: ["all", "replace"],
  labels: { "": OFFERS.new, all: OFFERS.all, replace: OFFERS.replace },
};

/**
 * @param {Done} done
 * @param {{file: File, values: FormValues}} [matched] A file that has just been matched, and what the form then held.
 */
export async function uploadUsage(done, matched) {
  const [schema, choices] = await Promise.all([schemaOf("Reasoned"), usageChoices()]);
  schema.properties.why.hint = "Such as “March purchases”";
  Object.assign(schema.properties, { mode: MODE }, READING_FIELDS);
  const picker = filePicker("Spreadsheet, as CSV or xlsx");
  const chosenFile = () => matched?.file ?? picker.files()[0];
  /** @type {Controls} */
  let controls;

  /** @param {BooksChange["offers"][number]} mode */
  function offer(mode) {
    const control = button(OFFERS[mode], () => {
      const { form } = control;
      controls.show({ ...controls.read(), mode });
      form?.requestSubmit();
    });
    return control;
  }

  /** @param {BooksChange} change */
  function show(change) {
    if (!change.questions) return showChange(change, el("div.row", {}, change.offers.map(offer)));
    const kept = { file: chosenFile(), values: controls.read() };
    const { questions } = change;
    controls.goOnTo(() => matchFile(kept.file.name, questions, choices, () => uploadUsage(done, kept)));
  }

  openBooksForm({
    title: "Upload usage",
    intro: matched
      ? `${matched.file.name} is now read as you have matched it, and so is any later file like it.`
      : INTRO,
    extra: !matched && picker.node,
    schema,
    initial: matched?.values,
    hasNoDraft: true,
    previewsAtOnce: Boolean(matched),
    saveLabel: "Save entries",
    tools: (given) => void (controls = given),
    send: (body, preview) => upload("/usage/file", chosenFile(), { ...body, name: chosenFile().name, preview }),
    show,
    done,
  });
}
