// One period's sums and minutes, and the raw readings behind a minute. Figures keep every decimal.
/** @import { DeviceView, MinuteRow, SampleRow, Working } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { get } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { exact, withUnit } from "../../lib/format.js";
import { channelName, qualityName } from "../../lib/names.js";
import { isoTime, MINUTE, siteSpan, siteTime } from "../../lib/time.js";
import { pagedTable, table } from "../tables.js";

const NO_SAMPLES = "No raw readings are on record. They are kept for 30 days unless the plant file says otherwise. " +
  "Each minute's mean, lowest, highest and count are kept permanently.";

/** @type {Column<SampleRow>[]} */
const SAMPLE_COLUMNS = [
  ["Time", (row) => siteTime(row.time, true), "time"],
  ["Value", (row) => withUnit(exact(row.value), row.unit), "number"],
  ["Quality", (row) => qualityName(row.quality) + (row.set_aside ? ", not counted" : "")],
];

/**
 * @param {Working} working
 * @param {(minute: MinuteRow) => unknown} choose Called when a minute's raw readings are asked for.
 */
export function periodSums({ steps, minutes }, choose) {
  /** @type {Column<MinuteRow>[]} */
  const columns = [
    ["Minute", (row) => siteTime(row.time), "time"],
    ["Mean", (row) => withUnit(exact(row.mean), row.unit), "number"],
    ["Range", (row) => row.min !== null && `${exact(row.min)} to ${exact(row.max)}`],
    ["Quality", (row) => qualityName(row.quality) + (row.assumed ? ", assumed operating" : "")],
    [
      "Readings",
      (row) =>
        button(String(row.count), () => choose(row), {
          ariaLabel: `Raw readings of ${siteTime(row.time)}`,
          className: "slight",
        }),
    ],
  ];
  return [steps.map((step) => el("p", {}, step)), el("div.scrolls.tall", {}, table(columns, minutes))];
}

/**
 * @param {string} device
 * @param {string} check
 * @param {string} start Of a minute.
 */
export async function rawReadings(device, check, start) {
  const span = { start, end: isoTime(Date.parse(start) + MINUTE) };
  const lists = sensorsOf(await get("/devices/{device}", { device }), check).map((channel) => {
    const node = el("div.scrolls.tall");
    const parameters = { device, channel, from: span.start, to: span.end, limit: 200 };
    pagedTable(node, "/devices/{device}/samples", parameters, SAMPLE_COLUMNS, NO_SAMPLES);
    return el("div", {}, el("h3", {}, channelName(channel)), node);
  });
  return [el("p", {}, siteSpan(span)), el("div.columns", {}, lists)];
}

/**
 * The start of the period's last minute with a reading of its own. A recorder's reading may stand for several.
 * @param {Working} working
 */
export function lastSampled({ minutes, period }) {
  return minutes.findLast((minute) => minute.count)?.time ?? isoTime(Date.parse(period.end) - MINUTE);
}

/**
 * The instruments behind what the check reads. If it has since been removed, they are all of the device's.
 * @param {DeviceView} device
 * @param {string} check
 */
function sensorsOf({ checks, channels }, check) {
  const roles = checks[check]?.channels ?? Object.keys(channels);
  return [...new Set(roles.flatMap((role) => channels[role]?.sensors.length ? channels[role].sensors : role))];
}
