// The form for one channel of a device that is being edited. Its fields follow from where it is read.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Controls } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { el, fill, select } from "../../lib/dom.js";
import { symbol, unitNamed } from "../../lib/format.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { openForm } from "../forms/dialog.js";
import { hasSource, namedChannels } from "./channel-roles.js";
import { isOpcUa } from "./connections.js";
import { derivedChannels, firstDerivedValues, formulaFields, formulaTrial, sensorFields } from "./derived-channel.js";
import { FormulaValuePanel, tryFormula } from "./formula-value.js";
import { locationFields } from "./location-fields.js";
import { nodePicker } from "./node-picker.js";
import { newId, plant, tablesOf } from "./plant-file.js";
import { registerPicker } from "./register-picker.js";
import { bothEnds, group, offering, text, valuesOf, withValues } from "./table-form.js";

// No connection can have these ids.
const FILES = "(files)";
const SENSORS = "(sensors)";
const FORMULA = "(formula)";
const RAW_KEYS = ["scale", "offset", "milliamps", "bit", "status", "decimals", "running_above"];
const RUN_SIGNAL =
  "The run signal must be on whenever the process that vents to the device runs. Time when it is off is not judged.";

/**
 * @param {string} deviceId
 * @param {PlantFile.Device} device
 * @param {string | undefined} role Undefined for a channel that is still to be named.
 * @param {(channels: PlantFile.Device["channels"]) => void} keep Is given the channels that change.
 */
export function editChannel(deviceId, device, role, keep) {
  const use = namedChannels(device).get(role ?? "");
  const channel = (role && device.channels[role]) || { unit: use?.unit };
  const source = sourceSelect(device, role);
  const picker = el("div");
  let schema = schemaFor(device, role, source.value);
  /** @type {Table} */
  let shown = channel;
  let protocol = protocolOf(source.value);
  /** @type {Map<string, Table>} */
  const typedByProtocol = new Map();
  /** @type {FormulaValuePanel} */
  let formulaValue;

  /** @param {Controls} controls */
  function changeSource(controls) {
    const typed = withValues(shown, schema, controls.read());
    const isSameProtocol = protocolOf(source.value) === protocol;
    typedByProtocol.set(protocol, typed);
    protocol = protocolOf(source.value);
    schema = schemaFor(device, role, source.value);
    const earlier = typedByProtocol.get(protocol);
    // What was said of one protocol's raw number would make another's wrong.
    const carried = { ...(earlier ?? firstDerivedValues(device, role)), ...withoutRawSettings(typed) };
    shown = isSameProtocol ? typed : withValues(earlier ?? {}, schema, valuesOf(carried, schema));
    controls.show(valuesOf(shown, schema), schema);
    showPicker(controls);
  }

  /** @param {Controls} controls */
  function showPicker(controls) {
    fill(picker, source.value === FORMULA ? formulaValue.node : pickerFor(source.value, controls));
  }

  /** @param {FormValues} values */
  async function save(values) {
    const { role: typedRole, unit: typedUnit, connection: _, ...table } = withValues(shown, schema, values);
    const name = role ?? newId(typedRole, device.channels);
    const unit = typedUnit && unitNamed(typedUnit.trim());
    if (source.value === FORMULA) {
      const { fault } = await tryFormula(formulaTrial(deviceId, device, name, values));
      if (fault) throw new Error("Correct the formula first.");
    }
    if ([SENSORS, FORMULA].includes(source.value)) return keep(derivedChannels(device, name, { unit, ...table }));
    refuseUntyped(table);
    keep({ [name]: { unit, connection: source.value === FILES ? undefined : source.value, ...table } });
  }

  openForm({
    title: role ? channelName(role) : "Another channel",
    intro: role === "operating" ? RUN_SIGNAL : use && `${use.purpose}.`,
    extra: el("label", {}, "Read from", source),
    schema,
    initial: valuesOf(shown, schema),
    hasNoDraft: true,
    saveLabel: "Keep",
    tools(controls) {
      formulaValue = new FormulaValuePanel(() => formulaTrial(deviceId, device, role, controls.read()));
      source.onchange = () => changeSource(controls);
      showPicker(controls);
      return picker;
    },
    caution: () => formulaValue.edited(), // it is asked after every edit
    save,
  });
}

/**
 * A new channel is most likely read from where the last one is.
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 */
function sourceSelect({ channels }, role) {
  const source = select(sourcesFor(role));
  const likely = sourceOf((role && channels[role]) || Object.values(channels).findLast(hasSource) || {});
  if (likely && [...source.options].some((option) => option.value === likely)) source.value = likely;
  return source;
}

/** @param {string} source */
function protocolOf(source) {
  if ([FILES, SENSORS, FORMULA].includes(source)) return source;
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
  sources.push([FORMULA, "A formula over other channels of this device"]);
  return sources;
}

/** @param {PlantFile.Channel} channel */
function sourceOf(channel) {
  if (channel.formula) return FORMULA;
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
  const own = { ...nameField(role), ...unitField(device, role) };
  const required = ["role", "unit", "address", "node", "take", "formula", "kept_name", "kept_unit"];
  if (source === FILES) required.push("column");
  if (source === FORMULA) return { properties: { ...own, ...formulaFields(device.channels[role ?? ""]) }, required };
  if (source === SENSORS) return { properties: { ...own, ...sensorFields(device, role) }, required };
  const { running_above, range, unit_id, scale } = declared();
  const limits = role === "operating" ? { running_above } : bothEnds("range", range);
  const rarerLimits = role === "operating" ? bothEnds("range", range) : {};
  const instrument = group("The instrument", { ...instrumentFields(), ...rarerLimits });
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
 * @param {PlantFile.Device} device
 * @param {string | undefined} role
 * @returns {Record<string, Schema>}
 */
function unitField(device, role) {
  if (role === "operating") return {};
  const { units, units_of_role: unitsOfRole } = plant.choices;
  if (role && Object.hasOwn(unitsOfRole, role)) {
    const labels = Object.fromEntries(unitsOfRole[role].map((unit) => [unit, symbol(unit)]));
    return { unit: { ...offering(declared().unit, labels), hint: "As the instrument gives it" } };
  }
  const fitting = namedChannels(device).get(role ?? "")?.units;
  const hint = fitting ? `Such as ${fitting.join(" or ")}` : "Such as degF or scfm; state for a switch";
  return { unit: { ...declared().unit, hint, examples: fitting ?? units } };
}

function declared() {
  return declaredFields("PlantFile.Channel");
}

function instrumentFields() {
  const { monitor, calibration_days, bad_values, flat_line } = declared();
  return { monitor, calibration_days, bad_values, flat_line };
}

function fileFields() {
  const { column, file_unit, hold_minutes, good_codes, bad_codes } = declared();
  return { column, file_unit, hold_minutes, good_codes, bad_codes };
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
