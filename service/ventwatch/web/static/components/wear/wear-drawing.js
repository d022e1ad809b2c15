// What a chart of wear shows: each day's median, the limit or band, and where a clear trend leads.
/** @import { WearChart, WearPoint } from "../../lib/answers.d.ts" */
/** @import { Day } from "../../lib/types.d.ts" */
/** @import { Drawing, Shading, Trace } from "../trends/drawing.js" */
import { DAY, isoTime, momentOf } from "../../lib/time.js";
import { bandTraces } from "../trends/drawing.js";

const SHORTEST = 42 * DAY;
const TREND_PEN = 0;

/** @param {Day} day */
function noonOf(day) {
  return momentOf(`${day}T12:00`);
}

/**
 * @param {WearChart} chart It must have a median.
 * @param {number} now
 * @returns {Drawing}
 */
export function wearDrawing(chart, now) {
  const { unit, medians, trend, crossing } = chart;
  const times = medians.map(({ day }) => noonOf(day));
  const values = medians.map(({ value }) => value);
  const from = times[0] - DAY;
  const lastShown = Math.max(now, from + SHORTEST, crossing ? noonOf(crossing.latest ?? crossing.earliest) : 0);
  const to = lastShown + (lastShown - from) / 12; // room for the last date's label on a phone

  /** @type {Trace[]} */
  const traces = [{ label: "Day's median", unit, style: "points", times, values }];
  if (trend.length) traces.push(trendTrace(trend, unit, times));
  traces.push(...limitTraces(chart, [from, to]));
  /** @type {Shading[]} */
  const shadings = [];
  if (crossing) {
    const start = noonOf(crossing.earliest);
    const end = crossing.latest ? noonOf(crossing.latest) : to;
    const label = chart.is_band ? "Leaves the band" : "Reaches the limit";
    shadings.push({ label, kind: "crossing", spans: [[isoTime(start), isoTime(end)]] });
  }
  return { from, to, traces, shadings, marks: [] };
}

/**
 * It has a value on each of its days, for the cursor to read.
 * @param {WearPoint[]} ends
 * @param {string} unit
 * @param {number[]} days
 * @returns {Trace}
 */
function trendTrace([first, last], unit, days) {
  const start = noonOf(first.day);
  const slope = (last.value - first.value) / (noonOf(last.day) - start);
  const values = days.map((time) => time < start ? null : first.value + slope * (time - start));
  return { label: "Trend", unit, style: "average", pen: TREND_PEN, times: days, values };
}

/**
 * @param {WearChart} chart
 * @param {number[]} times The chart's two ends.
 * @returns {Trace[]}
 */
function limitTraces({ low, high, unit }, times) {
  if (low !== null && high !== null) return bandTraces([low, high], unit, times);
  const limit = low ?? high;
  if (limit === null) return [];
  const violates = low === null ? "above" : "below";
  return [{ label: "Limit", unit, style: "limit", times, values: [limit, limit], violates }];
}
