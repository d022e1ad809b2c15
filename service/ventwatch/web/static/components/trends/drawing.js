// What a chart shows: lines, shaded spans and marks. Times are milliseconds.
/** @import { CheckView, Trend } from "../../lib/answers.d.ts" */
/** @import { Time } from "../../lib/types.d.ts" */
import { words } from "../../lib/format.js";
import { MINUTE } from "../../lib/time.js";

/** @typedef {{time: number, value: number | null}} LivePoint */
/** @typedef {"reading" | "extreme" | "average" | "points" | "cycles" | "limit" | "band" | "forecast"} Style */
/**
 * @typedef {object} Trace
 * @property {string} label
 * @property {string} unit
 * @property {Style} style
 * @property {number[]} times
 * @property {(number | null)[]} values
 * @property {number} [pen] Which colour it has, where several series share a chart.
 * @property {(number | null)[]} [limits] For an average: the limit at each of its times.
 * @property {import("../../lib/types.d.ts").Side} [violates]
 */
/** @typedef {"idle" | "off" | "cycle" | "downtime" | "excursion" | "crossing"} ShadingKind */
/** @typedef {{label: string, kind: ShadingKind, spans: [Time, Time][]}} Shading */
/** @typedef {{time: number, kind: "alarm" | "note" | "test" | "exclusion", text: string}} Mark */
/** @typedef {{from: number, to: number, traces: Trace[], shadings: Shading[], marks: Mark[]}} Drawing */

// In minutes. On a longer view, the shading of so many cycles would cover the chart.
const LONGEST_STEP_WITH_CYCLES = 10;
/** @type {Record<string, Style>} */
const STYLE_BY_AVERAGING = { rolling: "average", cycle: "cycles" };

/**
 * In the order of drawing, so the last is on top.
 * @param {Trend} trend
 * @param {string} name Which of its lines.
 * @param {{violates?: Trace["violates"], live?: LivePoint[], until?: number}} more
 *   Recent readings, which the trend may not have yet; and how far to carry the limit on.
 */
export function tracesOf(trend, name, { violates, live = [], until }) {
  const { unit, reading, low, high, average, limit, averaging, period, take, value_name: valueName } =
    trend.lines[name];
  const step = trend.step_minutes * MINUTE;
  const times = reading.map((_, index) => Date.parse(trend.start) + (index + 1) * step);
  const end = times.at(-1) ?? 0;
  const tail = live.filter((point) => point.time > end);

  /** @type {Trace[]} */
  const readings = [];
  if (low) readings.push({ label: "Lowest minute", unit, style: "extreme", times, values: low });
  if (high) readings.push({ label: "Highest minute", unit, style: "extreme", times, values: high });
  readings.push({
    label: "Reading",
    unit,
    style: "reading",
    times: [...times, ...tail.map((point) => point.time)],
    values: [...reading, ...tail.map((point) => point.value)],
  });
  // A total's reading is a rate, in another unit.
  const traces = take === "total" ? [] : readings;
  if (!average || !limit) return traces;
  const value = take ? valueName : `${period} average`;
  const label = trend.step_minutes > 1 ? `Worst ${value}` : words(value ?? "");
  const style = STYLE_BY_AVERAGING[averaging ?? ""] ?? "points";
  traces.push({ label, unit, style, times, values: average, limits: limit, violates });
  const isCarriedOn = until !== undefined && until > end;
  traces.push({
    label: "Limit",
    unit,
    style: "limit",
    times: isCarriedOn ? [...times, until] : times,
    values: isCarriedOn ? [...limit, limit.at(-1) ?? null] : limit,
    violates,
  });
  return traces;
}

/**
 * From the average as it stands to where it would cross the limit.
 * @param {CheckView} check
 * @param {number} now
 * @returns {Trace[]}
 */
export function forecastTraces({ forecast, unit, limit, average, provisional_average: soFar, averaging }, now) {
  const start = averaging === "rolling" ? average ?? soFar : soFar;
  // A day is judged only at its end, and one reading says little about it.
  if (!forecast?.minutes || start === null || limit === null || averaging === "daily") return [];
  const times = [now, now + forecast.minutes * MINUTE];
  return [{ label: "Forecast", unit, style: "forecast", times, values: [start, limit] }];
}

/**
 * @param {[number, number]} band
 * @param {string} unit
 * @param {number[]} times Its two ends.
 * @returns {Trace[]}
 */
export function bandTraces(band, unit, times) {
  return band.map((edge, index) => {
    return { label: index ? "Top of band" : "Bottom of band", unit, style: "band", times, values: [edge, edge] };
  });
}

/**
 * @param {Trend} trend
 * @param {string} name
 * @param {string} term What its requirement calls a breach.
 * @returns {Shading[]}
 */
export function shadingsOf(trend, name, term) {
  const line = trend.lines[name];
  return [
    // The run signal plays no part in a cycle.
    { label: "Idle", kind: "idle", spans: line.take ? [] : trend.idle },
    { label: "Does not apply", kind: "off", spans: line.off },
    { label: "Cycle", kind: "cycle", spans: trend.step_minutes <= LONGEST_STEP_WITH_CYCLES ? line.cycles : [] },
    { label: "Downtime", kind: "downtime", spans: line.gaps },
    { label: term, kind: "excursion", spans: line.excursions },
  ];
}

/**
 * Leaves room after the present for a forecast, up to half as much again.
 * @param {Trace[]} traces
 * @param {number} from
 * @param {number} to
 */
export function endWithForecast(traces, from, to) {
  const crossings = traces.filter((trace) => trace.style === "forecast").map((trace) => trace.times[1]);
  if (!crossings.length) return to;
  return Math.min(Math.max(...crossings) + (to - from) / 50, to + (to - from) / 2);
}
