// The permits and rules that the plant is under, besides Subpart BBB.
import { deviceName } from "../../lib/names.js";
import { deviceChoices, listTables, plainEditor } from "./listed-tables.js";
import { plant, tablesOf } from "./plant-file.js";
import { choice, choices, flag, group, idField, number, text, whole } from "./table-form.js";

export function requirementsStep() {
  return listTables({
    section: "requirements",
    title: "Requirements",
    noun: "requirement",
    whenEmpty:
      "Only Subpart BBB, which needs no setting up. Add a permit, or the tire NESHAP, if the plant is under one.",
    columns: [
      ["Requirement", ([id, own]) => own.name ?? plant.choices.presets[own.preset] ?? id],
      ["Citation", ([, own]) => own.citation ?? (own.preset ? "The preset's" : "Not given"), "prose"],
      ["Devices", ([id, own]) => devicesUnder(id, own.devices), "prose"],
    ],
    edit: plainEditor("requirements", "requirement", schemaFor),
  });
}

/**
 * @param {string} id
 * @param {string[]} withPreset
 */
function devicesUnder(id, withPreset = []) {
  const own = tablesOf("devices").filter(([, { checks = {} }]) => {
    return Object.values(checks).some((check) => check.requirement === id);
  });
  const names = [...new Set([...withPreset, ...own.map(([device]) => device)])].map(deviceName);
  return names.join(", ") || "None, so nothing is judged. Add its checks to each device.";
}

/** @param {string | undefined} id */
function schemaFor(id) {
  const terms = { excursion: "Excursion", deviation: "Deviation", exceedance: "Exceedance" };
  const properties = {
    id: idField(id, "permit"),
    name: text("Name"),
    citation: text("Citation", "Such as Permit 123, section 7"),
    preset: choice("Preset", plant.choices.presets, "It brings its own settings and checks"),
    devices: choices("Devices that get the preset's checks", deviceChoices()),
    more: group("Reports and duties", {
      term: choice("What it calls a breach", terms),
      report_months: whole("Months in a report", undefined, "3, 6 or 12"),
      due_days: whole("Days until a report is due"),
      notify_hours: number("Hours in which to notify the agency"),
      retest_months: whole("Months between tests"),
      calibration_months: whole("Months between calibrations"),
      test_notice_days: whole("Days of notice before a test"),
      test_results_days: whole("Days until a test's results are due"),
      calibration_tolerance_degc: number("Tolerance of a temperature's calibration", undefined, "In °C"),
      readings_per_hour: whole("Readings that each hour needs"),
      out_of_control_is_downtime: flag(
        "Readings after a failed calibration do not count",
        false,
        "A preset may already say so",
      ),
      day_starts: whole("Hour at which the preset's day starts"),
      missing_is_breach: flag("Missing data is a breach", false, "A preset may already say so"),
      report_note: { ...text("A note for its report"), format: "paragraph" },
    }),
  };
  return { properties, required: ["id"] };
}
