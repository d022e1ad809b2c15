// Forms for exclusions and other late facts. Each shows what it would change before it is entered.
/** @import { Device, Schema, SetAside } from "../../lib/answers.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
import { devicePath, post } from "../../lib/api.js";
import { symbol } from "../../lib/format.js";
import { channelName, deviceName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { siteTime } from "../../lib/time.js";
import { showPreview } from "./fact-preview.js";
import { openForm } from "../forms/dialog.js";

/** @typedef {() => void} Done Called once the fact is on record. */
/**
 * @typedef {object} Start What a form opens with.
 * @property {FormValues} [initial]
 * @property {number} [corrects] The number of the entry that it is to take the place of.
 * @property {string | null} [cause] That of the exclusion that it corrects.
 */

/** @param {Start & {title: string, path: string, schema: Schema, done: Done}} form */
export function openFactForm({ title, path, schema, initial, corrects, done }) {
  openForm({
    title: corrects ? `Correct entry ${corrects}` : title,
    intro: corrects ? "The entry stays in the history, and this takes its place." : undefined,
    subject: path + JSON.stringify(initial),
    schema,
    initial,
    saveLabel: "Enter it",
    async preview(body) {
      return showPreview(await post(path, body, { preview: true, corrects }));
    },
    async save(body) {
      await post(path, body, { corrects });
      done();
    },
  });
}

/**
 * A new exclusion's reason is its cause. A correction has a reason of its own, and keeps the cause unless given another.
 * @param {string} name
 * @param {Start} start
 */
async function exclusionSchema(name, { corrects, cause }) {
  const schema = await schemaOf(name);
  const { cause: causeField, why, ...others } = schema.properties;
  const newCause = { type: "string", title: causeField.title, hint: `Leave it empty to keep “${cause}”` };
  const reason = { ...why, description: "Why it is being corrected" };
  schema.properties = corrects ? { ...others, cause: newCause, why: reason } : { ...others, why };
  return schema;
}

/** @param {Device} device */
export function measuredRoles(device) {
  return Object.keys(device.channels).filter((role) => role !== "operating");
}

/**
 * @param {string[]} roles
 * @returns {Schema}
 */
function channelChoice(roles) {
  return { enum: roles, labels: Object.fromEntries(roles.map((role) => [role, channelName(role)])) };
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterCalibration(device, done, start = {}) {
  const schema = await exclusionSchema("NewCalibration", start);
  const sensors = measuredRoles(device).filter((role) => {
    return !device.channels[role].of.length && device.channels[role].unit !== "state";
  });
  const labels = sensors.map((role) => [role, `${channelName(role)}, in ${symbol(device.channels[role].unit)}`]);
  schema.properties.channel = { ...schema.properties.channel, enum: sensors, labels: Object.fromEntries(labels) };
  const path = `${devicePath(device.id)}/calibrations`;
  openFactForm({ title: `Record a calibration on ${device.name}`, path, schema, done, ...start });
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterExclusion(device, done, start = {}) {
  const schema = await exclusionSchema("NewExclusion", start);
  const items = channelChoice(measuredRoles(device));
  schema.properties.channels = { ...schema.properties.channels, items };
  const path = `${devicePath(device.id)}/exclusions`;
  openFactForm({ title: `Exclude time from ${device.name}`, path, schema, done, ...start });
}

/**
 * @param {Pick<Device, "id">} device
 * @param {Done} done
 * @param {Start} start
 */
export async function confirmShutdown({ id }, done, start = {}) {
  const title = `Confirm that ${deviceName(id)} was, or will be, idle`;
  openFactForm({ title, path: `${devicePath(id)}/shutdowns`, schema: await schemaOf("NewShutdown"), done, ...start });
}

/**
 * @param {Device} device
 * @param {Done} done
 */
export async function backdate(device, done) {
  openFactForm({
    title: `Judge earlier time of ${device.name} on its present settings`,
    path: `${devicePath(device.id)}/backdatings`,
    schema: await schemaOf("NewBackdating"),
    done,
  });
}

/**
 * @param {SetAside} setAside
 * @returns {Record<string, string>}
 */
function clockLabels({ undated, start, end }) {
  if (undated) return { later: "The clock that gave a date" };
  return {
    earlier: `The one before the step, which had reached ${siteTime(end)}`,
    later: `The one after the step, which then showed ${siteTime(start)}`,
  };
}

/**
 * @param {SetAside} setAside
 * @param {Done} done
 */
export async function chooseClock(setAside, done) {
  const schema = await schemaOf("ClockChoice");
  const labels = clockLabels(setAside);
  schema.properties.clock = { ...schema.properties.clock, enum: Object.keys(labels), labels };
  openFactForm({
    title: "Which clock was right?",
    path: `/entries/${setAside.entry}/clock`,
    schema,
    initial: setAside.undated ? { clock: "later" } : {},
    done,
  });
}

/**
 * @param {number} number
 * @param {Done} done
 */
export async function voidEntry(number, done) {
  openFactForm({
    title: `Void entry ${number}`,
    path: `/entries/${number}/void`,
    schema: await schemaOf("Reasoned"),
    done,
  });
}
