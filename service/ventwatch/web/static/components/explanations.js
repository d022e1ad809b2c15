// Forms that explain a breach or downtime. They change no minute, so they need no preview.
/** @import { Span } from "../lib/answers.d.ts" */
/** @import { FormValues } from "./forms/fields.js" */
/** @import { Done } from "./late-facts.js" */
import { devicePath, post } from "../lib/api.js";
import { deviceName } from "../lib/names.js";
import { schemaOf } from "../lib/schemas.js";
import { openForm } from "./forms/dialog.js";

/**
 * @param {string} excursion
 * @param {FormValues} initial
 * @param {Done} done
 * @param {number} [corrects] The entry that has its cause now.
 */
export async function recordCause(excursion, initial, done, corrects) {
  openForm({
    title: "Cause and corrective action",
    subject: `${excursion} ${corrects ?? ""}`,
    schema: await schemaOf("Note", ["category", "cause", "corrective_action"]),
    initial,
    async save(body) {
      await post(`/excursions/${excursion}/notes`, body, { corrects });
      done();
    },
  });
}

/**
 * @param {string} excursion
 * @param {Done} done
 */
export async function recordNotice(excursion, done) {
  openForm({
    title: "Notice to the agency",
    subject: excursion,
    schema: await schemaOf("PromptNotice"),
    async save(body) {
      await post(`/excursions/${excursion}/notices`, body);
      done();
    },
  });
}

/**
 * @param {string} device
 * @param {Span} initial With anything else that is known of it.
 * @param {Done} done
 * @param {number} [corrects]
 */
export async function explainDowntime(device, initial, done, corrects) {
  openForm({
    title: `Downtime of ${deviceName(device)}`,
    subject: `${initial.start} ${corrects ?? ""}`,
    schema: await schemaOf("DowntimeNote", ["start", "end", "category", "cause", "repair"]),
    initial: { ...initial },
    async save(body) {
      await post(`${devicePath(device)}/downtime`, body, { corrects });
      done();
    },
  });
}
