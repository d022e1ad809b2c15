// A device that serves several lines operates while any of them runs.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import {
  allRoles,
  formulaInputs,
  nameForFormula,
  numberedName,
  orAlso,
  runningTerm,
  STATE,
  stateRoles,
} from "./channel-roles.js";
import { editTable } from "./device-forms.js";
import { keptSource, keptSourceFields } from "./kept-source.js";
import { editButton } from "./plant-file.js";
import { text } from "./table-form.js";

/** @typedef {(channels: PlantFile.Device["channels"]) => void} Keep Is given the channels that change. */

const INTRO = "The device counts as operating while any of its lines runs, or while a line's signal is lost. " +
  "Name each line's run signal. A new one is then listed under Channels, to be set up.";

/**
 * @param {PlantFile.Device} device
 * @param {Keep} keep
 */
export function linesButton(device, keep) {
  const formula = device.channels.operating?.formula;
  if (formula) return editButton("It serves another line", () => addLine(device, formula, keep));
  return editButton("It serves more than one line", () => shareDevice(device, keep));
}

/**
 * @param {PlantFile.Device} device
 * @param {Keep} keep
 */
function shareDevice(device, keep) {
  const runSignal = device.channels.operating;
  const firstName = numberedName("line", allRoles(device));
  const secondName = numberedName("line", [...allRoles(device), firstName]);
  const firstFields = runSignal
    ? keptSourceFields(runSignal, "First line (the present signal)")
    : { first: lineField(device, "First line") };
  const properties = { ...firstFields, second: lineField(device, "Second line") };
  const shown = { kept_name: firstName, first: firstName, second: secondName };

  /** @param {Table} values */
  function keepLines(values) {
    const kept = keptSource(device, "operating", values);
    const first = Object.keys(kept)[0] ?? lineName(device, values.first, []);
    const second = lineName(device, values.second, [first]);
    keep({ ...kept, operating: { formula: orAlso(runningTerm(first, runSignal ?? {}), second) } });
  }

  editTable("Its lines", { properties, required: Object.keys(properties) }, shown, keepLines, { intro: INTRO });
}

/**
 * @param {PlantFile.Device} device
 * @param {string} formula
 * @param {Keep} keep
 */
function addLine(device, formula, keep) {
  const schema = { properties: { line: lineField(device, "Line") }, required: ["line"] };

  /** @param {Table} values */
  function keepLine({ line }) {
    keep({ operating: { formula: orAlso(formula, lineName(device, line, formulaInputs(formula))) } });
  }

  editTable("Another line", schema, { line: numberedName("line", allRoles(device)) }, keepLine, { intro: INTRO });
}

/**
 * @param {PlantFile.Device} device
 * @param {string} title
 */
function lineField(device, title) {
  return { ...text(title, "A new name, or that of an on/off channel"), examples: stateRoles(device) };
}

/**
 * @param {PlantFile.Device} device
 * @param {string} typed
 * @param {string[]} otherLines
 */
function lineName({ channels }, typed, otherLines) {
  const name = nameForFormula(typed);
  if (otherLines.includes(name)) throw new Error(`“${name}” is already one of its lines. Choose another name.`);
  if (Object.hasOwn(channels, name) && channels[name].unit !== STATE) {
    throw new Error(`The channel “${name}” is not an on/off signal. Choose another name.`);
  }
  return name;
}
