// Forms for tests, exclusions and other late facts. Each shows what it would change before it is entered.
/** @import { Device, ObjectSchema, Schema, SetAside } from "../lib/answers.d.ts" */
/** @import { FormValues } from "./form-fields.js" */
import { devicePath, post } from "../lib/api.js";
import { symbol, words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { siteTime } from "../lib/time.js";
import { showPreview } from "./fact-preview.js";
import { openForm } from "./form-dialog.js";

/** @typedef {Pick<Device, "id" | "name">} NamedDevice */
/** @typedef {() => void} Done Called once the fact is on record. */

/** @param {{title: string, path: string, schema: Schema, initial?: FormValues, done: Done}} form */
function openFactForm({ title, path, schema, initial, done }) {
  openForm({
    title,
    schema,
    initial,
    saveLabel: "Enter it",
    async preview(body) {
      return showPreview(await post(path, body, { preview: true }));
    },
    async save(body) {
      await post(path, body);
      done();
    },
  });
}

/** @param {Device} device */
function measuredRoles(device) {
  return Object.keys(device.channels).filter((role) => role !== "operating");
}

/**
 * Where a device is under several, a test for one must not move the others' baselines unasked.
 * @param {ObjectSchema} schema
 * @param {Device} device
 */
function askForRequirements(schema, device) {
  const ids = [...new Set(Object.values(device.checks).map((check) => check.requirement))];
  if (ids.length < 2) return;
  const { id, ...others } = schema.properties;
  const items = { enum: ids, labels: { bbb: "Subpart BBB" } };
  schema.properties = {
    id,
    requirements: { label: "It counts for", type: "array", uniqueItems: true, items },
    ...others,
  };
}

/**
 * The API takes averages of any channels; the form asks for this device's, in their own units.
 * @param {Device} device
 * @returns {Schema}
 */
function averagesSchema(device) {
  /** @type {Record<string, Schema>} */
  const properties = {};
  for (const role of measuredRoles(device)) {
    properties[role] = { type: "number", label: `${words(role)}, ${symbol(device.channels[role].unit)}` };
  }
  return { label: "Averages during the test", properties };
}

/**
 * @param {Device} device
 * @param {Done} done
 */
export async function enterTest(device, done) {
  const schema = await schemaOf("NewTest");
  const { id, ended, passed, overall_reduction, why } = schema.properties;
  schema.properties = { id, ended, passed, overall_reduction, averages: averagesSchema(device), why };
  schema.required?.push("averages");
  askForRequirements(schema, device);
  openFactForm({
    title: `Enter a test of ${device.name}`,
    path: `${devicePath(device.id)}/tests`,
    schema,
    initial: { passed: true },
    done,
  });
}

/**
 * @param {Device} device
 * @param {Done} done
 */
export async function enterRuns(device, done) {
  const schema = await schemaOf("NewControlTest", ["id", "requirements"]);
  delete schema.properties.requirements;
  askForRequirements(schema, device);
  openFactForm({
    title: `Work out a test of ${device.name}`,
    path: `${devicePath(device.id)}/performance-tests`,
    schema,
    done,
  });
}

/**
 * @param {Device} device
 * @param {Done} done
 */
export async function enterCalibration(device, done) {
  const schema = await schemaOf("NewCalibration");
  schema.properties.channel = { enum: measuredRoles(device).filter((role) => !device.channels[role].of.length) };
  openFactForm({
    title: `Record a calibration on ${device.name}`,
    path: `${devicePath(device.id)}/calibrations`,
    schema,
    done,
  });
}

/**
 * @param {NamedDevice} device
 * @param {Done} done
 * @param {FormValues} [initial]
 */
export async function enterExclusion(device, done, initial) {
  openFactForm({
    title: `Exclude time from ${device.name}`,
    path: `${devicePath(device.id)}/exclusions`,
    schema: await schemaOf("NewExclusion"),
    initial,
    done,
  });
}

/**
 * @param {NamedDevice} device
 * @param {Done} done
 * @param {FormValues} [initial]
 */
export async function confirmShutdown(device, done, initial) {
  openFactForm({
    title: `Confirm that ${device.name} was, or will be, idle`,
    path: `${devicePath(device.id)}/shutdowns`,
    schema: await schemaOf("NewShutdown"),
    initial,
    done,
  });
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
