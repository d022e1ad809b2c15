// The form for any table of a device that is being edited, and that for its details.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Form } from "../forms/dialog.js" */
import { declaredFields } from "../../lib/schemas.js";
import { openForm } from "../forms/dialog.js";
import { newId, plant } from "./plant-file.js";
import { bothEnds, group, idField, valuesOf, withValues } from "./table-form.js";

/**
 * What the forms call the value of a device's `kind` or `averaging`.
 * @param {"kind" | "averaging"} key
 * @param {string} value
 */
export function choiceName(key, value) {
  return declaredFields("PlantFile.Device")[key].labels?.[value] ?? value;
}

/**
 * @param {string} title
 * @param {Schema} schema
 * @param {Table} table
 * @param {(changed: Table) => void} keep
 * @param {Pick<Form, "intro" | "caution">} [notes]
 */
export function editTable(title, schema, table, keep, notes) {
  openForm({
    ...notes,
    title,
    schema,
    initial: valuesOf(table, schema),
    hasNoDraft: true,
    saveLabel: "Keep",
    save: (values) => Promise.resolve(keep(withValues(table, schema, values))),
  });
}

/**
 * @param {string | undefined} id
 * @param {Partial<PlantFile.Device>} device
 * @param {(id: string, device: PlantFile.Device) => void} keep
 */
export function editDetails(id, device, keep) {
  const fields = declaredFields("PlantFile.Device");
  const properties = {
    id: idField(id, "rto-1"),
    name: fields.name,
    kind: fields.kind,
    averaging: fields.averaging,
    area: fields.area,
    stale_after_hours: fields.stale_after_hours,
    more: group("More settings", {
      restart_after_idle_minutes: fields.restart_after_idle_minutes,
      confirm_idle_after_days: fields.confirm_idle_after_days,
      ...bothEnds("pressure_drop_band", fields.pressure_drop_band),
    }),
  };
  const schema = { properties, required: ["id", "kind"] };
  editTable(id ? "The device" : "A new device", schema, { ...device, id }, ({ id: typedId, ...changed }) => {
    keep(id ?? newId(typedId, plant.running.devices), /** @type {PlantFile.Device} */ (changed));
  });
}
