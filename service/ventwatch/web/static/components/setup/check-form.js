// The form for a device's own check. It shows only the keys that its averaging uses.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { el } from "../../lib/dom.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { measuredRoles, stateRoles } from "./channel-roles.js";
import { editTable } from "./device-forms.js";
import { limitParts } from "./device-wording.js";
import { newId } from "./plant-file.js";
import { totalOfRate } from "./rates.js";
import { choice, group, idField, number, offering, shownIf } from "./table-form.js";

const REQUIRED = ["id", "requirement", "channel", "side", "averaging", "during", "take", "per", "unit"];

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} name
 * @param {Record<string, string>} requirements The names of those that it can be under.
 * @param {(name: string, check: PlantFile.CheckOverride) => void} keep
 */
export function editCheck(device, name, requirements, keep) {
  const check = (name && device.checks?.[name]) || {};
  const usual = totalOfRate(device.channels[check.channel ?? ""]);
  const statesItsOwn = check.take === "total" && (check.per !== usual?.per || check.unit !== usual?.unit);

  /**
   * The total that follows from the flow's unit, unless the check already says otherwise.
   * @param {Table} values
   */
  function impliedTotal({ take, channel }) {
    const isOverruled = statesItsOwn && channel === check.channel;
    return take === "total" && !isOverruled ? totalOfRate(device.channels[channel]) : undefined;
  }

  /** @param {Table} values */
  function caution(values) {
    const total = impliedTotal(values);
    const rate = `${channelName(values.channel ?? "")} is a rate per ${total?.per}`;
    return total && el("p", {}, `${rate}, so the total and its limit are in ${total.unit}.`);
  }

  /** @param {Table} changed */
  function keepCheck({ id, side, fixed, times, plus, low: _low, high: _high, ...rest }) {
    const isFromTest = times !== undefined || plus !== undefined;
    if (isFromTest === (fixed !== undefined)) {
      throw new Error("Give either a fixed limit, or one from the test's average.");
    }
    const total = rest.take === "total" ? impliedTotal(rest) : { per: undefined, unit: undefined };
    keep(name ?? newId(id, device.checks), { ...rest, ...total, [side]: fixed ?? { times, plus } });
  }

  const periods = periodFields(device, (values) => values.take === "total" && !impliedTotal(values));
  const schema = { properties: checkFields(device, name, requirements, periods), required: REQUIRED };
  const total = statesItsOwn ? {} : { per: undefined, unit: undefined };
  const shown = { averaging: name && "rolling", ...check, ...total, ...limitParts(check), id: name };
  editTable("A check", schema, shown, keepCheck, { caution });
}

/** @param {string[]} roles */
function channelChoices(roles) {
  return Object.fromEntries(roles.map((role) => [role, channelName(role)]));
}

/**
 * @param {PlantFile.Device} device
 * @param {string | undefined} name
 * @param {Record<string, string>} requirements
 * @param {Record<string, Schema>} periods
 * @returns {Record<string, Schema>}
 */
function checkFields(device, name, requirements, periods) {
  const roles = channelChoices(measuredRoles(device));
  const fields = declaredFields("PlantFile.StatedCheck");
  const fromTest = declaredFields("PlantFile.BaselineLimit");
  return {
    id: idField(name, "minimum"),
    name: fields.name,
    requirement: offering(fields.requirement, requirements),
    channel: offering(fields.channel, roles),
    averaging: fields.averaging,
    ...periods,
    side: choice("The average must be", { low: "At least the limit", high: "At most the limit" }),
    fixed: number("Fixed limit", undefined, "In the channel's unit, or the total's"),
    // Without their defaults, which would suggest a limit from the test beside a fixed one.
    times: { ...fromTest.times, default: undefined },
    plus: { ...fromTest.plus, default: undefined },
    citation: fields.citation,
    guidance: fields.guidance,
    more: group("More settings", {
      less: offering(fields.less, roles),
      valid_percent: fields.valid_percent,
      unit_corrected: fields.unit_corrected,
    }),
  };
}

/**
 * @param {PlantFile.Device} device
 * @param {(values: Table) => boolean} mustStateTotal
 * @returns {Record<string, Schema>}
 */
function periodFields(device, mustStateTotal) {
  const fields = declaredFields("PlantFile.StatedCheck");
  const states = channelChoices(stateRoles(device));
  const stateHint = stateRoles(device).length ? {} : { hint: "First add it as a channel, with the unit state" };
  /** @param {string[]} methods */
  const averagedBy = (...methods) => (/** @type {Table} */ values) => methods.includes(values.averaging);
  return {
    ...shownIf(averagedBy("rolling", "hourly", "block"), { minutes: { ...fields.minutes, hint: "" } }),
    ...shownIf(averagedBy("rolling"), {
      restart_after_idle_minutes: { ...fields.restart_after_idle_minutes, hint: "" },
    }),
    ...shownIf(averagedBy("daily"), { day_starts: fields.day_starts }),
    ...shownIf(averagedBy("rolling", "hourly", "block", "daily"), {
      when: offering({ ...fields.when, ...stateHint }, states),
    }),
    ...shownIf(averagedBy("cycle"), {
      during: offering({ ...fields.during, ...stateHint }, states),
      take: fields.take,
    }),
    ...shownIf(mustStateTotal, { per: fields.per, unit: fields.unit }),
    ...shownIf(averagedBy("cycle"), { join_minutes: fields.join_minutes, longest_gap_hours: fields.longest_gap_hours }),
  };
}
