// What lost credit cost, by cause, and the minutes in which it was lost.
/** @import { LostCredit, LostSpan } from "../../lib/answers.d.ts" */
/** @import { Time } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, devicePath } from "../../lib/api.js";
import { el, link } from "../../lib/dom.js";
import { hoursAndMinutes, quantity } from "../../lib/format.js";
import { HOUR, isoTime, siteTime } from "../../lib/time.js";
import { table } from "../tables.js";
import { asFarAsKnown } from "./wording.js";

const LACK_OF_DATA = "The device may have worked in these minutes, but the record cannot show it.";

/** @type {Column<LostSpan>[]} */
const SPAN_COLUMNS = [
  ["From", (span) => siteTime(span.start), "time"],
  ["To", (span) => siteTime(span.end), "time"],
  ["Operating time", (span) => hoursAndMinutes(span.minutes), "number"],
  ["Cause", causeCell, "prose"],
  ["", (span) => trendLink(span.device, isoTime(Date.parse(span.start) - HOUR), isoTime(Date.parse(span.end) + HOUR))],
];

/** @param {{cause: string, lack_of_data: boolean}} loss */
export function causeCell({ cause, lack_of_data: isLackOfData }) {
  return [cause, isLackOfData && el("div.soft", {}, "Lack of data")];
}

/**
 * @param {string} device
 * @param {Time} from
 * @param {Time} to
 */
export function trendLink(device, from, to) {
  return link(address(devicePath(device), { from, to }), "The device at that time");
}

/** @param {LostSpan[]} spans */
export function lostSpans(spans) {
  return table(SPAN_COLUMNS, spans);
}

/** @param {number} value */
function inPounds(value) {
  return quantity(value, "lb");
}

/**
 * @param {LostCredit[]} losses
 * @param {boolean} isHapUnknown Whether some of the use has its HAP unknown.
 */
export function lostCredit(losses, isHapUnknown) {
  /** @type {Column<LostCredit>[]} */
  const columns = [
    ["Cause", (loss) => loss.cause, "prose"],
    ["Operating time", (loss) => hoursAndMinutes(loss.minutes), "number"],
    ["VOC added", (loss) => inPounds(loss.voc_pounds), "number"],
    ["HAP added", (loss) => asFarAsKnown(loss.hap_pounds, isHapUnknown, inPounds), "number"],
  ];
  if (!losses.length) return el("p.panel", {}, "None of the usage that is entered lost any credit.");
  const shown = losses.filter((loss) => !loss.lack_of_data);
  const unshown = losses.filter((loss) => loss.lack_of_data);
  return [
    shown.length > 0 &&
    el("div.panel.scrolls.losses", {}, titleOf("Control not in order", shown), table(columns, shown)),
    unshown.length > 0 && el("div.panel.scrolls.losses", {}, [
      titleOf("Lack of data", unshown),
      el("div.soft", {}, LACK_OF_DATA),
      table(columns, unshown),
    ]),
  ];
}

/**
 * @param {string} title
 * @param {LostCredit[]} losses
 */
function titleOf(title, losses) {
  const sum = losses.reduce((sum, loss) => sum + loss.voc_pounds, 0);
  return el("h3", {}, `${title}: ${inPounds(sum)} of VOC`);
}
