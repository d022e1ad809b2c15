// How a chart's lines, shadings and marks look. The colours are the stylesheet's, so they follow the theme.
/** @import { Drawing, Style, Trace } from "./drawing.js" */

export const MARK_SHAPES = { alarm: "▲", note: "✎", test: "★", exclusion: "⊘" };
const PEN_COUNT = 6;
const THINNEST_SHADE_PIXELS = 3;
const THINNEST_LABELLED_PIXELS = 75;
/** @type {Partial<Record<Style, number>>} A cycle's point is large, since it stands alone. */
const POINT_PIXELS = { points: 6, cycles: 11 };

/** @type {Record<Style, {width: number, color: string, dash?: number[]}>} */
const STYLES = {
  reading: { width: 1, color: "--reading" },
  extreme: { width: 1, color: "--extreme" },
  average: { width: 2.5, color: "--ink" },
  points: { width: 0, color: "--ink" },
  cycles: { width: 0, color: "--ink" },
  limit: { width: 1.5, color: "--ink", dash: [8, 5] },
  band: { width: 1, color: "--ink", dash: [2, 4] },
  forecast: { width: 2.5, color: "--high-ink", dash: [3, 4] },
};

/** @param {string} property */
export function colorOf(property) {
  return getComputedStyle(document.documentElement).getPropertyValue(property);
}

/**
 * The stylesheet's name for its colour.
 * @param {Trace} trace
 */
export function penOf({ pen, style }) {
  return pen === undefined || style === "forecast" ? STYLES[style].color : `--pen-${pen % PEN_COUNT}`;
}

/**
 * As uPlot takes it.
 * @param {Trace} trace
 */
export function seriesOf(trace) {
  const { width, dash } = STYLES[trace.style];
  const stroke = colorOf(penOf(trace));
  const isPoints = trace.style in POINT_PIXELS;
  return {
    scale: `in ${trace.unit}`,
    stroke,
    width: trace.pen !== undefined && trace.style === "reading" ? 1.5 : width,
    dash,
    points: { show: isPoints, size: POINT_PIXELS[trace.style], fill: stroke },
    ...isPoints ? { paths: () => null } : {},
  };
}

/**
 * @param {uPlot} plot
 * @param {Drawing} drawing
 */
export function paintShadings(plot, { from, to, shadings }) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "bottom";
  for (const { kind, label, spans } of shadings) {
    for (const [start, end] of spans.map((span) => span.map(Date.parse))) {
      if (end < from || start > to) continue;
      const left = plot.valToPos(Math.max(start, from), "x", true);
      const width = plot.valToPos(Math.min(end, to), "x", true) - left;
      ctx.fillStyle = colorOf(`--shade-${kind}`);
      // So that a short one still shows on a long trend.
      ctx.fillRect(left, bbox.top, Math.max(width, THINNEST_SHADE_PIXELS * devicePixelRatio), bbox.height);
      ctx.fillStyle = colorOf("--ink");
      const isWide = width > THINNEST_LABELLED_PIXELS * devicePixelRatio;
      // A cycle is left to the legend, since a breach or downtime within it has a label in the same place.
      if (isWide && kind !== "cycle") ctx.fillText(label, left + width / 2, bbox.top + bbox.height - 2);
    }
  }
  ctx.restore();
}

/**
 * @param {uPlot} plot
 * @param {Drawing} drawing
 */
export function paintMarks(plot, { from, to, marks }) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.font = `${13 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "bottom";
  for (const { time, kind } of marks) {
    if (time < from || time > to) continue;
    ctx.fillStyle = colorOf(kind === "alarm" ? "--high-ink" : "--ink");
    ctx.fillText(MARK_SHAPES[kind], plot.valToPos(time, "x", true), bbox.top);
  }
  ctx.restore();
}
