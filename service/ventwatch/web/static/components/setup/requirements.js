// The permits and rules that the plant is under. Subpart BBB is always one, though the plant file need not state it.
/** @import { Column } from "../tables.js" */
import { el, heading } from "../../lib/dom.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { table } from "../tables.js";
import { deviceChoices, plainEditor } from "./listed-tables.js";
import { BBB, editButton, ownRequirementIds, plant, removeButton, tablesOf } from "./plant-file.js";
import { choice, choices, flag, group, idField, number, text, whole } from "./table-form.js";

const ADVICE = "Subpart BBB needs no setting up. Add a permit, or the tire NESHAP's preset, if the plant is under one.";
const TERMS = { excursion: "Excursion", deviation: "Deviation", exceedance: "Exceedance" };

export function requirementsStep() {
  const ids = [BBB, ...ownRequirementIds()];
  /** @type {Column<string>[]} */
  const columns = [
    ["Requirement", nameOf],
    ["Citation", citationOf, "prose"],
    ["Includes", (id) => stated(id).includes?.map(nameOf).join(", ") || "No other", "prose"],
    ["Devices", devicesUnder, "prose"],
    ["", actions],
  ];
  // A permit's report should list the breaches of the rules under it, so they are ticked to begin with.
  const addPermit = () => plainEditor("requirements", "requirement", permitSchema)(undefined, { includes: ids });
  const addPreset = () => plainEditor("requirements", "preset rule", presetSchema)(undefined, {});
  return [
    heading(
      "h2",
      "Requirements",
      editButton("Add a requirement", addPermit),
      editButton("Add a preset rule", addPreset),
    ),
    el("div.panel.scrolls", {}, table(columns, ids), ids.length === 1 && el("p.soft", {}, ADVICE)),
  ];
}

/** @param {string} id */
function stated(id) {
  return new Map(tablesOf("requirements")).get(id) ?? {};
}

/** @param {string} id */
function nameOf(id) {
  const { name, preset } = stated(id);
  return name ?? plant.choices.presets[preset ?? ""] ?? requirementName(id);
}

/** @param {string} id */
function citationOf(id) {
  const { citation, preset } = stated(id);
  if (id === BBB) return citation ?? "The rule's";
  return citation ?? (preset ? "The preset's" : "Not given");
}

/** @param {string} id */
function devicesUnder(id) {
  const { devices: withPreset = [], includes } = stated(id);
  const own = tablesOf("devices").filter(([, { kind, checks = {} }]) => {
    return id === BBB ? kind !== "other" : Object.values(checks).some((check) => check.requirement === id);
  });
  const names = [...new Set([...withPreset, ...own.map(([device]) => device)])].map(deviceName);
  if (names.length) return names.join(", ");
  if (id === BBB) return "None";
  return includes?.length ? "No check of its own" : "None, so nothing is judged. Add its checks to each device.";
}

/** @param {string} id */
function actions(id) {
  const name = nameOf(id);
  const schemaFor = id === BBB ? subpartSchema : stated(id).preset ? presetSchema : permitSchema;
  const edit = () => plainEditor("requirements", "requirement", schemaFor)(id, stated(id), name);
  return el("div.row", {}, editButton("Edit", edit, name), id !== BBB && removeButton("requirements", id, name));
}

/** @param {string | undefined} id */
function includesField(id) {
  const others = [BBB, ...ownRequirementIds()].filter((other) => other !== id);
  const names = Object.fromEntries(others.map((other) => [other, nameOf(other)]));
  return choices("It includes", names, "Its report then lists their breaches too");
}

/** @param {string} [flagNote] */
function reportsAndDuties(flagNote) {
  const sections = { summary: "The summary of 40 CFR 60.7(d)", months: "The facilities' months" };
  return {
    term: choice("What it calls a breach", TERMS),
    report_months: whole("Months in a report", undefined, "3, 6 or 12"),
    due_days: whole("Days until a report is due"),
    notify_hours: number("Hours in which to notify the agency"),
    retest_months: whole("Months between tests"),
    calibration_months: whole("Months between calibrations"),
    test_notice_days: whole("Days of notice before a test"),
    test_results_days: whole("Days until a test's results are due"),
    calibration_tolerance_degc: number("Tolerance of a temperature's calibration", undefined, "In °C"),
    readings_per_hour: whole("Readings that each hour needs"),
    out_of_control_is_downtime: flag("Readings after a failed calibration do not count", false, flagNote),
    missing_is_breach: flag("Missing data is a breach", false, flagNote),
    sections: choices("Its report also has", sections),
    report_note: { ...text("A note for its report"), format: "paragraph" },
  };
}

/** @param {string | undefined} id */
function permitSchema(id) {
  const properties = {
    id: idField(id, "permit"),
    name: text("Name"),
    citation: text("Citation", "Such as Permit 123, section 7"),
    includes: includesField(id),
    more: group("Reports and duties", reportsAndDuties()),
  };
  return { properties, required: ["id"] };
}

/** @param {string | undefined} id */
function presetSchema(id) {
  const properties = {
    id: idField(id, "neshap"),
    preset: choice("Preset", plant.choices.presets, "It brings its own settings and checks"),
    devices: choices("Devices that get the preset's checks", deviceChoices()),
    more: group("Reports and duties", {
      name: text("Name"),
      citation: text("Citation"),
      day_starts: whole("Hour at which the preset's day starts"),
      ...reportsAndDuties("The preset may already say so"),
      includes: includesField(id),
    }),
  };
  return { properties, required: ["id", "preset"] };
}

function subpartSchema() {
  const sections = { estimates: "Each breach's circumstances and excess emissions" };
  return { properties: { ...reportsAndDuties(), sections: choices("Its report also has", sections) } };
}
