// A device's channels, tests and checks in a few words each.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { exact, withUnit } from "../../lib/format.js";
import { channelName } from "../../lib/names.js";
import { hasOffset, momentOf, siteTime } from "../../lib/time.js";
import { limitParts } from "./device-forms.js";

/** @param {PlantFile.PlantFileTest} test */
export function endOf({ ended }) {
  return hasOffset(ended) ? Date.parse(ended) : momentOf(ended.replace(" ", "T").slice(0, 16));
}

/** @param {PlantFile.PlantFileTest} test */
export function describeEnd(test) {
  return siteTime(endOf(test));
}

/** @param {PlantFile.Channel} channel */
export function describeSource(
  { of, take, connection, node, unit_id: unitId, table, address, type, order, scale, column },
) {
  if (of) return `The ${take} of ${of.map(channelName).join(", ")}`;
  const register = [unitId !== undefined && `unit ${unitId}`, `${table ?? "holding"} ${address}`, type, order];
  const place = [...(node ? [node] : register), scale && `× ${scale}`].filter(Boolean).join(", ");
  return [connection && `${connection}: ${place}`, column && `the tag ${column} in files`].filter(Boolean).join("; ");
}

/**
 * @param {PlantFile.PlantFileTest} test
 * @param {Pick<PlantFile.Device, "channels">} device
 */
export function describeAverages({ averages = {} }, { channels }) {
  const parts = Object.entries(averages).map(([role, value]) => {
    return `${channelName(role)} ${withUnit(exact(value), channels[role]?.unit ?? "")}`;
  });
  return parts.join(", ");
}

/**
 * @param {PlantFile.CheckOverride} check
 * @param {PlantFile.Device} device
 */
export function describeLimit(check, { channels }) {
  const { side } = limitParts(check);
  const channel = check.channel ?? "";
  const subject = channelName(channel) + (check.less ? ` less ${channelName(check.less)}` : "");
  const limit = limitInWords(check, channels[channel]?.unit ?? "");
  const period = check.averaging === "daily" ? "daily" : `${check.minutes ?? 180} min, ${check.averaging ?? "rolling"}`;
  return `${subject} ${side === "low" ? "at least" : "at most"} ${limit} (${period})`;
}

/**
 * @param {PlantFile.CheckOverride} check
 * @param {string} unit
 */
export function limitInWords(check, unit) {
  const { fixed, times, plus } = limitParts(check);
  const terms = [times && `× ${times}`, plus && `${plus < 0 ? "−" : "+"} ${Math.abs(plus)}`];
  const fromTest = ["the test's average", ...terms].filter(Boolean).join(" ");
  return fixed === undefined ? fromTest : withUnit(exact(fixed), unit);
}
