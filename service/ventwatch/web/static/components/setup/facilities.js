// The affected facilities: the operations that the devices control.
import { deviceName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { deviceChoices, listTables, plainEditor } from "./listed-tables.js";
import { group, idField, offering } from "./table-form.js";

const DEVICES_HINT = "An adsorber, or another recovery device such as a condenser, earns credit by what it recovers";

export function facilitiesStep() {
  const { operation, standard } = declaredFields("PlantFile.Facility");
  return listTables({
    section: "facilities",
    title: "Facilities",
    noun: "facility",
    whenEmpty: "None yet. Add each cementing or spraying operation, so that its monthly limit is followed.",
    columns: [
      ["Facility", ([id, own]) => own.name ?? id],
      ["Operation", ([, own]) => operation.labels?.[own.operation]],
      ["Standard", ([, own]) => standard.labels?.[own.standard]],
      ["Devices", ([, own]) => own.devices?.map(deviceName).join(", ") || "None", "prose"],
    ],
    edit: plainEditor("facilities", "facility", schemaFor),
  });
}

/** @param {string | undefined} id */
function schemaFor(id) {
  const { name, operation, standard, since, startup, devices, ...rarer } = declaredFields("PlantFile.Facility");
  const properties = {
    id: idField(id, "undertread"),
    name,
    operation,
    standard,
    since,
    startup,
    devices: offering({ ...devices, hint: DEVICES_HINT }, deviceChoices()),
    more: group("More settings", rarer),
  };
  return { properties, required: ["id", "operation", "standard"] };
}
