// Forms for tests, exclusions and other late facts. Each shows what it would change before it is entered.
/** @import { Device, ObjectSchema, Schema, SetAside, UnitChoice } from "../lib/answers.d.ts" */
/** @import { FormValues } from "./forms/fields.js" */
import { devicePath, post } from "../lib/api.js";
import { quantity, symbol } from "../lib/format.js";
import { channelName, deviceName, requirementName } from "../lib/names.js";
import { schemaOf } from "../lib/schemas.js";
import { siteTime } from "../lib/time.js";
import { showPreview } from "./fact-preview.js";
import { openForm } from "./forms/dialog.js";
import { CHANNEL_UNITS } from "./forms/field-words.js";

const USUAL_CHANGE = 0.25;

/** @typedef {() => void} Done Called once the fact is on record. */
/**
 * @typedef {object} Start What a form opens with.
 * @property {FormValues} [initial]
 * @property {number} [corrects] The number of the entry that it is to take the place of.
 */

/** @param {Start & {title: string, path: string, schema: Schema, done: Done}} form */
function openFactForm({ title, path, schema, initial, corrects, done }) {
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

/** @param {Device} device */
function measuredRoles(device) {
  return Object.keys(device.channels).filter((role) => role !== "operating");
}

/**
 * @param {string[]} roles
 * @returns {Schema}
 */
function channelChoice(roles) {
  return { enum: roles, labels: Object.fromEntries(roles.map((role) => [role, channelName(role)])) };
}

/** @param {Device} device */
export function requirementsOf(device) {
  return [...new Set(Object.values(device.checks).map((check) => check.requirement))];
}

/**
 * The fields that both kinds of test begin with.
 * Where a device is under several requirements, a test for one must not move the others' baselines unasked.
 * @param {ObjectSchema} schema
 * @param {Device} device
 * @param {Start} start
 * @returns {Record<string, Schema>}
 */
function testHeading(schema, device, { corrects, initial }) {
  // A test is corrected by its name, so a new name would make it a second test.
  const id = { ...schema.properties.id, readOnly: Boolean(corrects) };
  const stated = /** @type {string[]} */ (initial?.requirements ?? []);
  const ids = [...new Set([...requirementsOf(device), ...stated])];
  if (ids.length < 2 && !stated.length) return { id };
  const labels = Object.fromEntries(ids.map((one) => [one, requirementName(one)]));
  return { id, requirements: { type: "array", items: { enum: ids, labels } } };
}

/**
 * A figure in the wrong unit is far from the baseline in force.
 * @param {UnitChoice[]} units
 * @param {Device} device
 * @param {string} role
 * @returns {UnitChoice[]}
 */
function nearBaseline(units, device, role) {
  const own = Object.values(device.checks).filter(({ channels }) => channels.length === 1 && channels[0] === role);
  const baseline = own.find((check) => check.baseline)?.baseline;
  if (!baseline) return units;
  const doubt = `The baseline is now ${quantity(baseline, device.channels[role].unit)}. Is the unit right?`;
  return units.map((unit) => {
    const ends = [1 - USUAL_CHANGE, 1 + USUAL_CHANGE].map((share) =>
      (baseline * share - (unit.offset ?? 0)) / (unit.scale ?? 1)
    );
    return { ...unit, doubt, usual: [Math.min(...ends), Math.max(...ends)] };
  });
}

/**
 * The API takes averages of any channels; the form asks for those of this device that can have a baseline.
 * @param {Device} device
 * @param {Start} start
 * @returns {Schema}
 */
function averagesSchema(device, { initial }) {
  const sensors = Object.values(device.channels).flatMap((channel) => channel.of);
  const checked = Object.values(device.checks).flatMap((check) => check.channels);
  const stated = Object.keys(initial?.averages ?? {});
  /** @type {Record<string, Schema>} */
  const properties = {};
  for (const role of measuredRoles(device)) {
    const { unit } = device.channels[role];
    const isSensorOnly = sensors.includes(role) && !checked.includes(role);
    if ((unit === "state" || isSensorOnly) && !stated.includes(role)) continue;
    const units = CHANNEL_UNITS[unit] ?? [{ label: symbol(unit) }];
    properties[role] = { type: "number", label: channelName(role), units: nearBaseline(units, device, role) };
  }
  return { label: "Averages during the test", properties };
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterTest(device, done, start = { initial: { passed: true } }) {
  const schema = await schemaOf("NewTest");
  const { ended, passed, overall_reduction, why } = schema.properties;
  const averages = averagesSchema(device, start);
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, ended, passed, overall_reduction, ...requirements, averages, why };
  schema.required?.push("averages");
  const path = `${devicePath(device.id)}/tests`;
  openFactForm({ title: `Enter a test of ${device.name}`, path, schema, done, ...start });
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterRuns(device, done, start = {}) {
  const schema = await schemaOf("NewControlTest");
  const { id: _id, requirements: _requirements, operation, runs, ...rarer } = schema.properties;
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, operation, ...requirements, runs, ...rarer };
  const path = `${devicePath(device.id)}/performance-tests`;
  openFactForm({ title: `Work out a test of ${device.name}`, path, schema, done, ...start });
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterCalibration(device, done, start = {}) {
  const schema = await schemaOf("NewCalibration");
  const sensors = measuredRoles(device).filter((role) => {
    return !device.channels[role].of.length && device.channels[role].unit !== "state";
  });
  const labels = sensors.map((role) => [role, `${channelName(role)}, in ${symbol(device.channels[role].unit)}`]);
  schema.properties.channel = { enum: sensors, labels: Object.fromEntries(labels), label: "Sensor" };
  const path = `${devicePath(device.id)}/calibrations`;
  openFactForm({ title: `Record a calibration on ${device.name}`, path, schema, done, ...start });
}

/**
 * @param {Device} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterExclusion(device, done, start = {}) {
  const schema = await schemaOf("NewExclusion");
  const items = channelChoice(measuredRoles(device));
  schema.properties.channels = { type: "array", items, description: "With none ticked, all of them" };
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
  schema.properties.clock = { enum: Object.keys(labels), labels };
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
