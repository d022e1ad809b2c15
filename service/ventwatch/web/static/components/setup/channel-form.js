// The form for one channel of a device that is being edited. Its fields follow from where it is read.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Controls } from "../forms/dialog.js" */
import { el, fill, select } from "../../lib/dom.js";
import { symbol, unitNamed } from "../../lib/format.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { openForm } from "../forms/dialog.js";
import { isOpcUa } from "./connections.js";
import { locationFields } from "./location-fields.js";
import { nodePicker } from "./node-picker.js";
import { newId, plant, tablesOf } from "./plant-file.js";
import { registerPicker } from "./register-picker.js";
import { bothEnds, group, offering, text, valuesOf, withValues } from "./table-form.js";

// No connection can have these ids.
const FILES = "(files)";
const SENSORS = "(sensors)";
const RAW_KEYS = ["scale", "offset", "milliamps", "bit", "status", "decimals", "running_above"];
const RUN_SIGNAL =
  "The run signal must be on whenever the process that vents to the device runs. Time when it is off is not judged.";

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} role Undefined for a channel that is still to be named.
 * @param {(role: string, channel: PlantFile.Channel) => void} keep
 */
export function editChannel(device, role, keep) {
  const channel = (role && device.channels[role]) || {};
  const source = select(sourcesFor(role));
  const picker = el("div");
  const firstSource = sourceOf(channel) ?? sourceOf(Object.values(device.channels).at(-1) ?? {});
  if (firstSource && [...source.options].some((option) => option.value === firstSource)) source.value = firstSource;
  let schema = schemaFor(device, role, source.value);
  let shown = channel;
  let protocol = protocolOf(source.value);
  /** @type {Map<string, Table>} */
  const typedByProtocol = new Map();

  /** @param {Controls} controls */
  function changeSource(controls) {
    const typed = withValues(shown, schema, controls.read());
    const isSameProtocol = protocolOf(source.value) === protocol;
    typedByProtocol.set(protocol, typed);
    protocol = protocolOf(source.value);
    schema = schemaFor(device, role, source.value);
    // What was said of one protocol's raw number would make another's wrong.
    const carried = isSameProtocol ? typed : { ...typedByProtocol.get(protocol), ...withoutRawSettings(typed) };
    shown = withValues({}, schema, valuesOf(carried, schema));
    controls.show(valuesOf(shown, schema), schema);
    fill(picker, pickerFor(source.value, controls));
  }

  openForm({
    title: role ? channelName(role) : "Another channel",
    intro: role === "operating" ? RUN_SIGNAL : undefined,
    extra: el("label", {}, "Read from", source),
    schema,
    initial: valuesOf(shown, schema),
    hasNoDraft: true,
    saveLabel: "Keep",
    tools(controls) {
      source.onchange = () => changeSource(controls);
      fill(picker, pickerFor(source.value, controls));
      return picker;
    },
    save(values) {
      const { role: typedRole, unit, connection: _, ...table } = withValues(shown, schema, values);
      const connection = [FILES, SENSORS].includes(source.value) ? undefined : source.value;
      refuseUntyped(table);
      keep(role ?? newId(typedRole, device.channels), { unit: unit && unitNamed(unit.trim()), connection, ...table });
      return Promise.resolve();
    },
  });
}

/** @param {string} source */
function protocolOf(source) {
  if ([FILES, SENSORS].includes(source)) return source;
  return isOpcUa(plant.running.connections?.[source]) ? "opcua" : "modbus";
}

/** @param {PlantFile.Channel} channel */
function withoutRawSettings(channel) {
  return Object.fromEntries(Object.entries(channel).filter(([key]) => !RAW_KEYS.includes(key)));
}

/** @param {PlantFile.Channel} channel */
function refuseUntyped({ address, table = "holding", type }) {
  const isRegister = address !== undefined && !["coil", "discrete"].includes(table);
  if (isRegister && !type) throw new Error("Type: choose it, or read the register and pick from its decodings.");
}

/**
 * @param {string | undefined} role
 * @returns {[string, string][]}
 */
function sourcesFor(role) {
  /** @type {[string, string][]} */
  const sources = tablesOf("connections").map(([id, connection]) => [id, `${id} (${connection.url})`]);
  sources.push([FILES, "Recorder files only"]);
  if (role !== "operating") sources.push([SENSORS, "Redundant sensors, which are other channels of this device"]);
  return sources;
}

/** @param {PlantFile.Channel} channel */
function sourceOf(channel) {
  if (channel.of) return SENSORS;
  return channel.connection ?? (channel.column ? FILES : undefined);
}

/**
 * @param {string} source
 * @param {Controls} controls
 */
function pickerFor(source, controls) {
  if (protocolOf(source) === "opcua") return nodePicker(source, controls);
  return protocolOf(source) === "modbus" && registerPicker(source, controls);
}

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @param {string} source
 * @returns {Schema}
 */
function schemaFor(device, role, source) {
  const own = { ...nameField(role), ...unitField(role) };
  const required = ["role", "unit", "address", "node", "take", ...(source === FILES ? ["column"] : [])];
  if (source === SENSORS) return { properties: { ...own, ...sensorFields(device, role) }, required };
  const { running_above, range, unit_id, scale } = declared();
  const limits = role === "operating" ? { running_above } : bothEnds("range", range);
  const instrument = group("The instrument", instrumentFields());
  if (source === FILES) return { properties: { ...own, ...fileFields(), ...limits, instrument }, required };
  const hasNodes = isOpcUa(plant.running.connections?.[source]);
  const properties = {
    ...own,
    ...(hasNodes ? {} : { unit_id }),
    ...locationFields(hasNodes),
    scale,
    ...limits,
    instrument,
    more: group("More about the value", valueFields(hasNodes)),
    files: group("In recorder files too", fileFields()),
  };
  return { properties, required };
}

/**
 * @param {string | undefined} role
 * @returns {Record<string, Schema>}
 */
function nameField(role) {
  const examples = Object.keys(plant.choices.units_of_role).filter((name) => name.includes("pressure"));
  return role ? {} : { role: { ...text("Name", "Such as te_101a, bypass or pressure_drop"), examples } };
}

/**
 * @param {string | undefined} role
 * @returns {Record<string, Schema>}
 */
function unitField(role) {
  if (role === "operating") return {};
  const { units, units_of_role: unitsOfRole } = plant.choices;
  if (role && Object.hasOwn(unitsOfRole, role)) {
    const labels = Object.fromEntries(unitsOfRole[role].map((unit) => [unit, symbol(unit)]));
    return { unit: { ...offering(declared().unit, labels), hint: "As the instrument gives it" } };
  }
  return { unit: { ...declared().unit, hint: "Such as degF or scfm; state for a switch", examples: units } };
}

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 */
function sensorFields(device, role) {
  const sensors = Object.keys(device.channels).filter((name) => name !== role && name !== "operating");
  const { of, take, disagree_above } = declared();
  return { of: offering(of, Object.fromEntries(sensors.map((name) => [name, name]))), take, disagree_above };
}

function declared() {
  return declaredFields("PlantFile.Channel");
}

function instrumentFields() {
  const { monitor, calibration_days, bad_values, flat_line } = declared();
  return { monitor, calibration_days, bad_values, flat_line };
}

function fileFields() {
  const { column, file_unit, hold_minutes } = declared();
  return { column, file_unit, hold_minutes };
}

/**
 * @param {boolean} hasNodes
 * @returns {Record<string, Schema>}
 */
function valueFields(hasNodes) {
  const { offset, bit, index, field, register_bits } = declared();
  const milliamps = declaredFields("PlantFile.Milliamps");
  /** @type {Record<string, Schema>} */
  const ofProtocol = hasNodes ? { index, field } : { register_bits, ...locationFields(false, "decimals/", "Decimals") };
  return {
    offset,
    bit,
    ...bothEnds("milliamps/raw", milliamps.raw),
    ...bothEnds("milliamps/span", milliamps.span),
    ...locationFields(hasNodes, "status/", "Status"),
    "status/bit": { ...bit, title: "Status bit", hint: "" },
    "status/good": declaredFields("PlantFile.Status").good,
    ...ofProtocol,
  };
}
