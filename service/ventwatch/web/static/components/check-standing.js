// How a check stands, in the few words that its tile has room for.
/** @import { Alarm, Check, Device, Exclusion, Priority } from "../lib/answers.d.ts" */

/** @typedef {{label: string, tone?: Priority}} Standing */

/**
 * The most pressing thing that is true of the check.
 * @param {Device} device
 * @param {string} name
 * @param {Alarm[]} alarms
 * @returns {Standing}
 */
export function standingOf(device, name, alarms) {
  const check = device.checks[name];
  if (check.state === "excursion") return { label: "Excursion", tone: "high" };
  if (hasForecastAlarm(device, name, alarms)) return { label: "Excursion ahead", tone: "high" };
  if (check.state === "no_baseline") return { label: "No baseline", tone: "medium" };
  if (isExcludedNow(device, check)) return { label: "Not being judged", tone: "medium" };
  if (faultyChannels(device, check.channels).length) {
    return { label: check.reading === null ? "No reading" : "Over range", tone: "medium" };
  }
  if (!device.operating) return { label: "Line idle" };
  if (check.forecast?.minutes) return { label: "Drifting", tone: "medium" };
  if (check.state === "insufficient_data") return { label: "Too little data", tone: "medium" };
  if (check.state === "filling") return { label: "Gathering 3 hours" };
  return { label: "Within limit" };
}

/**
 * @param {Device} device
 * @param {Check} check
 */
export function isExcludedNow(device, check) {
  return exclusionsOf(device, check).some((exclusion) => stopsJudging(exclusion, device));
}

/**
 * The exclusions in force that bear on a check. One that names no channel is of the whole device.
 * @param {Device} device
 * @param {Check} check
 */
export function exclusionsOf(device, check) {
  const roles = [...check.channels, "operating"];
  return device.exclusions.filter(({ channels }) => !channels.length || channels.some((role) => roles.includes(role)));
}

/**
 * @param {Device} device
 * @param {string[]} roles
 */
export function faultyChannels(device, roles) {
  const present = roles.filter((role) => role in device.channels);
  return present.filter((role) => !["good", "not_polled"].includes(device.channels[role].quality));
}

/**
 * @param {Device} device
 * @param {string} name
 * @param {Alarm[]} alarms
 */
function hasForecastAlarm(device, name, alarms) {
  const forecasts = alarms.filter((alarm) => alarm.active && alarm.kind === "forecast");
  return forecasts.some((alarm) => alarm.device === device.id && alarm.subject === name);
}

/**
 * @param {Exclusion} exclusion
 * @param {Device} device
 */
function stopsJudging({ kind }, device) {
  // A good run signal outweighs a person's word that the line is idle.
  if (kind === "idle") return device.channels.operating?.quality !== "good";
  return kind !== "run_signal_wrong";
}
