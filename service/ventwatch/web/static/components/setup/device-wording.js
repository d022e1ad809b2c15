// A device's channels, tests and checks in a few words each.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { exact, withUnit } from "../../lib/format.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { hasOffset, momentOf, siteTime } from "../../lib/time.js";

const LIMIT_SIDES = /** @type {const} */ (["low", "high"]);

/** @param {string} time Of a test. Without an offset, it is the site's. */
export function momentIn(time) {
  return hasOffset(time) ? Date.parse(time) : momentOf(time.replace(" ", "T").slice(0, 16));
}

/** @param {Pick<PlantFile.PlantFileTest, "ended" | "effective">} test */
export function describeEnd({ ended, effective }) {
  const later = effective ? `. Except under Subpart BBB, it applies from ${siteTime(momentIn(effective))}` : "";
  return siteTime(momentIn(ended)) + later;
}

/** @param {PlantFile.Channel} channel */
export function describeSource(
  channel,
) {
  const { of, take, formula, connection, node, unit_id: unitId, table, address, type, order, scale } = channel;
  if (formula) return `The formula ${formula}`;
  if (of) return `The ${take} of ${of.map(channelName).join(", ")}`;
  const register = [unitId !== undefined && `unit ${unitId}`, `${table ?? "holding"} ${address}`, type, order];
  const place = [...(node ? [node] : register), scale && `× ${scale}`].filter(Boolean).join(", ");
  return [connection && `${connection}: ${place}`, describeTag(channel)].filter(Boolean).join("; ");
}

/** @param {PlantFile.Channel} channel */
function describeTag({ column, good_codes: good = [], bad_codes: bad = [] }) {
  const codes = [good.length && `good codes ${good.join(", ")}`, bad.length && `bad codes ${bad.join(", ")}`];
  const stated = codes.filter(Boolean).join("; ");
  return column && `the tag ${column} in files${stated && ` (${stated})`}`;
}

/** @typedef {{name: string, value: number, unit: string}} Figure One of a test's averages or cycles. */

/** @param {Figure[]} figures */
export function describeFigures(figures) {
  return figures.map(({ name, value, unit }) => `${name} ${withUnit(exact(value), unit)}`).join(", ");
}

/**
 * @param {PlantFile.CheckOverride} check
 * @param {PlantFile.Device} device
 */
export function describeLimit(check, device) {
  const { side } = limitParts(check);
  const subject = channelName(check.channel ?? "") + (check.less ? ` less ${channelName(check.less)}` : "");
  const limit = limitInWords(check, limitUnit(check, device));
  return `${subject} ${side === "low" ? "at least" : "at most"} ${limit} (${describePeriod(check)})`;
}

/** @param {PlantFile.CheckOverride} check */
function describePeriod({ averaging, minutes, when, during, take }) {
  if (averaging === "cycle") {
    const value = declaredFields("PlantFile.StatedCheck").take.labels?.[take ?? ""] ?? "";
    return `${value.toLowerCase()} in each cycle in which ${channelName(during ?? "")} is on`;
  }
  const period = averaging === "daily" ? "daily" : `${minutes ?? 180} min, ${averaging ?? "rolling"}`;
  return when ? `${period}, only while ${channelName(when)} is on` : period;
}

/**
 * A total has a unit of its own.
 * @param {PlantFile.CheckOverride} check
 * @param {PlantFile.Device} device
 */
export function limitUnit({ unit, channel }, { channels }) {
  return unit ?? channels[channel ?? ""]?.unit ?? "";
}

/**
 * @param {PlantFile.CheckOverride} check
 * @param {string} unit
 */
export function limitInWords(check, unit) {
  const { fixed, times, plus } = limitParts(check);
  const baseline = check.averaging === "cycle" ? "the test's cycle" : "the test's average";
  const terms = [times !== 1 && times && `× ${times}`, plus && `${plus < 0 ? "−" : "+"} ${Math.abs(plus)}`];
  const fromTest = [baseline, ...terms].filter(Boolean).join(" ");
  return fixed === undefined ? fromTest : withUnit(exact(fixed), unit);
}

/** @param {PlantFile.CheckOverride} check */
export function limitParts(check) {
  const side = LIMIT_SIDES.find((key) => key in check);
  const limit = (side && check[side]) ?? undefined;
  if (typeof limit !== "object") return { side, fixed: limit };
  return { side, times: limit.times ?? (limit.plus === undefined ? 1 : undefined), plus: limit.plus };
}
