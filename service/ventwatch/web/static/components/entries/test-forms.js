// Forms for a device's performance test: by its result, or worked out from its runs.
/** @import { DeviceView } from "../../lib/answers.d.ts" */
/** @import { ObjectSchema, Schema, UnitChoice } from "../../lib/form-schema.d.ts" */
/** @import { Done, Start } from "./late-facts.js" */
import { quantity, symbol } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { measuredRoles, openFactForm } from "./late-facts.js";

const USUAL_CHANGE = 0.25;

/** @param {DeviceView} device */
export function requirementsOf(device) {
  return [...new Set(Object.values(device.checks).map((check) => check.requirement))];
}

/**
 * The fields that both kinds of test begin with.
 * Where a device is under several requirements, a test for one must not move the others' baselines unasked.
 * @param {ObjectSchema} schema
 * @param {DeviceView} device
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
  return {
    id,
    requirements: { title: schema.properties.requirements.title, type: "array", items: { enum: ids, labels } },
  };
}

/**
 * A figure in the wrong unit is far from the baseline in force.
 * @param {UnitChoice[]} units
 * @param {DeviceView} device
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
 * @param {Schema} averages As the API has them.
 * @param {DeviceView} device
 * @param {Start} start
 * @returns {Schema}
 */
function averagesSchema({ title, unitsByChannelUnit = {} }, device, { initial }) {
  const sensors = Object.values(device.channels).flatMap((channel) => channel.of);
  const checked = Object.values(device.checks).flatMap((check) => check.channels);
  const stated = Object.keys(initial?.averages ?? {});
  /** @type {Record<string, Schema>} */
  const properties = {};
  for (const role of measuredRoles(device)) {
    const { unit } = device.channels[role];
    const isSensorOnly = sensors.includes(role) && !checked.includes(role);
    if ((unit === "state" || isSensorOnly) && !stated.includes(role)) continue;
    const units = unitsByChannelUnit[unit] ?? [{ label: symbol(unit) }];
    properties[role] = { type: "number", title: channelName(role), units: nearBaseline(units, device, role) };
  }
  return { title, properties };
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterTest(device, done, start = { initial: { passed: true } }) {
  const schema = await schemaOf("NewTest");
  const { ended, passed, overall_reduction, why } = schema.properties;
  const averages = averagesSchema(schema.properties.averages, device, start);
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, ended, passed, overall_reduction, ...requirements, averages, why };
  schema.required?.push("averages");
  const title = `Enter a test of ${device.name}`;
  openFactForm({ title, route: "/devices/{device}/tests", about: { device: device.id }, schema, done, ...start });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterRuns(device, done, start = {}) {
  const schema = await schemaOf("NewControlTest");
  const { id: _id, requirements: _requirements, operation, runs, ...rarer } = schema.properties;
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, operation, ...requirements, runs, ...rarer };
  const title = `Work out a test of ${device.name}`;
  openFactForm({
    title,
    route: "/devices/{device}/performance-tests",
    about: { device: device.id },
    schema,
    done,
    ...start,
  });
}

/**
 * A test that counts for every requirement names none, and its form has them all ticked.
 * If they are left ticked it still names none, so that it also counts for a requirement that is added later.
 * @param {DeviceView} device
 * @param {Start} start
 * @returns {Start}
 */
function withRequirementsTicked(device, start) {
  if (start.initial?.requirements) return start;
  const all = requirementsOf(device);
  return {
    ...start,
    initial: { ...start.initial, requirements: all.length > 1 ? all : undefined },
    asSent(values) {
      const ticked = /** @type {string[]} */ (values.requirements ?? []);
      return all.every((id) => ticked.includes(id)) ? { ...values, requirements: undefined } : values;
    },
  };
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export function correctRuns(device, done, start) {
  return enterRuns(device, done, withRequirementsTicked(device, start));
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function correctTest(device, done, start) {
  const averages = await averagesAsTyped(device, start.initial ?? {});
  const initial = { ...start.initial, averages };
  return enterTest(device, done, withRequirementsTicked(device, { ...start, initial }));
}

/** @typedef {Record<string, Record<string, number>>} Averages By channel, then by unit. */

/**
 * An average that was stated in a unit which the form no longer offers is left empty, and not guessed.
 * @param {DeviceView} device
 * @param {{averages?: Averages, entered_as?: Averages}} test
 */
async function averagesAsTyped(device, { averages = {}, entered_as: enteredAs = {} }) {
  const { unitsByChannelUnit = {} } = (await schemaOf("NewTest")).properties.averages;
  /** @type {Record<string, number | {value: number, unit: string}>} */
  const typed = {};
  for (const [role, byUnit] of Object.entries(averages)) typed[role] = byUnit[device.channels[role]?.unit];
  for (const [role, byUnit] of Object.entries(enteredAs)) {
    const [[unit, value]] = Object.entries(byUnit);
    const isOffered = unitsByChannelUnit[device.channels[role]?.unit]?.some(({ named }) => named === unit);
    if (isOffered) typed[role] = { value, unit };
  }
  return typed;
}
