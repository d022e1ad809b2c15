// The forms for the details, tests and checks of a device that is being edited.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { symbol } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { withOffset } from "../../lib/time.js";
import { openForm } from "../forms/dialog.js";
import { BBB, newId, ownRequirementIds, plant } from "./plant-file.js";
import { choice, choices, flag, group, idField, number, text, valuesOf, whole, withValues } from "./table-form.js";

/** @type {Record<string, string>} */
export const KINDS = {
  thermal: "Thermal incinerator",
  catalytic: "Catalytic incinerator",
  adsorber: "Carbon adsorber",
  other: "Other, not under Subpart BBB",
};
/** @type {Record<string, string>} */
export const AVERAGING = { rolling: "Rolling", hourly: "Hourly", block: "Block" };
const LIMIT_SIDES = /** @type {const} */ (["low", "high"]);
const RESTART = whole("Minutes idle after which an average restarts", undefined, "Only for rolling averages");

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
  const properties = {
    id: idField(id, "rto-1"),
    name: text("Name", "As operators know it"),
    kind: choice("Kind", KINDS),
    averaging: choice("3-hour averaging", AVERAGING, "As the permit says. Rolling, if left empty"),
    area: text("Area", "Groups devices on the overview"),
    stale_after_hours: number(
      "Hours before late files alarm",
      undefined,
      "For a device fed by recorder files, such as 36 for a daily import. No alarm, if left empty",
    ),
    more: group("More settings", {
      "restart_after_idle_minutes": RESTART,
      "confirm_idle_after_days": number("Days idle that someone must confirm", 7),
      "pressure_drop_band/0": number("Usual pressure drop, from"),
      "pressure_drop_band/1": number("Usual pressure drop, to"),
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
  const properties = {
    id: text("Test id", "Such as 2026-03"),
    ended: { ...text("Its last run ended"), format: "date-time" },
    result: choice("Result", { passed: "Passed", failed: "Failed" }),
    ...Object.fromEntries(averages),
    more: group("More settings", {
      overall_reduction: number("Overall reduction R", undefined, "As a fraction, such as 0.92"),
      requirements: choices("It counts only for", requirements, "With none ticked, it counts for all"),
      unit_corrected: flag("The earlier unit was a mistake", false, "So the same figures now mean the new one"),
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
  const properties = {
    id: idField(name, "minimum"),
    name: text("Name"),
    requirement: choice("Requirement", requirementChoices(ownRequirementIds())),
    channel: choice("Channel", roles),
    side: choice("It must be", { low: "At least the limit", high: "At most the limit" }),
    fixed: number("Fixed limit", undefined, "In the channel's unit"),
    times: number("Or the test's average times", undefined, "Such as 0.9, for 90 %"),
    plus: number("And then plus", undefined, "Such as -50"),
    averaging: choice("Averaging", { ...AVERAGING, daily: "Daily" }),
    minutes: whole("Minutes in a period", 180, "Not for daily"),
    citation: text("Citation"),
    guidance: { ...text("What an operator should do"), format: "paragraph" },
    more: group("More settings", {
      less: choice("Less this channel", roles, "To check a difference"),
      valid_percent: number("Percent of a period that must be valid"),
      day_starts: whole("Hour at which a day starts", 0),
      restart_after_idle_minutes: RESTART,
      unit_corrected: flag("The earlier unit was a mistake", false, "So the same limit now means the new one"),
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
