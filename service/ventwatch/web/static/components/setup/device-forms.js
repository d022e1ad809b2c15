// The forms for the details, tests and checks of a device that is being edited.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { symbol } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { withOffset } from "../../lib/time.js";
import { openForm } from "../forms/dialog.js";
import { BBB, newId, ownRequirementIds, plant } from "./plant-file.js";
import { bothEnds, choice, group, idField, number, offering, valuesOf, withValues } from "./table-form.js";

const LIMIT_SIDES = /** @type {const} */ (["low", "high"]);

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
 */
export function editTable(title, schema, table, keep) {
  openForm({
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

/** @param {PlantFile.Device} device */
function measuredRoles(device) {
  return Object.keys(device.channels).filter((role) => role !== "operating");
}

/** @param {string[]} ids */
function requirementChoices(ids) {
  return Object.fromEntries(ids.map((id) => [id, requirementName(id)]));
}

/**
 * @param {PlantFile.Device} device
 * @param {PlantFile.PlantFileTest} test
 * @param {(test: PlantFile.PlantFileTest) => void} keep
 */
export function editTest(device, test, keep) {
  const averages = measuredRoles(device).map((role) => {
    const unit = symbol(device.channels[role].unit ?? "");
    return [`averages/${role}`, number(`${channelName(role)} average${unit && ` (${unit})`}`)];
  });
  const requirements = requirementChoices([BBB, ...ownRequirementIds()]);
  const fields = declaredFields("PlantFile.PlantFileTest");
  const properties = {
    id: { ...fields.id, hint: "Such as 2026-03" },
    ended: fields.ended,
    result: choice("Result", { passed: "Passed", failed: "Failed" }),
    ...Object.fromEntries(averages),
    more: group("More settings", {
      overall_reduction: { ...fields.overall_reduction, units: undefined, hint: "As a fraction, such as 0.92" },
      requirements: {
        ...offering(fields.requirements, requirements),
        hint: "If none is ticked, the test counts for all",
      },
      unit_corrected: fields.unit_corrected,
    }),
  };
  const shown = { ...test, result: test.id && (test.passed ? "passed" : "failed") };
  const schema = { properties, required: ["id", "ended", "result"] };
  editTable("A performance test", schema, shown, ({ id, ended, result, passed: _, ...rest }) => {
    keep({ id, ended: ended === test.ended ? ended : withOffset(ended), passed: result === "passed", ...rest });
  });
}

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} name
 * @param {(name: string, check: PlantFile.CheckOverride) => void} keep
 */
export function editCheck(device, name, keep) {
  const check = (name && device.checks?.[name]) || {};
  const roles = Object.fromEntries(measuredRoles(device).map((role) => [role, channelName(role)]));
  const fields = declaredFields("PlantFile.StatedCheck");
  const fromTest = declaredFields("PlantFile.BaselineLimit");
  const properties = {
    id: idField(name, "minimum"),
    name: fields.name,
    requirement: offering(fields.requirement, requirementChoices(ownRequirementIds())),
    channel: offering(fields.channel, roles),
    side: choice("The average must be", { low: "At least the limit", high: "At most the limit" }),
    fixed: number("Fixed limit", undefined, "In the channel's unit"),
    // Without their defaults, which would suggest a limit from the test beside a fixed one.
    times: { ...fromTest.times, default: undefined },
    plus: { ...fromTest.plus, default: undefined },
    averaging: fields.averaging,
    minutes: fields.minutes,
    citation: fields.citation,
    guidance: fields.guidance,
    more: group("More settings", {
      less: offering(fields.less, roles),
      valid_percent: fields.valid_percent,
      day_starts: fields.day_starts,
      restart_after_idle_minutes: fields.restart_after_idle_minutes,
      unit_corrected: fields.unit_corrected,
    }),
  };
  const schema = { properties, required: ["id", "requirement", "channel", "side", "averaging"] };
  const shown = { averaging: name && "rolling", ...check, ...limitParts(check), id: name };
  editTable("A check", schema, shown, ({ id, side, fixed, times, plus, low: _low, high: _high, ...rest }) => {
    const isFromTest = times !== undefined || plus !== undefined;
    if (isFromTest === (fixed !== undefined)) {
      throw new Error("Give either a fixed limit, or one from the test's average.");
    }
    keep(name ?? newId(id, device.checks), { ...rest, [side]: fixed ?? { times, plus } });
  });
}

/** @param {PlantFile.CheckOverride} check */
export function limitParts(check) {
  const side = LIMIT_SIDES.find((key) => key in check);
  const limit = (side && check[side]) ?? undefined;
  if (typeof limit !== "object") return { side, fixed: limit };
  return { side, times: limit.times ?? (limit.plus === undefined ? 1 : undefined), plus: limit.plus };
}
