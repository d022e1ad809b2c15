// How a check stands, in the few words that its tile has room for.
/** @import { CheckView, DeviceView, ExclusionView, ListedAlarm } from "../../lib/answers.d.ts" */
/** @import { Priority } from "../../lib/types.d.ts" */
import { termOf } from "../../lib/names.js";
import { HOUR, MINUTE, siteTime } from "../../lib/time.js";
import { averageOf } from "./check-figures.js";

/** @typedef {{label: string, tone?: Priority}} Standing */

const CHECK_KINDS = ["excursion", "forecast", "reading", "missing_data"];
const DEVICE_KINDS = ["connection", "no_baseline"];
const SLACK = 5 * MINUTE;

/**
 * The most pressing thing that is true of the check.
 * @param {DeviceView} device
 * @param {string} name
 * @param {ListedAlarm[]} alarms
 * @returns {Standing}
 */
export function standingOf(device, name, alarms) {
  const check = device.checks[name];
  const term = termOf(check.requirement);
  if (check.state === "excursion") return { label: term, tone: "high" };
  if (isOutOfControl(device, check)) {
    return { label: "Monitor out of control", tone: "high" };
  }
  if (hasAlarm("forecast", device, name, alarms)) return { label: `${term} ahead`, tone: "high" };
  if (check.state === "no_baseline") return { label: "No baseline", tone: "medium" };
  if (isExcludedNow(device, check)) return { label: "Not being judged", tone: "medium" };
  if (faultyChannels(device, check.channels).length) {
    return { label: check.reading === null ? "No reading" : "Over range", tone: "medium" };
  }
  if (check.channels.every((role) => device.channels[role]?.quality === "not_polled")) {
    return { label: "Not polled", tone: "low" };
  }
  if (check.reading === null) return { label: "No reading", tone: "medium" };
  if (faultyChannels(device, ["operating"]).length) return { label: "Run signal lost", tone: "medium" };
  // Its alarm waits, since a day can make up for a little. It is not within its limit meanwhile.
  if (check.averaging === "daily" && (averageOf(check).margin ?? 0) < 0) {
    return { label: "Past limit so far today", tone: "low" };
  }
  if (!device.operating) return { label: "Line idle" };
  // One reading says little about a day, which has its alarm for that.
  if (check.forecast?.minutes && check.averaging !== "daily") return { label: "Drifting toward limit", tone: "medium" };
  if (hasAlarm("reading", device, name, alarms)) return { label: "Reading past limit", tone: "medium" };
  if (check.state === "insufficient_data") return { label: "Too little data", tone: "medium" };
  if (check.state === "filling") return { label: `Collecting data for the ${check.period} average` };
  return { label: "Within limit" };
}

/**
 * Whether every sensor of a channel that it reads has failed its calibration.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
function isOutOfControl(device, check) {
  const failed = check.out_of_control.map(({ sensor }) => sensor);
  return check.channels.some((role) => {
    const sensors = device.channels[role]?.of ?? [];
    return (sensors.length ? sensors : [role]).every((sensor) => failed.includes(sensor));
  });
}

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function isExcludedNow(device, check) {
  const stopping = exclusionsOf(device, check).filter((exclusion) => stopsJudging(exclusion, device));
  /** @param {string} role */
  const isExcluded = (role) => stopping.some(({ channels }) => !channels.length || channels.includes(role));
  /** @param {string} role */
  function isOut(role) {
    const sensors = device.channels[role]?.of ?? [];
    const standsIn = sensors.some((sensor) => !isExcluded(sensor) && device.channels[sensor].value !== null);
    return isExcluded(role) || (sensors.some(isExcluded) && !standsIn);
  }
  return check.channels.some(isOut);
}

/**
 * @param {DeviceView} device
 * @param {string[]} roles
 */
export function withSensors(device, roles) {
  return roles.flatMap((role) => [role, ...device.channels[role]?.of ?? []]);
}

/**
 * The exclusions in force that bear on a check. One that names no channel is of the whole device.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function exclusionsOf(device, check) {
  const roles = [...withSensors(device, check.channels), "operating"];
  return device.exclusions.filter(({ channels }) => !channels.length || channels.some((role) => roles.includes(role)));
}

/**
 * @param {DeviceView} device
 * @param {string[]} roles
 */
export function faultyChannels(device, roles) {
  const present = roles.filter((role) => role in device.channels);
  return present.filter((role) => !["good", "not_polled"].includes(device.channels[role].quality));
}

/**
 * Those of the check itself, of its channels, and of its device's connection.
 * @param {DeviceView} device
 * @param {string} name
 * @param {ListedAlarm[]} alarms
 */
export function alarmsOf(device, name, alarms) {
  const roles = [...withSensors(device, device.checks[name].channels), "operating"];
  return alarms.filter(({ device: id, kind, subject }) => {
    if (id !== device.id || kind === "wear") return false; // a tile is about the next hours, and wear about months
    if (CHECK_KINDS.includes(kind)) return subject === name;
    if (kind === "out_of_control") return device.checks[name].out_of_control.some(({ sensor }) => sensor === subject);
    return roles.includes(subject) || DEVICE_KINDS.includes(kind);
  });
}

/**
 * @param {string} kind
 * @param {DeviceView} device
 * @param {string} name
 * @param {ListedAlarm[]} alarms
 */
function hasAlarm(kind, device, name, alarms) {
  return alarms.some((alarm) =>
    alarm.active && alarm.kind === kind && alarm.device === device.id && alarm.subject === name
  );
}

/**
 * Says so if its average is not of the time just past.
 * @param {CheckView} check
 * @param {number} now
 */
export function ageNote({ average, minutes, period_end: end, gathered_since: since, averaging }, now) {
  const length = minutes * MINUTE;
  const waits = averaging === "rolling" ? 0 : averaging === "hourly" ? HOUR : length;
  if (average !== null && end && now - Date.parse(end) > waits + SLACK) {
    return `The latest average is from ${siteTime(end)}`;
  }
  if (since && now - Date.parse(since) > length + HOUR + SLACK) {
    return `The average includes readings from ${siteTime(since)}`;
  }
  return null;
}

/**
 * @param {ExclusionView} exclusion
 * @param {DeviceView} device
 */
function stopsJudging({ kind }, device) {
  // A good run signal outweighs a person's word that the line is idle.
  if (kind === "idle") return device.channels.operating?.quality !== "good";
  return kind !== "run_signal_wrong";
}
