// Forms for a device's performance test: by its result, or worked out from its runs.
/** @import { CheckView, DeviceView } from "../../lib/answers.d.ts" */
/** @import { ObjectSchema, Schema, UnitChoice } from "../../lib/form-schema.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
/** @import { Done, Start } from "./late-facts.js" */
import { quantity, symbol } from "../../lib/format.js";
import { channelName, checkName, requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { withSensors } from "../checks/check-standing.js";
import { cycleGroups } from "../cycles/cycle-groups.js";
import { cyclePicker } from "./cycle-picker.js";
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
 * @param {CheckView | undefined} check
 * @returns {UnitChoice[]}
 */
function nearBaseline(units, check) {
  if (!check?.baseline) return units;
  const { baseline } = check;
  const doubt = `The baseline is now ${quantity(baseline, check.unit)}. Is the unit right?`;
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
  const averaged = Object.values(device.checks).filter((check) => !check.cycle);
  const checked = averaged.flatMap((check) => check.channels);
  const onCycles = withSensors(device, Object.values(device.checks).flatMap((one) => one.cycle ? one.channels : []));
  const stated = Object.keys(initial?.averages ?? {});
  /** @type {Record<string, Schema>} */
  const properties = {};
  for (const role of measuredRoles(device)) {
    const { unit } = device.channels[role];
    const hasNoBaseline = [...sensors, ...onCycles].includes(role) && !checked.includes(role);
    if ((unit === "state" || hasNoBaseline) && !stated.includes(role)) continue;
    const units = unitsByChannelUnit[unit] ?? [{ label: symbol(unit) }];
    const own = averaged.find(({ channels, baseline }) => baseline && channels.length === 1 && channels[0] === role);
    properties[role] = { type: "number", title: channelName(role), units: nearBaseline(units, own) };
  }
  return { title, properties };
}

/**
 * A figure for each of the device's checks on cycles, in that check's unit.
 * @param {Schema} cycles As the API has them.
 * @param {DeviceView} device
 * @returns {Schema}
 */
function cyclesSchema({ title }, device) {
  /** @type {Record<string, Schema>} */
  const properties = {};
  for (const name of cycleGroups(device).flatMap((group) => group.names)) {
    const check = device.checks[name];
    const units = nearBaseline([{ label: symbol(check.unit) || "as a number" }], check);
    properties[name] = { type: "number", title: checkName(device.id, name), units };
  }
  return { title, hint: "Type each figure, or pick a recorded cycle below", properties };
}

/**
 * Adds a group of figures at the end of the form, unfolded, unless this device has none to ask for.
 * @param {ObjectSchema} schema
 * @param {string} name
 * @param {Schema} group
 */
function addGroup(schema, name, group) {
  if (!Object.keys(group.properties ?? {}).length) return;
  schema.properties[name] = group;
  schema.required?.push(name);
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterTest(device, done, start = { initial: { passed: true } }) {
  const schema = await schemaOf("NewTest");
  const { ended, passed, overall_reduction, effective, averages, cycles, why } = schema.properties;
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, ended, passed, overall_reduction, effective, ...requirements };
  addGroup(schema, "averages", averagesSchema(averages, device, start));
  schema.properties.why = why;
  // They come last, next to the recorded cycles that fill them in.
  addGroup(schema, "cycles", cyclesSchema(cycles, device));
  const aids = cyclePicker(device, (values) => [values.ended]);
  const title = `Enter a test of ${device.name}`;
  openFactForm({ title, route: "/devices/{device}/tests", about: { device: device.id }, schema, aids, done, ...start });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function enterRuns(device, done, start = {}) {
  const schema = await schemaOf("NewControlTest");
  const { id: _id, requirements: _requirements, operation, effective, runs, cycles, ...rarer } = schema.properties;
  const { id, ...requirements } = testHeading(schema, device, start);
  schema.properties = { id, operation, effective, ...requirements, runs, ...rarer };
  addGroup(schema, "cycles", cyclesSchema(cycles, device));
  const aids = cyclePicker(device, endsOfRuns);
  const title = `Work out a test of ${device.name}`;
  openFactForm({
    title,
    route: "/devices/{device}/performance-tests",
    about: { device: device.id },
    schema,
    aids,
    done,
    ...start,
  });
}

/** @param {FormValues} values */
function endsOfRuns({ runs = [] }) {
  return /** @type {FormValues[]} */ (runs).map((run) => run.end);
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
  const initial = { ...start.initial, cycles: cyclesAsTyped(device, start.initial ?? {}) };
  return enterRuns(device, done, withRequirementsTicked(device, { ...start, initial }));
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 * @param {Start} start
 */
export async function correctTest(device, done, start) {
  const averages = await averagesAsTyped(device, start.initial ?? {});
  const initial = { ...start.initial, averages, cycles: cyclesAsTyped(device, start.initial ?? {}) };
  return enterTest(device, done, withRequirementsTicked(device, { ...start, initial }));
}

/** @typedef {Record<string, Record<string, number>>} Averages By channel or check, then by unit. */

/**
 * A figure in a unit that its check no longer has is left empty, and the form then says that it is missing.
 * @param {DeviceView} device
 * @param {{cycles?: Averages}} test
 */
function cyclesAsTyped({ checks }, { cycles = {} }) {
  return Object.fromEntries(Object.entries(cycles).map(([name, byUnit]) => [name, byUnit[checks[name]?.unit]]));
}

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
