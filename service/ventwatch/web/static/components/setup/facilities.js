// The affected facilities: the operations that the devices control.
import { deviceName } from "../../lib/names.js";
import { OPERATIONS, STANDARDS } from "../forms/field-words.js";
import { deviceChoices, listTables, plainEditor } from "./listed-tables.js";
import { plant } from "./plant-file.js";
import { choice, choices, flag, group, idField, text } from "./table-form.js";

export function facilitiesStep() {
  return listTables({
    section: "facilities",
    title: "Facilities",
    noun: "facility",
    whenEmpty: "None yet. Add each cementing or spraying operation, so that its monthly limit is followed.",
    columns: [
      ["Facility", ([id, own]) => own.name ?? id],
      ["Operation", ([, own]) => operationName(own.operation)],
      ["Standard", ([, own]) => STANDARDS[own.standard]],
      ["Devices", ([, own]) => own.devices?.map(deviceName).join(", ") || "None", "prose"],
    ],
    edit: plainEditor("facilities", "facility", schemaFor),
  });
}

/** @param {string} operation */
function operationName(operation) {
  return OPERATIONS[operation] ?? operation;
}

/**
 * @param {string} label
 * @param {string} [description]
 */
function day(label, description) {
  return { ...text(label, description), format: "date" };
}

/** @param {string | undefined} id */
function schemaFor(id) {
  const operations = Object.fromEntries(plant.choices.operations.map((one) => [one, operationName(one)]));
  const properties = {
    id: idField(id, "undertread"),
    name: text("Name"),
    operation: choice("Operation", operations),
    standard: choice("Standard", STANDARDS),
    since: day("Its months are due from"),
    startup: day("It started up", "For a new or modified one. Its first test is due within 180 days"),
    devices: choices("Control devices", deviceChoices()),
    more: group("More settings", {
      weeks_from: day("First day of a 4-4-5 quarter", "Without it, months are calendar months"),
      design_route: flag("It complies by design, under 60.543(j)", false),
      low_voc: flag("Only water-based materials under 1.0 % VOC", false),
      election_notified: day("The agency was told of the 60.542a election"),
      commenced: day("Its construction, or latest modification, began", "The 60.542a election depends on this"),
      full_production: day("It reached full production", "Its first test is also due within 60 days of this"),
      use_notified: day("The agency was told of the move to VOC use"),
    }),
  };
  return { properties, required: ["id", "operation", "standard"] };
}
