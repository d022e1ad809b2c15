// "Correct" opens an entry's own form, filled in. "Attach" backs an entry with a file.
/** @import { Changes, CorrectionForm, DeviceView, ListedEntry, RequestModel } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Entry, RouteAnswering } from "../../lib/types.d.ts" */
/** @import { Done, Start } from "./late-facts.js" */
import { get, upload } from "../../lib/api.js";
import { facilityName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { correctCause, explainDowntime } from "../breaches/explanations.js";
import { recordDuty, reportDeviation } from "../due/duty-forms.js";
import { planSchema } from "../due/paperwork-forms.js";
import { enterMaterial } from "../emissions/material-forms.js";
import { enterUsage } from "../emissions/usage-form.js";
import { enterMonth } from "./facility-forms.js";
import { openForm } from "../forms/dialog.js";
import { filePicker } from "../forms/inputs.js";
import { enterCalibration, enterExclusion, openFactForm } from "./late-facts.js";
import { correctRuns, correctTest } from "./test-forms.js";

/** @typedef {(entry: ListedEntry, form: CorrectionForm, done: Done) => Promise<void>} Opener */

/**
 * The forms that need more than their schema, such as a list of the device's channels. By the schema's name.
 * Any other form is laid out from its schema alone, and needs no line here if its route answers with Changes.
 * @type {Partial<Record<RequestModel, Opener>>}
 */
const TAILORED_FORMS = {
  NewTest: withDevice(correctTest),
  NewControlTest: withDevice(correctRuns),
  NewExclusion: withDevice(enterExclusion),
  NewCalibration: withDevice(enterCalibration),
  NewMonth: ({ number }, { about, values }, done) =>
    enterMonth({ id: about.facility, name: facilityName(about.facility) }, done, values, number),
  NewMaterial: ({ number }, { values }, done) => enterMaterial(done, values, number),
  NewUsage: ({ number }, { values }, done) => enterUsage(done, values, number),
  DutyDone: ({ number }, { about, values }, done) =>
    recordDuty(about.duty, done, { corrects: number, initial: values }),
  NewDeviation: ({ number }, { values }, done) => reportDeviation(done, { corrects: number, initial: values }),
  NewImprovementPlan: async (entry, form, done) => openPlainForm(entry, form, done, await planSchema()),
  EventNote: (entry, _, done) => correctCause(/** @type {Entry<"note">} */ (entry), done),
  DowntimeNote: (entry, { about }, done) =>
    explainDowntime(about.device, /** @type {Entry<"downtime">} */ (entry).details, done, entry.number),
};

/**
 * @param {(device: DeviceView, done: Done, start: Start) => Promise<void>} open
 * @returns {Opener}
 */
function withDevice(open) {
  return async ({ number, cause }, { about, values }, done) => {
    const device = await get("/devices/{device}", { device: about.device });
    await open(device, done, { corrects: number, cause, initial: values });
  };
}

/** @param {CorrectionForm} form */
function modelOf({ model }) {
  return /** @type {RequestModel} */ (model);
}

/**
 * @param {ListedEntry} entry
 * @param {CorrectionForm} form
 * @param {Done} done
 * @param {Schema} [someFields] The only ones to show. The others stay as they are.
 */
async function openPlainForm({ number }, form, done, someFields) {
  openFactForm({
    title: `Correct entry ${number}`,
    route: /** @type {RouteAnswering<Changes>} */ (form.route),
    about: /** @type {{device: string}} */ (form.about),
    schema: someFields ?? await schemaOf(modelOf(form)),
    asSent: (values) => someFields ? { ...form.values, ...values } : values,
    initial: form.values,
    corrects: number,
    done,
  });
}

/** @type {Opener} The server names the form, and gives the values that it opens with. */
export function correctEntry(entry, form, done) {
  const open = TAILORED_FORMS[modelOf(form)] ?? openPlainForm;
  return open(entry, form, done);
}

/**
 * @param {number} entry
 * @param {Done} done
 */
export function attachFile(entry, done) {
  const picker = filePicker("File, of up to 25 MB");
  const why = { type: "string", title: "Description", description: "Such as a calibration certificate" };
  openForm({
    title: `Attach a file to entry ${entry}`,
    intro: "The file is kept in the record permanently, and its hash is sealed.",
    extra: picker.node,
    schema: { properties: { why }, required: ["why"] },
    saveLabel: "Attach file",
    async save(body) {
      const [file] = picker.files();
      await upload("/attachments", file, { ...body, entry, name: file.name });
      done();
    },
  });
}
