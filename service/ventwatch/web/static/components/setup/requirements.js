// The permits and rules that the plant is under. Subpart BBB is always one, though the plant file need not state it.
/** @import { Column } from "../tables.js" */
import { el, heading } from "../../lib/dom.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { table } from "../tables.js";
import { deviceChoices, facilityChoices, plainEditor } from "./listed-tables.js";
import { BBB, editButton, ownRequirementIds, plant, removeButton, tablesOf } from "./plant-file.js";
import { group, idField, offering, shownIf } from "./table-form.js";

const ADVICE = "Subpart BBB needs no setting up. Add a permit, or the tire NESHAP's preset, if the plant is under one.";
const DEVICES_HINT = "A thermal incinerator can be ticked here, and so can an adsorber that has its beds. " +
  "Any other needs the checks of your own plan: edit it under Devices, choose “It is under…” there, and add them";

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
  const hasLimit = stated(id).hap_option || tablesOf("limits").some(([, limit]) => limit.requirement === id);
  if (hasLimit) return "None. It limits what is emitted";
  if (tablesOf("duties").some(([, duty]) => duty.requirement === id)) return "None. It has duties";
  return includes?.length ? "No check of its own" : "None, so nothing is judged. Add its checks to each device.";
}

/** @param {string} id */
function actions(id) {
  const name = nameOf(id);
  const schemaFor = id === BBB ? subpartSchema : stated(id).preset ? presetSchema : permitSchema;
  const edit = () => plainEditor("requirements", "requirement", schemaFor)(id, stated(id), name);
  return el("div.row", {}, editButton("Edit", edit, name), id !== BBB && removeButton("requirements", id, name));
}

function declared() {
  return declaredFields("PlantFile.StatedRequirement");
}

/** @param {string | undefined} id */
function includesField(id) {
  const others = [BBB, ...ownRequirementIds()].filter((other) => other !== id);
  const names = Object.fromEntries(others.map((other) => [other, nameOf(other)]));
  return offering(declared().includes, names);
}

/** @param {string[]} offered Those that the requirement's report does not have anyway. */
function sectionsField(offered) {
  const { sections } = declared();
  return { ...sections, items: { ...sections.items, enum: offered } };
}

/** @param {string} [tickBoxHint] */
function reportsAndDuties(tickBoxHint) {
  const fields = declared();
  // An unticked box is left out of the file, so that a preset's own setting stands.
  const unticked = { default: false, hint: tickBoxHint };
  return {
    term: fields.term,
    report_months: fields.report_months,
    period_starts: fields.period_starts,
    due_days: fields.due_days,
    due_dates: fields.due_dates,
    certification_due: fields.certification_due,
    certification_starts: fields.certification_starts,
    notify_hours: fields.notify_hours,
    notify_working_days: fields.notify_working_days,
    notify_over_minutes: fields.notify_over_minutes,
    follow_up_days: fields.follow_up_days,
    qip_percent: fields.qip_percent,
    owner: fields.owner,
    retest_months: fields.retest_months,
    calibration_months: fields.calibration_months,
    test_notice_days: fields.test_notice_days,
    test_results_days: fields.test_results_days,
    calibration_tolerance_degc: fields.calibration_tolerance_degc,
    readings_per_hour: fields.readings_per_hour,
    out_of_control_is_downtime: { ...fields.out_of_control_is_downtime, ...unticked },
    missing_is_breach: { ...fields.missing_is_breach, ...unticked },
    sections: sectionsField(["summary", "months"]),
    report_note: fields.report_note,
  };
}

function hapLimit() {
  const { hap_option, unlisted_haps, facilities, hap_effective } = declared();
  const settings = { unlisted_haps, hap_effective, facilities: offering(facilities, facilityChoices()) };
  return { hap_option, ...shownIf((values) => Boolean(values.hap_option), settings) };
}

/** @param {string | undefined} id */
function permitSchema(id) {
  const { name, citation } = declared();
  const properties = {
    id: idField(id, "permit"),
    name,
    citation: { ...citation, hint: "Such as Permit 123, section 7" },
    includes: includesField(id),
    more: group("Reports and duties", reportsAndDuties()),
    hap: group("The tire NESHAP's HAP limit, if this has it", hapLimit()),
  };
  return { properties, required: ["id"] };
}

/** @param {string | undefined} id */
function presetSchema(id) {
  const { preset, devices, name, citation, day_starts, enclosures, inspection_owner } = declared();
  const properties = {
    id: idField(id, "neshap"),
    preset: offering(preset, plant.choices.presets),
    devices: offering({ ...devices, hint: DEVICES_HINT }, deviceChoices()),
    ...hapLimit(),
    more: group("Reports and duties", {
      name,
      citation,
      day_starts,
      inspection_owner,
      enclosures: offering(enclosures, deviceChoices()),
      ...reportsAndDuties("The preset may already say so"),
      includes: includesField(id),
    }),
  };
  return { properties, required: ["id", "preset"] };
}

function subpartSchema() {
  return { properties: { ...reportsAndDuties(), sections: sectionsField(["estimates"]) } };
}
