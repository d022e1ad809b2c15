// Makes channels of the tags in a recorder file.
/** @import { PlantFile, Tag } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { upload } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { figure, unitNamed } from "../../lib/format.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { filePicker } from "../forms/inputs.js";
import { filesBody, READING_FIELDS } from "../imports/recorder-files.js";
import { table } from "../tables.js";
import { plant } from "./plant-file.js";

/** @typedef {{tag: Tag, role: HTMLInputElement, unit: HTMLInputElement}} Row */

/** @type {Column<Row>[]} */
const COLUMNS = [
  ["Tag", ({ tag }) => tag.name],
  ["Readings", ({ tag }) => describe(tag)],
  ["Use as the channel", ({ role }) => role],
  ["Unit", ({ unit }) => unit],
];

/**
 * @param {PlantFile.Device} device
 * @param {string[]} needed The channels that it lacks.
 * @param {string[]} optional
 * @param {(channels: PlantFile.Device["channels"]) => void} keep
 */
export function pickTags(device, needed, optional, keep) {
  const picker = filePicker("Recorder file: CSV, TSV or xlsx, older xls, or FactoryTalk DAT", true);
  /** @type {Row[]} */
  let rows = [];
  openForm({
    title: "Channels from a recorder file",
    intro: "This only reads the names of its tags. Its readings are imported later, on the Reports page.",
    extra: picker.node,
    schema: { properties: READING_FIELDS },
    hasNoDraft: true,
    previewLabel: "Show its tags",
    saveLabel: "Keep",
    async preview(options) {
      const { tags, warnings } = await upload("/plant/recorder-tags", filesBody(picker.files()), options);
      rows = tags.map(rowOf);
      const advice = `Name each tag that this device uses${needed.length ? `. It needs: ${needed.join(", ")}` : ""}.`;
      const roles = new Set([...needed, ...Object.keys(device.channels), ...optional]);
      const lists = [suggestions("tag-roles", [...roles]), suggestions("tag-units", plant.choices.units)];
      return [showWarnings(warnings), el("p", {}, advice), table(COLUMNS, rows, "The file has no tags."), lists];
    },
    save() {
      keep(channelsOf(rows, device.channels));
      return Promise.resolve();
    },
  });
}

/** @param {Tag} tag */
function describe({ figures }) {
  if (!figures) return "On or off";
  const span = figures.good ? `${figure(figures.min)} to ${figure(figures.max)}` : "No good readings";
  return `${span} ${figures.stated_unit ?? "(no unit is stated)"}`;
}

/**
 * @param {string} id
 * @param {string[]} values
 */
function suggestions(id, values) {
  return el("datalist", { id }, values.map((value) => el("option", { value })));
}

/**
 * Which tag is which channel is never guessed.
 * @param {Tag} tag
 * @returns {Row}
 */
function rowOf(tag) {
  const role = el("input", { ariaLabel: `Channel for ${tag.name}`, placeholder: "Not used" });
  const unit = el("input", { ariaLabel: `Unit of ${tag.name}`, value: tag.channel.unit ?? "" });
  role.setAttribute("list", "tag-roles");
  unit.setAttribute("list", "tag-units");
  role.oninput = unit.oninput = (event) => event.stopPropagation(); // the file need not be read again
  return { tag, role, unit };
}

/**
 * A channel that is already there keeps its settings, and gains the tag.
 * @param {Row[]} rows
 * @param {PlantFile.Device["channels"]} existing
 */
function channelsOf(rows, existing) {
  /** @type {PlantFile.Device["channels"]} */
  const channels = {};
  for (const row of rows.filter(({ role }) => role.value.trim())) {
    const role = row.role.value.trim();
    const unit = role === "operating" ? undefined : unitNamed(row.unit.value.trim());
    const { column, unit: statedUnit, file_unit: fileUnit } = row.tag.channel;
    if (Object.hasOwn(channels, role)) {
      throw new Error(`Two tags are given as ${role}. A channel can have only one tag.`);
    }
    if (existing[role]?.of || existing[role]?.formula) {
      throw new Error(`${role} is worked out from other channels. Give the tag ${row.tag.name} to one of those.`);
    }
    if (unit === "") throw new Error(`Give the unit of ${row.tag.name}, as the recorder shows it.`);
    const channel = { unit, ...existing[role], column, file_unit: unit && fileUnit };
    if (!statedUnit && channel.unit !== unit) channel.file_unit = unit;
    channels[role] = channel;
  }
  if (!Object.keys(channels).length) throw new Error("Name at least one tag as a channel.");
  return channels;
}
