// What else bears on a check: lost channels, failed calibrations and exclusions.
/** @import { ChannelView, CheckView, DeviceView, ExclusionView } from "../../lib/answers.d.ts" */
import { counted, duration, spaced } from "../../lib/format.js";
import { channelName, qualityName } from "../../lib/names.js";
import { SECOND, siteTime } from "../../lib/time.js";
import { ageNote, channelsBehind, exclusionsOf, faultyChannels, isLost } from "./check-standing.js";

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 * @param {number} now
 */
export function notesOf(device, check, now) {
  const faulty = faultyChannels(device, channelsBehind(device, check));
  const faults = faulty.map((role) => faultNote(role, device.channels[role], now));
  const exclusions = exclusionsOf(device, check).map(exclusionNote);
  const failures = check.out_of_control.map(outOfControlNote);
  const change = check.replaced_at && `The plant file changes this check from ${siteTime(check.replaced_at)}`;
  const age = !check.cycle && ageNote(check, now);
  const notes = [idleNote(device, check), ...faults, lostStateNote(device, check), ...failures, ...exclusions];
  return [...notes, change, age].flatMap((note) => note || []);
}

/**
 * Why a check does not apply now.
 * @param {CheckView} check
 */
export function whenNote({ when }) {
  return `${channelName(when ?? "")} is off, so this check does not apply`;
}

/** @param {CheckView} check */
export function overdueNote({ cycle }) {
  if (!cycle?.overdue) return null;
  const hours = counted(cycle.longest_gap_hours, "hour");
  return `The line has operated for ${hours} with no finished ${cycle.name}`;
}

/**
 * An excursion stays open while nothing is being judged, and its label then hides that.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
function idleNote(device, check) {
  return check.state === "excursion" && !check.cycle && !device.operating && "The line is idle";
}

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 */
function lostStateNote(device, { when, cycle }) {
  if (cycle && isLost(device, cycle.during)) return "A cycle cannot be seen or judged while its signal is lost";
  return when && isLost(device, when) && `This check applies while ${channelName(when)} is lost`;
}

/**
 * @param {string} role
 * @param {ChannelView} channel
 * @param {number} now
 */
function faultNote(role, { quality, time, reason }, now) {
  const fault = `✕ ${channelName(role)}: ${qualityName(quality).toLowerCase()}`;
  if (quality === "stale" && time) return `${fault}, ${duration((now - Date.parse(time)) / SECOND)} old`;
  return reason ? `${fault} (${reason})` : fault;
}

/** @param {CheckView["out_of_control"][number]} failure */
function outOfControlNote({ sensor, since }) {
  return `✕ ${channelName(sensor)} failed its calibration at ${siteTime(since)}. Its readings do not count here ` +
    "until it passes a calibration";
}

/** @param {ExclusionView} exclusion */
function exclusionNote({ kind, end, cause }) {
  return `Exclusion (${spaced(kind)}) until ${siteTime(end)}: ${cause}`;
}
