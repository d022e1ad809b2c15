// The form for a performance test in the plant file.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { CycleCheck } from "./cycle-checks.js" */
import { symbol } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { withOffset } from "../../lib/time.js";
import { measuredRoles, STATE } from "./channel-roles.js";
import { editTable } from "./device-forms.js";
import { BBB } from "./plant-file.js";
import { choice, group, number, offering } from "./table-form.js";

/**
 * @param {PlantFile.Device} device
 * @param {PlantFile.PlantFileTest} test
 * @param {{requirements: Record<string, string>, cycleChecks: CycleCheck[]}} terms The requirements' names, by id.
 * @param {(test: PlantFile.PlantFileTest) => void} keep
 */
export function editTest(device, test, { requirements, cycleChecks }, keep) {
  const stated = Object.keys(test.averages ?? {});
  const roles = measuredRoles(device).filter((role) => stated.includes(role) || !isSeldomAveraged(device, role));
  const fields = declaredFields("PlantFile.PlantFileTest");
  const properties = {
    id: { ...fields.id, hint: "Such as 2026-03" },
    ended: fields.ended,
    result: choice("Result", { passed: "Passed", failed: "Failed" }),
    ...averageFields(device, roles),
    ...cycleFields(cycleChecks, test),
    more: group("More settings", {
      effective: fields.effective,
      overall_reduction: { ...fields.overall_reduction, units: undefined, hint: "As a fraction, such as 0.92" },
      requirements: {
        ...offering(fields.requirements, { [BBB]: requirementName(BBB), ...requirements }),
        hint: "If none is ticked, the test counts for all",
      },
      unit_corrected: fields.unit_corrected,
    }),
  };
  const shown = { ...test, result: test.id && (test.passed ? "passed" : "failed") };
  const schema = { properties, required: ["id", "ended", "result"] };
  editTable("A performance test", schema, shown, ({ id, ended, effective, result, passed: _, ...rest }) => {
    keep({
      id,
      ended: ended === test.ended ? ended : withOffset(ended),
      effective: !effective || effective === test.effective ? effective : withOffset(effective),
      passed: result === "passed",
      ...rest,
    });
  });
}

/**
 * A state or a bed's channel, unless a check averages it.
 * @param {PlantFile.Device} device
 * @param {string} role
 */
function isSeldomAveraged({ channels, beds = {}, checks = {} }, role) {
  const averaging = Object.values(checks).filter((check) => check.averaging !== "cycle");
  if (averaging.some(({ channel, less }) => channel === role || less === role)) return false;
  const ofBeds = Object.values(beds).flatMap(({ temperature, flow, meter }) => [temperature, flow, meter]);
  return channels[role].unit === STATE || ofBeds.includes(role);
}

/**
 * @param {string} title
 * @param {string} unit
 */
function figureField(title, unit) {
  return number(symbol(unit) ? `${title} (${symbol(unit)})` : title);
}

/**
 * @param {PlantFile.Device} device
 * @param {string[]} roles
 * @returns {Record<string, Schema>}
 */
function averageFields({ channels }, roles) {
  return Object.fromEntries(roles.map((role) => {
    return [`averages/${role}`, figureField(`${channelName(role)} average`, channels[role].unit ?? "")];
  }));
}

/**
 * A figure whose check has gone is shown too, so that it can be cleared.
 * @param {CycleCheck[]} checks
 * @param {PlantFile.PlantFileTest} test
 * @returns {Record<string, Schema>}
 */
function cycleFields(checks, { cycles = {} }) {
  const asked = checks.filter((check) => check.needsTest || Object.hasOwn(cycles, check.id));
  const orphans = Object.keys(cycles).filter((id) => !checks.some((check) => check.id === id));
  return Object.fromEntries([
    ...asked.map(({ id, name, unit }) => [`cycles/${id}`, figureField(name, unit)]),
    ...orphans.map((id) => [`cycles/${id}`, number(id, undefined, "The device has no such check on cycles")]),
  ]);
}
