// The facilities: the operations that Subpart BBB has a standard for, and the plant's other sources.
/** @import { Table } from "../../lib/types.d.ts" */
import { deviceName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { deviceChoices, listTables, plainEditor } from "./listed-tables.js";
import { group, idField, offering, shownIf } from "./table-form.js";

const DEVICES_HINT = "An adsorber, or another recovery device such as a condenser, earns credit by what it recovers";

export function facilitiesStep() {
  const { operation, standard } = declaredFields("PlantFile.Facility");
  return listTables({
    section: "facilities",
    title: "Facilities",
    noun: "facility",
    whenEmpty: "None yet. Add each cementing or spraying operation, so that its monthly limit is followed. " +
      "Add any other source whose tons count, such as cleanup or grinding.",
    columns: [
      ["Facility", ([id, own]) => own.name ?? id],
      ["Operation", ([, own]) => operation.labels?.[own.operation]],
      ["Standard", ([, own]) => own.standard ? standard.labels?.[own.standard] : "None"],
      ["Devices", ([, own]) => own.devices?.map(deviceName).join(", ") || "None", "prose"],
    ],
    edit: plainEditor("facilities", "facility", schemaFor),
  });
}

/** @param {Table} values */
function isAffected({ operation }) {
  return operation !== "other";
}

/** @param {string | undefined} id */
function schemaFor(id) {
  const { source, particulate_control, effective, ...fields } = declaredFields("PlantFile.Facility");
  const { name, operation, standard, since, startup, devices, ...rarer } = fields;
  const properties = {
    id: idField(id, "undertread"),
    name,
    operation,
    ...shownIf(isAffected, { standard: { ...standard, hint: "" } }),
    since,
    ...shownIf(isAffected, { startup }),
    devices: offering({ ...devices, hint: DEVICES_HINT }, deviceChoices()),
    source: offering(source, source.labels ?? {}),
    ...shownIf((values) => Boolean(values.source), { particulate_control }),
    effective,
    ...shownIf(isAffected, { more: group("More settings", rarer) }),
  };
  return { properties, required: ["id", "operation", "standard"] };
}
