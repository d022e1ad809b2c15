// One series' trend: readings, the average and the limit, over idle time, gaps and excursions.
/** @import { Time, Trend } from "../lib/answers.d.ts" */
import { symbol, words } from "../lib/format.js";
import { isoTime, MINUTE, zoneAt } from "../lib/time.js";

/** @typedef {{time: number, value: number | null}} LivePoint */
/**
 * @typedef {object} Plot
 * @property {Trend} trend
 * @property {string} name Which of the trend's lines to draw.
 * @property {number} from
 * @property {number} to
 * @property {LivePoint[]} [live] Recent readings, which the trend may not have yet.
 * @property {[number, number] | null} [band] The advisory band.
 * @property {(from: number, to: number) => void} [onZoom]
 */
/** @typedef {(time: Time | number) => string} ToAxis Gives the site's wall time, since Plotly knows no zones. */
/** @typedef {{label: string, color: string, spans: [Time, Time][]}} Shading */

const INK = "#1c2024";
const GRID = "#e4e6e8";
const THINNEST_SHADE_PIXELS = 3;
const THINNEST_LABELLED_PIXELS = 75;

/** @type {WeakMap<Element, number>} The zone offset that each chart was last drawn with. */
const offsets = new WeakMap();

/**
 * @param {PlotlyElement} element
 * @param {Plot} plot
 */
export function drawTrend(element, plot) {
  const isLarge = element.classList.contains("large");
  const isNew = !element.data;
  // One offset for the whole chart, so that it never doubles back when the clocks change.
  const zone = zoneAt(plot.to);
  /** @type {ToAxis} */
  const toAxis = (time) => isoTime(new Date(time).getTime() + zone.offset).slice(0, -1);

  const shadings = shadingsOf(plot);
  const legendKeys = shadings.filter(({ spans }) => spans.length).map(legendKey);
  const traces = [...linesOf(plot, toAxis), ...legendKeys].map(withDefaultMode);
  const layout = {
    ...frameOf(element, isLarge),
    dragmode: plot.onZoom ? "zoom" : false,
    shapes: shadings.flatMap((shading) => shapesOf(shading, plot, toAxis, element.clientWidth)),
    xaxis: timeAxis([toAxis(plot.from), toAxis(plot.to)], zone.name, isLarge),
    yaxis: valueAxis(plot.trend.lines[plot.name].unit, isLarge),
  };
  const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, staticPlot: !isLarge };
  Plotly.react(element, traces, layout, config);
  offsets.set(element, zone.offset);
  if (isNew && plot.onZoom) listenForZoom(element, plot.onZoom);
}

/**
 * @param {PlotlyTrace} trace
 * @returns {PlotlyTrace}
 */
function withDefaultMode(trace) {
  return { mode: "lines", ...trace };
}

/**
 * In the order of drawing, so the last is on top.
 * @param {Plot} plot
 * @param {ToAxis} toAxis
 */
function linesOf({ trend, name, live = [], from, to, band }, toAxis) {
  const { reading, low, high, average, limit, averaging, period } = trend.lines[name];
  const step = trend.step_minutes * MINUTE;
  const stepEnds = reading.map((_, index) => Date.parse(trend.start) + (index + 1) * step);
  const times = stepEnds.map(toAxis);
  const trendEnd = stepEnds.at(-1) ?? 0;
  const tail = live.filter((point) => point.time > trendEnd && point.time <= to);

  /** @type {PlotlyTrace[]} */
  const traces = [];
  if (low) traces.push(extremeTrace("Lowest minute", times, low));
  if (high) traces.push(extremeTrace("Highest minute", times, high));
  traces.push({
    name: "Reading",
    x: [...times, ...tail.map((point) => toAxis(point.time))],
    y: [...reading, ...tail.map((point) => point.value)],
    line: { color: "#7d848b", width: 1 },
  });
  if (average) {
    traces.push({
      name: trend.step_minutes > 1 ? `Worst ${period} average` : `${words(period ?? "")} average`,
      x: times,
      y: average,
      mode: averaging === "rolling" ? "lines" : "markers",
      line: { color: INK, width: 2.5 },
      marker: { color: INK, size: 7 },
    });
  }
  if (limit) {
    traces.push({
      name: "Limit",
      x: [...times, toAxis(to)],
      y: [...limit, limit.at(-1)],
      line: { color: INK, width: 1.5, dash: "dash", shape: "hv" },
    });
  }
  if (band) traces.push(bandTrace(band, toAxis(from), toAxis(to)));
  return traces;
}

/**
 * @param {string} name
 * @param {string[]} x
 * @param {(number | null)[]} y
 * @returns {PlotlyTrace}
 */
function extremeTrace(name, x, y) {
  return { name, x, y, line: { width: 1, color: "#c9cdd1" }, showlegend: false };
}

/**
 * Both edges in one trace, with a gap between them, so that the legend names the band once.
 * @param {[number, number]} band
 * @param {string} left
 * @param {string} right
 * @returns {PlotlyTrace}
 */
function bandTrace([low, high], left, right) {
  return {
    name: "Advisory band",
    x: [left, right, right, left, right],
    y: [low, low, null, high, high],
    line: { color: INK, width: 1, dash: "dot" },
  };
}

/**
 * @param {Plot} plot
 * @returns {Shading[]}
 */
function shadingsOf({ trend, name }) {
  const line = trend.lines[name];
  return [
    { label: "Idle", color: "#d9dcde", spans: trend.idle },
    { label: "Downtime", color: "rgba(123,42,144,.22)", spans: line.gaps },
    { label: "Excursion", color: "rgba(179,20,27,.25)", spans: line.excursions },
  ];
}

/**
 * An empty trace, which gives a shading one place in the legend.
 * @param {Shading} shading
 * @returns {PlotlyTrace}
 */
function legendKey({ label, color }) {
  return { name: label, x: [null], y: [null], line: { color, width: 10 } };
}

/**
 * @param {Shading} shading
 * @param {Plot} plot
 * @param {ToAxis} toAxis
 * @param {number} chartPixels
 */
function shapesOf({ label, color, spans }, { from, to }, toAxis, chartPixels) {
  return spans.map(([start, end]) => {
    const inView = Math.min(Date.parse(end), to) - Math.max(Date.parse(start), from);
    const pixels = inView / (to - from) * chartPixels;
    // So that a short one still shows on a long trend.
    const outline = pixels < THINNEST_SHADE_PIXELS ? 2 : 0;
    const text = pixels > THINNEST_LABELLED_PIXELS ? label : "";
    return {
      type: "rect",
      layer: "below",
      yref: "paper",
      x0: toAxis(start),
      x1: toAxis(end),
      y0: 0,
      y1: 1,
      fillcolor: color,
      line: { width: outline, color },
      label: { text, textposition: "top center", font: { size: 11 } },
    };
  });
}

/**
 * @param {Element} element
 * @param {boolean} isLarge
 */
function frameOf(element, isLarge) {
  return {
    margin: isLarge ? { l: 62, r: 8, t: 28, b: 56 } : { l: 44, r: 8, t: 6, b: 22 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "#fbfbfc",
    font: { family: getComputedStyle(element).fontFamily, color: "#40464c", size: 12 },
    hovermode: "x unified",
    showlegend: isLarge,
    legend: {
      orientation: "h",
      x: 1,
      xanchor: "right",
      y: 1,
      yanchor: "bottom",
      itemclick: false,
      itemdoubleclick: false,
    },
  };
}

/**
 * @param {[string, string]} range
 * @param {string} zoneName
 * @param {boolean} isLarge
 */
function timeAxis(range, zoneName, isLarge) {
  const labels = isLarge ? { title: { text: `Time, ${zoneName}` } } : { tickformat: "%H:%M" };
  return { type: "date", range, gridcolor: GRID, ...labels };
}

/**
 * @param {string} unit
 * @param {boolean} isLarge
 */
function valueAxis(unit, isLarge) {
  const text = isLarge ? symbol(unit) : "";
  return { title: { text }, gridcolor: GRID, zeroline: false, separatethousands: true, fixedrange: true };
}

/**
 * @param {PlotlyElement} element
 * @param {(from: number, to: number) => void} onZoom
 */
function listenForZoom(element, onZoom) {
  element.on?.("plotly_relayout", (change) => {
    const left = change["xaxis.range[0]"];
    const right = change["xaxis.range[1]"];
    if (!left || !right) return;
    const offset = offsets.get(element) ?? 0;
    onZoom(parseAxisTime(left) - offset, parseAxisTime(right) - offset);
  });
}

/** @param {string} text As "2026-03-02 05:25:10", or only the day at midnight. */
function parseAxisTime(text) {
  const [day, time = "00:00"] = text.split(" ");
  return Date.parse(`${day}T${time}Z`);
}
