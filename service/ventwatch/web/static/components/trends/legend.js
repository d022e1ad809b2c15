// Names a chart's lines and shadings, and gives their values at the cursor.
/** @import { Drawing, Trace } from "./drawing.js" */
import { el } from "../../lib/dom.js";
import { figure, figureBeside, limitFigure, withUnit } from "../../lib/format.js";
import { siteTime } from "../../lib/time.js";
import { MARK_SHAPES, penOf } from "./painting.js";

// As shares of the chart's width.
const NEAR_A_POINT = 0.02;
const NEAR_A_MARK = 0.01;
const MOST_MARKS_TOLD = 3;
const UNREAD_STYLES = ["forecast", "band"];
const POINT_STYLES = ["points", "cycles"];

/**
 * @param {Drawing} drawing
 * @param {number | null} time Of the cursor.
 */
export function legendOf({ from, to, traces, shadings, marks }, time) {
  const lines = traces.map((trace) => {
    const key = el(`span.key.${trace.style}`);
    key.style.color = `var(${penOf(trace)})`;
    const isRead = time !== null && !UNREAD_STYLES.includes(trace.style);
    const read = isRead && el("strong", {}, valueAt(trace, time, NEAR_A_POINT * (to - from)));
    const hasNoCycle = trace.style === "cycles" && trace.values.every((value) => value === null);
    return el("li", {}, key, trace.label, hasNoCycle ? " (none in this time)" : read);
  });
  const shown = new Map(shadings.filter(({ spans }) => spans.length).map(({ kind, label }) => [kind, label]));
  const shades = Array.from(shown, ([kind, label]) => el("li", {}, el(`span.key.shade.${kind}`), label));
  const near = marks.filter((mark) => time !== null && Math.abs(mark.time - time) < NEAR_A_MARK * (to - from));
  const told = near.slice(0, MOST_MARKS_TOLD).map((mark) => ` ${MARK_SHAPES[mark.kind]} ${mark.text}`);
  const cursor = el("p.cursor-note", {}, time !== null && el("strong", {}, siteTime(time)), told);
  return [el("ul.legend", {}, lines, shades), cursor];
}

/**
 * @param {Trace} trace
 * @param {number} time
 * @param {number} reach
 */
function valueAt({ style, times, values, limits, violates, unit }, time, reach) {
  let nearest = -1;
  let distance = Math.max(reach, (times[1] - times[0]) / 2 || 0);
  for (const [index, at] of times.entries()) {
    // A gap in a line is an answer. Between the points of a block, a day or a cycle, there is nothing.
    if (Math.abs(at - time) > distance || (POINT_STYLES.includes(style) && values[index] === null)) continue;
    nearest = index;
    distance = Math.abs(at - time);
  }
  const value = values[nearest] ?? null;
  if (!violates) return withUnit(figure(value), unit);
  const shown = style === "limit"
    ? limitFigure(value, violates)
    : figureBeside(value, limits?.[nearest] ?? null, violates);
  return withUnit(shown, unit);
}
