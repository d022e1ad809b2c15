// The duties that are done on the Due page itself: letters to the agency, and quality improvement plans.
/** @import { DueRow } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
import { get, post } from "../../lib/api.js";
import { requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { draftText } from "../draft-text.js";
import { recordFormulation } from "../entries/facility-forms.js";
import { openFactForm } from "../entries/late-facts.js";
import { openForm } from "../forms/dialog.js";

/**
 * @param {DueRow} row
 * @param {Done} done
 */
export function doPaperwork(row, done) {
  if (row.kind === "improvement_plan") return recordPlan(row, done);
  if (row.kind === "letter") return sendLetter(row, done);
  return recordFormulation({ id: row.subject, name: row.subject_name }, done);
}

/**
 * @param {DueRow} row
 * @param {Done} done
 */
async function sendLetter({ subject: facility, subject_name: name, letter: subject, what }, done) {
  const [{ text }, { properties }] = await Promise.all([
    get("/facilities/{facility}/letters/{subject}", { facility, subject }),
    schemaOf("NewLetter"),
  ]);
  openForm({
    title: `${name}: ${what}`,
    extra: draftText(text),
    schema: { properties: { sent: properties.sent }, required: ["sent"] },
    saveLabel: "Record that it was sent",
    async save(body) {
      await post("/facilities/{facility}/letters", { ...body, subject }, { facility });
      done();
    },
  });
}

/**
 * @param {DueRow} row
 * @param {Done} done
 */
async function recordPlan({ subject: device, subject_name: name, requirement, first_day, last_day }, done) {
  openFactForm({
    title: `Quality improvement plan for ${name}, under ${requirementName(requirement)}`,
    route: "/devices/{device}/improvement-plans",
    about: { device },
    schema: await planSchema(),
    asSent: (values) => ({ ...values, requirement, first_day, last_day }),
    done,
  });
}

/** Without the fields that say which period it is for. */
export async function planSchema() {
  const { properties: { adopted, complete_by, actions, why }, required } = await schemaOf("NewImprovementPlan");
  return { properties: { adopted, complete_by, actions, why }, required };
}
