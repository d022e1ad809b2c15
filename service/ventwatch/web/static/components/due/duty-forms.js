// Forms that record a duty as done, waive it, or report a deviation.
/** @import { DutyPeriodRow, DutyView, Recorded } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
/** @import { Done, Start } from "../entries/late-facts.js" */
import { get, getAll, post, settings } from "../../lib/api.js";
import { el, messageOf } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { now } from "../../lib/live.js";
import { deviceIds, deviceName, requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { isoTime, siteDay } from "../../lib/time.js";
import { breachLink } from "../breaches/breach-table.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { offering } from "../setup/table-form.js";
import { photoPicker, sendPhotos } from "./photos.js";
import { showReminders } from "./reminders.js";

/** @typedef {DutyView["readings"][number]} Reading */

const NEXT_STEP = "Record the cause, and see whether the agency must be told";
const CORRECTING = "The old entry stays in the history, and this one replaces it.";

/**
 * @param {string} id
 * @param {Done} done
 * @param {Start & {missed?: DutyPeriodRow}} start With a `missed` period, it asks at once when the duty was done in it.
 */
export async function recordDuty(id, done, { corrects, initial = {}, missed } = {}) {
  const [duty, model] = await Promise.all([get("/duties/{duty}", { duty: id, limit: 1 }), schemaOf("DutyDone")]);
  const { readings: taken = {}, done: time, done_by: who, ...words } = initial;
  const figures = /** @type {Record<string, number>} */ (taken);
  const readings = corrects ? Object.keys(figures).map((name) => readingNamed(duty, name)) : duty.readings;
  const photos = photoPicker();
  // The same time goes with a second try, so that the server knows it for the same record.
  let firstTry = "";
  openForm({
    title: corrects ? `Correct entry ${corrects}` : duty.name,
    intro: corrects ? CORRECTING : undefined,
    extra: [
      missed && el("p", {}, el("strong", {}, `For ${missed.first_day} to ${missed.last_day}`)),
      duty.device && el("p", {}, deviceName(duty.device)),
      duty.instructions && el("p.typed", {}, duty.instructions),
    ],
    schema: doneSchema(model.properties, readings, Boolean(corrects)),
    initial: {
      ...words,
      ...Object.fromEntries(readings.map(({ name }, place) => [`reading_${place}`, figures[name]])),
      earlier: time || missed ? { done: time, done_by: who } : undefined,
    },
    // Only that day's, so that last week's readings never come back into this week's form.
    subject: missed ? `${id} missed ${missed.first_day}` : `${id} ${siteDay(now())}`,
    hasNoDraft: Boolean(corrects),
    tools: () => photos.node,
    caution: (values) => outOfLimits(readings, values),
    async save(values) {
      if (missed) refuseTimeOutside(missed, Object(values.earlier).done, duty);
      firstTry ||= isoTime(now());
      const { result, note, why, earlier } = values;
      const named = Object.fromEntries(readings.map(({ name }, place) => [name, values[`reading_${place}`]]));
      const body = { result, note, why, readings: named, done: firstTry, ...Object(earlier) };
      const recorded = await post("/duties/{duty}/done", body, { duty: id, corrects });
      return afterSaving(recorded, photos.files(), done);
    },
  });
}

/**
 * A time in another period would mend that one, and leave this one missed.
 * @param {DutyPeriodRow} period
 * @param {string | undefined} time In the site's zone.
 * @param {DutyView} duty
 */
function refuseTimeOutside({ first_day, last_day }, time, { recurs }) {
  if (!time) throw new Error("Give the time at which it was done.");
  const day = time.slice(0, 10);
  if (recurs && (day < first_day || day > last_day)) {
    throw new Error(`${day} is not within ${first_day} to ${last_day}. Check the day, or choose the other period.`);
  }
}

/**
 * @param {DutyView} duty
 * @param {string} name Of a reading that it may no longer ask for.
 * @returns {Reading}
 */
function readingNamed({ readings }, name) {
  return readings.find((one) => one.name === name) ?? { name, unit: null, low: null, high: null, allowed: null };
}

/**
 * @param {Record<string, Schema>} fields
 * @param {Reading[]} readings
 * @param {boolean} isCorrection
 * @returns {Schema}
 */
function doneSchema({ result, note, done, done_by, why }, readings, isCorrection) {
  const figures = readings.map(({ name, unit, allowed }, place) => [
    `reading_${place}`,
    { type: "number", title: name, unit: symbol(unit ?? ""), hint: allowed ? `Allowed: ${allowed}` : undefined },
  ]);
  const earlier = { title: "It was done earlier, or by someone else", properties: { done, done_by } };
  const reason = isCorrection ? { why: { ...why, hint: "" } } : {};
  return {
    properties: { ...Object.fromEntries(figures), result, note, earlier, ...reason },
    required: [...figures.map(([name]) => String(name)), "result", "why"],
  };
}

/**
 * @param {Reading[]} readings
 * @param {FormValues} values
 */
function outOfLimits(readings, values) {
  return readings.map(({ name, low, high, allowed }, place) => {
    const value = values[`reading_${place}`];
    const isOut = typeof value === "number" && (value < (low ?? value) || value > (high ?? value));
    return isOut && el("p.caution", {}, `${name} must be ${allowed}. If this figure is right, it is a breach.`);
  });
}

/**
 * The entry stands even if a photo cannot be sent.
 * @param {Recorded} recorded
 * @param {File[]} photos
 * @param {Done} done
 */
async function afterSaving({ number, outcome, breach, kind, details, replaces }, photos, done) {
  const failure = await sendPhotos(number, photos).then(() => null, messageOf);
  done();
  showReminders();
  const hasProblem = kind === "duty_done" && details.result === "problem" && !breach;
  return [
    el("p", {}, el("strong", {}, `Saved, as entry ${number}.`), " ", outcome.join(" ")),
    failure && el("p.problem", {}, `${failure} You can still add it from the entry's row.`),
    breach && el("p", {}, breachLink(breach, replaces ? "Open the breach" : NEXT_STEP)),
    hasProblem && el("p", {}, "If the problem means that the permit was not met, also report a deviation."),
  ];
}

/**
 * @param {DutyView} duty
 * @param {FormValues} initial
 * @param {Done} done
 */
export async function waiveDuty({ id, name }, initial, done) {
  openForm({
    title: `“${name}” was not owed`,
    subject: String(initial.first_day),
    intro: "Use this if the duty did not apply, as when the plant was shut. It is not for one that was forgotten.",
    schema: await schemaOf("NewWaiver"),
    initial,
    saveLabel: "Save entry",
    async preview(body) {
      const { warnings } = await post("/duties/{duty}/waivers", body, { duty: id, preview: true });
      return [showWarnings(warnings), el("p", {}, "Reports will list these periods, with your name and reason.")];
    },
    async save(body) {
      await post("/duties/{duty}/waivers", body, { duty: id });
      done();
      showReminders();
    },
  });
}

/**
 * @param {Done} done
 * @param {Start} start
 */
export async function reportDeviation(done, { corrects, initial = {} } = {}) {
  const [{ properties, required = [] }, terms] = await Promise.all([schemaOf("NewDeviation"), getAll("/terms", {})]);
  const { requirement, what, start, end, discovered, device, term, why } = properties;
  const requirements = Object.keys(settings.names.requirements).map((id) => [id, requirementName(id)]);
  const listed = terms.map(({ id, name, requirement }) => [id, `${requirementName(requirement)}: ${name}`]);
  const photos = photoPicker();
  let firstTry = "";
  openForm({
    title: corrects ? `Correct entry ${corrects}` : "Report a deviation",
    intro: corrects ? CORRECTING : "Use this for anything that broke a rule or the permit, and that no sensor shows.",
    schema: {
      properties: {
        requirement: offering(requirement, Object.fromEntries(requirements)),
        ...listed.length ? { term: offering(term, Object.fromEntries(listed)) } : {},
        device: offering(device, Object.fromEntries(deviceIds().map((id) => [id, deviceName(id)]))),
        what,
        start,
        end,
        discovered,
        ...corrects ? { why: { ...why, hint: "" } } : {},
      },
      required: [...required, "why"],
    },
    initial,
    hasNoDraft: Object.keys(initial).length > 0,
    tools: () => photos.node,
    async save(values) {
      firstTry ||= isoTime(now());
      const body = corrects ? values : { discovered: firstTry, ...values };
      return afterSaving(await post("/deviations", body, { corrects }), photos.files(), done);
    },
  });
}
