// The form that imports recorder files.
/** @import { Imported } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
import { upload } from "../../lib/api.js";
import { el, fill } from "../../lib/dom.js";
import { counted, figure } from "../../lib/format.js";
import { schemaOf } from "../../lib/schemas.js";
import { showExcursions, showSpan, showTimes } from "../entries/fact-preview.js";
import { showFiles } from "./file-contents.js";
import { openForm } from "../forms/dialog.js";
import { filePicker } from "../forms/inputs.js";
import { summaryTable } from "../checks/judged-time.js";
import { filesBody, READING_FIELDS } from "./recorder-files.js";

const MEGABYTE = 2 ** 20;
/** @type {Schema} */
const CLOCK = {
  title: "Clock",
  enum: ["local", "standard", "utc"],
  labels: { local: "Local time", standard: "Standard time all year", utc: "UTC" },
  description: "Used for times that state no time zone",
};

/** @param {() => void} done */
export async function importFiles(done) {
  const picker = filePicker("Recorder files: CSV, TSV or xlsx, older xls, or FactoryTalk DAT", true);
  const progress = el("p", { role: "status" });
  const schema = await schemaOf("Reasoned");
  Object.assign(schema.properties, READING_FIELDS, { clock: CLOCK });
  openForm({
    title: "Import recorder files",
    intro: "Imported readings fill gaps. They never replace a valid minute.",
    extra: [picker.node, progress],
    schema,
    saveLabel: "Import",
    async preview(body) {
      return showPreview(await send(picker.files(), { ...body, preview: true }, progress));
    },
    async save(body) {
      const imported = await send(picker.files(), body, progress);
      done();
      return showImported(imported);
    },
  });
}

/**
 * @param {File[]} files
 * @param {FormValues} parameters
 * @param {Element} progress
 * @returns {Promise<Imported>}
 */
async function send(files, parameters, progress) {
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  fill(progress, el("progress"), ` Sending and reading ${figure(bytes / MEGABYTE)} MB…`);
  try {
    return await upload("/imports", filesBody(files), parameters);
  } finally {
    fill(progress);
  }
}

/** @param {Imported} trial */
function showPreview(trial) {
  const warnings = trial.messages.map((message) => el("p", {}, message));
  const contents = [el("h3", {}, "What the files hold"), showFiles(trial.files)];
  if (!trial.entries.length) return [contents, el("h3", {}, "Already imported; nothing would change."), warnings];
  return [
    contents,
    showSpan(trial),
    showTimes(trial.times),
    showExcursions(trial),
    summaryTable(trial.summary),
    warnings,
  ];
}

/** @param {Imported} imported */
function showImported({ entries, added, superseded, summary, messages }) {
  const paragraphs = messages.map((message) => el("p", {}, message));
  if (!entries.length) return [el("h3", {}, "Already imported; nothing changed."), paragraphs];
  const outcome = `Imported. ${counted(added.length, "excursion")} added, ${superseded.length} replaced or removed.`;
  return [el("h3", {}, outcome), summaryTable(summary), paragraphs];
}
