// One series' trend: readings, the 3-hour average and the limit, over idle time, gaps and excursions.
import { symbol, zoneAt } from "../lib/format.js";

const MINUTE = 60000, INK = "#1c2024", GRID = "#e4e6e8";
const BANDS = { Idle: "#d9dcde", Downtime: "rgba(123,42,144,.22)", Excursion: "rgba(179,20,27,.25)" };

export function drawTrend(element, { trend, name, live = [], averaging, from, to, band, onZoom }) {
  const line = trend.lines[name], large = element.classList.contains("large");
  // One offset for the whole chart, so that it never doubles back when the clocks change.
  const zone = zoneAt(to);
  const x = (time) => new Date(new Date(time).getTime() + zone.offset).toISOString().slice(0, -1);
  const ends = line.reading.map((_, index) => Date.parse(trend.start) + (index + 1) * trend.step_minutes * MINUTE);
  const times = ends.map(x), tail = live.filter((point) => point.time > (ends.at(-1) ?? 0) && point.time <= to);
  const spans = { Idle: trend.idle, Downtime: line.gaps, Excursion: line.excursions };

  const traces = [
    line.low && { x: times, y: line.low, line: { width: 1, color: "#c9cdd1" }, name: "Lowest minute", showlegend: false },
    line.high && { x: times, y: line.high, line: { width: 1, color: "#c9cdd1" }, name: "Highest minute", showlegend: false },
    { name: "Reading", line: { color: "#7d848b", width: 1 },
      x: [...times, ...tail.map((point) => x(point.time))], y: [...line.reading, ...tail.map((point) => point.value)] },
    line.average && { name: trend.step_minutes > 1 ? "Worst 3-hour average" : "3-hour average", x: times, y: line.average,
      line: { color: INK, width: 2.5 }, mode: averaging === "rolling" ? "lines" : "markers", marker: { color: INK, size: 7 } },
    line.limit && { name: "Limit", line: { color: INK, width: 1.5, dash: "dash", shape: "hv" },
      x: [...times, x(to)], y: [...line.limit, line.limit.at(-1)] },
    band && { name: "Advisory band", line: { color: INK, width: 1, dash: "dot" },
      x: [from, to, to, from, to].map(x), y: [band[0], band[0], null, band[1], band[1]] },
    ...Object.keys(BANDS).map((label) => spans[label].length && { name: label, x: [null], y: [null], line: { color: BANDS[label], width: 10 } }),
  ];
  const shapes = Object.entries(spans).flatMap(([label, list]) => list.map(([start, end]) => {
    const width = (Math.min(Date.parse(end), to) - Math.max(Date.parse(start), from)) / (to - from) * element.clientWidth;
    return {
      type: "rect", layer: "below", yref: "paper", x0: x(start), x1: x(end), y0: 0, y1: 1, fillcolor: BANDS[label],
      line: { width: width < 3 ? 2 : 0, color: BANDS[label] }, // so that a short one still shows on a long trend
      label: { text: width > 75 ? label : "", textposition: "top center", font: { size: 11 } },
    };
  }));
  const isNew = !element.data;
  Plotly.react(element, traces.filter(Boolean).map((trace) => ({ mode: "lines", ...trace })), {
    margin: { l: large ? 62 : 44, r: 8, t: large ? 28 : 6, b: large ? 56 : 22 }, paper_bgcolor: "transparent", plot_bgcolor: "#fbfbfc",
    font: { family: getComputedStyle(element).fontFamily, color: "#40464c", size: 12 }, hovermode: "x unified",
    dragmode: onZoom ? "zoom" : false, showlegend: large, shapes,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: { type: "date", range: [x(from), x(to)], gridcolor: GRID, ...(large ? { title: { text: `Time, ${zone.name}` } } : { tickformat: "%H:%M" }) },
    yaxis: { title: { text: large ? symbol(line.unit) : "" }, gridcolor: GRID, zeroline: false, separatethousands: true, fixedrange: true },
  }, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, staticPlot: !large });
  element.zoneOffset = zone.offset;
  if (isNew && onZoom) {
    element.on("plotly_relayout", (change) => {
      const edges = [0, 1].map((side) => change[`xaxis.range[${side}]`]);
      if (edges[0]) onZoom(...edges.map((edge) => Date.parse(`${edge.padEnd(11).replace(" ", "T").replace(/T$/, "T00:00")}Z`) - element.zoneOffset));
    });
  }
}
