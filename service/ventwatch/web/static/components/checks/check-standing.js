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
const CYCLE_LABELS = {
  underWay: "Cycle under way",
  paused: "Cycle paused or just ended",
  none: "No cycle yet",
  unjudged: "No cycle judged yet",
  passedEarlier: "Passed an earlier limit",
  passed: "Last cycle passed",
};
const MOST_PRESSING_FIRST = ["high", "medium", "low", ...Object.values(CYCLE_LABELS)];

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
  if (hasAlarm("forecast", device, name, alarms) || (check.cycle && check.forecast?.too_late)) {
    return { label: `${term} ahead`, tone: "high" };
  }
  if (check.cycle?.overdue) return { label: "Cycle overdue", tone: "medium" };
  // A test's own cycle is over before its limit applies, and the next may be a day away.
  const awaitsCycle = check.cycle && check.limit !== null;
  if (check.state === "no_baseline" && !awaitsCycle) return { label: "No baseline", tone: "medium" };
  if (isExcludedNow(device, check)) return { label: "Not being judged", tone: "medium" };
  if (check.cycle && isLost(device, check.cycle.during)) return { label: "Cycle signal lost", tone: "medium" };
  if (faultyChannels(device, check.channels).length) {
    return { label: check.reading === null ? "No reading" : "Over range", tone: "medium" };
  }
  if (check.channels.every((role) => device.channels[role]?.quality === "not_polled")) {
    return { label: "Not polled", tone: "low" };
  }
  if (check.reading === null) return { label: "No reading", tone: "medium" };
  if (check.cycle) return cycleStanding(check);
  if (isLost(device, "operating")) return { label: "Run signal lost", tone: "medium" };
  if (check.when && isLost(device, check.when)) return { label: "State signal lost", tone: "medium" };
  // Its alarm waits, since a day can make up for a little. It is not within its limit meanwhile.
  if (check.averaging === "daily" && (averageOf(check).margin ?? 0) < 0) {
    return { label: "Past limit so far today", tone: "low" };
  }
  if (!device.operating) return { label: "Line idle" };
  if (isSwitchedOff(device, check)) return { label: "Does not apply now" };
  // One reading says little about a day, which has its alarm for that.
  if (check.forecast?.minutes && check.averaging !== "daily") return { label: "Drifting toward limit", tone: "medium" };
  if (hasAlarm("reading", device, name, alarms)) return { label: "Reading past limit", tone: "medium" };
  if (check.state === "insufficient_data") return { label: "Too little data", tone: "medium" };
  if (check.state === "filling") return { label: `Collecting data for the ${check.period} average` };
  return { label: "Within limit" };
}

/**
 * Neither the run signal nor the reading comes into it: beds regenerate while the line is stopped, and are hot then.
 * @param {CheckView} check
 * @returns {Standing}
 */
function cycleStanding({ state, cycle, applies, margin }) {
  if (state === "insufficient_data") return { label: "Too little data", tone: "medium" };
  if (cycle?.under_way) return { label: applies ? CYCLE_LABELS.underWay : CYCLE_LABELS.paused };
  if (state === "filling") return { label: CYCLE_LABELS.none };
  if (state === "no_baseline") return { label: CYCLE_LABELS.unjudged };
  return { label: (margin ?? 0) < 0 ? CYCLE_LABELS.passedEarlier : CYCLE_LABELS.passed };
}

/**
 * The most pressing standing among checks that are shown together.
 * @param {DeviceView} device
 * @param {string[]} names
 * @param {ListedAlarm[]} alarms
 */
export function worstStandingOf(device, names, alarms) {
  const inExcursion = names.filter((name) => device.checks[name].state === "excursion");
  const standings = (inExcursion.length ? inExcursion : names).map((name) => standingOf(device, name, alarms));
  /** @param {Standing} standing */
  const rank = ({ tone, label }) => MOST_PRESSING_FIRST.indexOf(tone ?? label);
  return standings.sort((one, other) => rank(one) - rank(other))[0];
}

/**
 * Whether the state that it applies by is off.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function isSwitchedOff({ channels }, { when }) {
  return Boolean(when && channels[when]?.value === 0);
}

/**
 * @param {DeviceView} device
 * @param {string} role
 */
export function isLost(device, role) {
  return faultyChannels(device, [role]).length > 0;
}

/**
 * Whether a channel that it reads cannot do without the sensors that have failed their calibration.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
function isOutOfControl(device, check) {
  const failed = check.out_of_control.map(({ sensor }) => sensor);
  return check.channels.some((role) => {
    if (device.channels[role]?.formula) return failed.length > 0 && check.reading === null;
    const sensors = device.channels[role]?.of ?? [];
    return (sensors.length ? sensors : [role]).every((sensor) => failed.includes(sensor));
  });
}

/**
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function isExcludedNow(device, check) {
  const stopping = exclusionsOf(device, check).filter((exclusion) => stopsJudging(exclusion, device, check));
  /** @param {string} role */
  const isExcluded = (role) => stopping.some(({ channels }) => !channels.length || channels.includes(role));
  /**
   * @param {string} role
   * @returns {boolean}
   */
  function isOut(role) {
    if (device.channels[role]?.inputs?.some(isOut)) return true;
    const sensors = device.channels[role]?.of ?? [];
    const standsIn = sensors.some((sensor) => !isExcluded(sensor) && device.channels[sensor].value !== null);
    return isExcluded(role) || (sensors.some(isExcluded) && !standsIn);
  }
  return check.channels.some(isOut) || Boolean(check.cycle && isOut(check.cycle.during));
}

/**
 * These channels, and all that they are made from.
 * @param {DeviceView} device
 * @param {string[]} roles
 */
export function withSensors(device, roles) {
  const found = new Set(roles);
  // A set's loop goes on to what is added during it.
  for (const role of found) {
    const { of = [], inputs = [] } = device.channels[role] ?? {};
    for (const source of [...of, ...inputs]) found.add(source);
  }
  return [...found];
}

/**
 * Every channel that bears on a check: those that it reads, those that say when it applies, and their sources.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function channelsBehind(device, { channels, when, cycle }) {
  const state = cycle?.during ?? when;
  return withSensors(device, [...channels, ...state ? [state] : [], "operating"]);
}

/**
 * The exclusions in force that bear on a check. One that names no channel is of the whole device.
 * @param {DeviceView} device
 * @param {CheckView} check
 */
export function exclusionsOf(device, check) {
  const roles = channelsBehind(device, check);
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
  const roles = channelsBehind(device, device.checks[name]);
  const { cycle } = device.checks[name];
  return alarms.filter(({ device: id, kind, subject }) => {
    if (id !== device.id || kind === "wear") return false; // a tile is about the next hours, and wear about months
    if (CHECK_KINDS.includes(kind)) return subject === name;
    if (kind === "cycle_overdue") return subject === (cycle?.bed ?? cycle?.during);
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
 * @param {CheckView} check
 */
function stopsJudging({ kind }, device, { cycle }) {
  // A good run signal outweighs a person's word that the line is idle. So does the signal of a cycle, for that cycle.
  const signals = cycle ? ["operating", cycle.during] : ["operating"];
  if (kind === "idle") return signals.every((role) => device.channels[role]?.quality !== "good");
  return kind !== "run_signal_wrong";
}
