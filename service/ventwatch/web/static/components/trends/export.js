// What the charts show, as a CSV file.
/** @import { Trace } from "./drawing.js" */
import { el } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { isoTime, siteTime } from "../../lib/time.js";

// So that a spreadsheet reads it as UTF-8.
const BYTE_ORDER_MARK = "\ufeff";
const STARTS_A_FORMULA = /^\s*[=+\-@]/;

/** @param {string} text */
function textCell(text) {
  const plain = STARTS_A_FORMULA.test(text) ? `'${text}` : text;
  return `"${plain.replaceAll('"', '""')}"`;
}

/**
 * A row for each step of the trend, at its end, with every decimal.
 * @param {Trace[]} traces
 * @param {number} from
 * @param {number} to
 */
export function downloadTraces(traces, from, to) {
  const columns = traces.map(({ times, values }) => new Map(times.map((time, index) => [time, values[index]])));
  const times = [...new Set(traces.flatMap((trace) => trace.times))].filter((time) => time >= from && time <= to);
  const titles = traces.map(({ label, unit }) => symbol(unit) ? `${label} (${symbol(unit)})` : label);
  const lines = [["Step ending (UTC)", "Site time", ...titles].map(textCell)];
  for (const time of times.sort((one, other) => one - other)) {
    lines.push([isoTime(time), siteTime(time), ...columns.map((column) => String(column.get(time) ?? ""))]);
  }
  const text = lines.map((cells) => `${cells.join(",")}\r\n`).join("");
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, text], { type: "text/csv" }));
  el("a", { href, download: "trend.csv" }).click();
  URL.revokeObjectURL(href);
}
