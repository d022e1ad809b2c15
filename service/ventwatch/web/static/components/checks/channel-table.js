// The latest reading of each of a device's channels.
/** @import { ChannelView, DeviceView } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { badge, el } from "../../lib/dom.js";
import { quantity } from "../../lib/format.js";
import { channelName, qualityName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { table } from "../tables.js";

/** @typedef {ChannelView & {role: string, isOutsideBand: boolean}} Row */

const FAULTLESS_QUALITIES = ["good", "derived", "not_polled"];

/** @type {Column<Row>[]} */
const COLUMNS = [
  ["Channel", nameCell, "prose"],
  ["Value", valueCell, "number"],
  ["Quality", qualityCell, "prose"],
  ["Last read", (row) => row.time && siteTime(row.time, true), "time"],
];

/** @param {DeviceView} device */
export function channelTable(device) {
  const channels = { ...device.channels };
  const drop = device.pressure_drop;
  if (drop && !channels.pressure_drop) {
    channels.pressure_drop = {
      value: drop.value,
      unit: drop.unit,
      quality: "derived",
      time: null,
      reason: null,
      of: [],
      take: null,
      formula: null,
      inputs: [],
      sensors: [],
    };
  }
  const rows = Object.entries(channels).map(([role, channel]) => {
    const isOutsideBand = role === "pressure_drop" && Boolean(drop?.outside_band);
    return { ...channel, role, isOutsideBand };
  });
  return table(COLUMNS, rows);
}

/** @param {Row} row */
function nameCell({ role, take, of, formula }) {
  if (formula) return [channelName(role), el("div.soft", {}, "Formula: ", el("code", {}, formula))];
  return channelName(role) + (take ? `, the ${take} of ${of.map(channelName).join(", ")}` : "");
}

/** @param {Row} row */
function valueCell({ role, value, unit }) {
  const isSwitch = role === "operating" || unit === "state";
  if (isSwitch && value !== null) return value ? "On" : "Off";
  return quantity(value, unit);
}

/** @param {Row} row */
function qualityCell({ quality, reason, isOutsideBand }) {
  const isFault = !FAULTLESS_QUALITIES.includes(quality);
  const text = isFault ? el("span.fault", {}, `✕ ${qualityName(quality)}. ${reason ?? ""}`) : qualityName(quality);
  return [text, isOutsideBand && [" ", badge("Outside the normal band", "low")]];
}
