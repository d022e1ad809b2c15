// Which charts a device's page has.
/** @import { DeviceView } from "../../lib/answers.d.ts" */
/** @import { ChartPlan, Series } from "./trend-set.js" */
import { channelName, checkName } from "../../lib/names.js";
import { averagedChecks } from "../cycles/cycle-groups.js";

const listing = new Intl.ListFormat("en");

/**
 * One for each check with an average, a few for those on cycles, and one for each set of redundant sensors.
 * Then one for each channel that is left, except that states share one.
 * @param {DeviceView} device
 * @returns {ChartPlan[]}
 */
export function chartsOf(device) {
  const { id, channels } = device;
  const ofChecks = averagedChecks(device).map((name) => ({ title: checkName(id, name), series: [check(id, name)] }));
  const redundant = Object.entries(channels).filter(([, { of }]) => of.length);
  const ofSensors = redundant.map(([role, { of }]) => channelChart(id, `${channelName(role)} sensors`, of));
  const left = unchartedChannels(device);
  const states = left.filter((role) => channels[role]?.unit === "state");
  const shared = states.length > 1 ? states : [];
  const alone = left.filter((role) => !shared.includes(role));
  return [
    ...ofChecks,
    ...cycleCharts(device),
    ...ofSensors,
    ...alone.map((role) => channelChart(id, channelName(role), [role])),
    ...shared.length ? [channelChart(id, "States", shared)] : [],
  ];
}

/**
 * Totals in one unit share a chart. So do the checks that read one channel, together with that channel.
 * @param {DeviceView} device
 * @returns {ChartPlan[]}
 */
function cycleCharts({ id, checks }) {
  /** @type {Map<string, string[]>} */
  const groups = new Map();
  for (const [name, { cycle, unit, channels }] of Object.entries(checks)) {
    if (!cycle) continue;
    const key = JSON.stringify(cycle.take === "total" ? unit : channels);
    groups.set(key, [...groups.get(key) ?? [], name]);
  }
  return Array.from(groups.values(), (names) => {
    const { cycle, channels } = checks[names[0]];
    const hasChannel = names.length > 1 && cycle?.take !== "total" && channels.length === 1;
    return {
      title: listing.format(names.map((name) => checkName(id, name))),
      series: [...names.map((name) => check(id, name)), ...hasChannel ? [channel(id, channels[0])] : []],
    };
  });
}

/**
 * The run signal and the states of cycles are drawn as shading. A total's chart does not show its rate.
 * @param {DeviceView} device
 */
function unchartedChannels({ checks, channels, pressure_drop: drop }) {
  const charted = [
    "operating",
    ...Object.values(checks).flatMap((one) => one.cycle?.take === "total" ? [] : one.channels),
    ...Object.values(checks).flatMap((one) => one.cycle?.during ?? []),
    ...Object.values(channels).flatMap(({ of }) => of),
  ];
  const left = new Set(Object.keys(channels).filter((role) => !charted.includes(role)));
  // It may be worked out from two pressures, and have no channel of its own.
  if (drop) left.add("pressure_drop");
  return [...left];
}

/**
 * @param {string} device
 * @param {string} title
 * @param {string[]} roles
 */
function channelChart(device, title, roles) {
  return { title, series: roles.map((role) => channel(device, role)) };
}

/**
 * @param {string} device
 * @param {string} name
 * @returns {Series}
 */
function check(device, name) {
  return { device, name, isCheck: true };
}

/**
 * @param {string} device
 * @param {string} name
 * @returns {Series}
 */
function channel(device, name) {
  return { device, name, isCheck: false };
}
