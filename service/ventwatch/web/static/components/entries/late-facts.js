// Forms for exclusions and other late facts. Each shows what it would change before it is entered.
/** @import { Changes, DeviceView, SetAsideRow } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { RouteAnswering } from "../../lib/types.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
/** @import { Form } from "../forms/dialog.js" */
import { post } from "../../lib/api.js";
import { symbol } from "../../lib/format.js";
import { channelName, deviceName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { siteTime } from "../../lib/time.js";
import { withSensors } from "../checks/check-standing.js";
import { showPreview } from "./fact-preview.js";
import { openForm } from "../forms/dialog.js";

/** @typedef {() => void} Done Called once the fact is on record. */
/**
 * @typedef {object} Start What a form opens with.
 * @property {FormValues} [initial]
 * @property {number} [corrects] The number of the entry that it is to take the place of.
 * @property {string | null} [cause] That of the exclusion that it corrects.
 * @property {(values: FormValues) => FormValues} [asSent] Where the form shows something otherwise than it is stored.
 */

/**
 * @typedef {object} FactForm
 * @property {string} title
 * @property {RouteAnswering<Changes>} route
 * @property {{device: string} | {number: number}} about The device or the entry that the route names.
 * @property {Schema} schema
 * @property {Done} done
 * @property {Pick<Form, "tools" | "caution">} [aids] What helps to fill it in.
 */

/** @param {Start & FactForm} form */
export function openFactForm(form) {
  const { title, route, about, schema, initial, corrects, done, aids, asSent = (values) => values } = form;
  openForm({
    ...aids,
    title: corrects ? `Correct entry ${corrects}` : title,
    intro: corrects ? "The old entry stays in the history, and this one replaces it." : undefined,
    subject: route + JSON.stringify([about, initial]),
    schema,
    initial,
    saveLabel: "Save entry",
    async preview(body) {
      return showPreview(await post(route, asSent(body), { ...about, preview: true, corrects }));
    },
    async save(body) {
      await post(route, asSent(body), { ...about, corrects });
      done();
    },
  });
}

/**
 * A new exclusion's reason is its cause. A correction has a reason of its own, and keeps the cause unless given another.
 * @param {"NewCalibration" | "NewExclusion"} name
 * @param {Start} start
 */
async function exclusionSchema(name, { corrects, cause }) {
  const schema = await schemaOf(name);
  const { cause: causeField, why, ...others } = schema.properties;
  const newCause = { type: "string", title: causeField.title, hint: `Leave it empty to keep “${cause}”` };
  const reason = { ...why, description: "Why the entry is being corrected" };
  schema.properties = corrects ? { ...others, cause: newCause, why: reason } : { ...others, why };
  return schema;
}

/** @param {DeviceView} device */
export function measuredRoles(device) {
  return Object.keys(device.channels).filter((role) => role !== "operating");
}

/**
 * @param {DeviceView} device
 * @returns {Schema}
 */
function channelChoice(device) {
  const roles = measuredRoles(device);
  const labels = roles.map((role) => [role, channelName(role) + (device.channels[role].formula ? " (formula)" : "")]);
  return { enum: roles, labels: Object.fromEntries(labels) };
}

/**
 * What an exclusion covers when it names no channel, and what it does to formulas.
 * @param {DeviceView} device
 */
function exclusionHint(device) {
  const checks = Object.values(device.checks);
  const roles = measuredRoles(device);
  const states = checks.flatMap((check) => check.cycle?.during ?? check.when ?? []);
  const timing = withSensors(device, ["operating", ...states]);
  const checked = withSensors(device, checks.flatMap((check) => check.channels));
  const spared = roles.filter((role) => timing.includes(role) && !checked.includes(role));
  const but = spared.length ? ` but those that only say when checks apply: ${spared.map(channelName).join(", ")}` : "";
  const hasFormula = Object.values(device.channels).some((channel) => channel.formula);
  const formulas = hasFormula ? ". A formula has no value while a channel that it needs is excluded" : "";
  return `With none ticked, all of them${but}${formulas}`;
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterCalibration(device, done, start = {}) {
  const schema = await exclusionSchema("NewCalibration", start);
  const sensors = measuredRoles(device).filter((role) => {
    const { of, formula, unit } = device.channels[role];
    return !of.length && !formula && unit !== "state";
  });
  const labels = sensors.map((role) => [role, `${channelName(role)}, in ${symbol(device.channels[role].unit)}`]);
  schema.properties.channel = { ...schema.properties.channel, enum: sensors, labels: Object.fromEntries(labels) };
  const title = `Record a calibration on ${device.name}`;
  openFactForm({
    title,
    route: "/devices/{device}/calibrations",
    about: { device: device.id },
    schema,
    done,
    ...start,
  });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterExclusion(device, done, start = {}) {
  const schema = await exclusionSchema("NewExclusion", start);
  const items = channelChoice(device);
  schema.properties.channels = { ...schema.properties.channels, items, hint: exclusionHint(device) };
  const title = `Exclude time from ${device.name}`;
  openFactForm({ title, route: "/devices/{device}/exclusions", about: { device: device.id }, schema, done, ...start });
}

/**
 * @param {Pick<DeviceView, "id">} device
 * @param {Done} done
 * @param {Start} start
 */
export async function confirmShutdown({ id }, done, start = {}) {
  const title = `Confirm that ${deviceName(id)} was, or will be, idle`;
  const schema = await schemaOf("NewShutdown");
  openFactForm({ title, route: "/devices/{device}/shutdowns", about: { device: id }, schema, done, ...start });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 */
export async function backdate(device, done) {
  openFactForm({
    title: `Apply the present settings of ${device.name} to earlier readings`,
    route: "/devices/{device}/backdatings",
    about: { device: device.id },
    schema: await schemaOf("NewBackdating"),
    done,
  });
}

/**
 * @param {SetAsideRow} setAside
 * @returns {Record<string, string>}
 */
function clockLabels({ undated, start, end }) {
  if (undated) return { later: "The clock that gave a date" };
  return {
    earlier: `The clock before the change, which had reached ${siteTime(end)}`,
    later: `The clock after the change, which then showed ${siteTime(start)}`,
  };
}

/**
 * @param {SetAsideRow} setAside
 * @param {Done} done
 */
export async function chooseClock(setAside, done) {
  const schema = await schemaOf("ClockChoice");
  const labels = clockLabels(setAside);
  schema.properties.clock = { ...schema.properties.clock, enum: Object.keys(labels), labels };
  openFactForm({
    title: "Which clock was right?",
    route: "/entries/{number}/clock",
    about: { number: setAside.entry },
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
    route: "/entries/{number}/void",
    about: { number },
    schema: await schemaOf("Reasoned"),
    done,
  });
}
