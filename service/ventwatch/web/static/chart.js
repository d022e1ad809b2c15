// One check's trend: readings, the 3-hour average and the limit, over idle time and excursions.
import { symbol, zoneAt } from "./format.js";

const MINUTE = 60000;

export function drawTrend(element, { trend, name, live, averaging, from, to }) {
  const line = trend.lines[name];
  // One offset for the whole chart, so that it never doubles back when the clocks change.
  const zone = zoneAt(to);
  const x = (time) => new Date(new Date(time).getTime() + zone.offset).toISOString().slice(0, -1);
  const step = trend.step_minutes * MINUTE;
  const ends = line.reading.map((_, index) => Date.parse(trend.start) + (index + 1) * step);
  const recorded = ends.filter((time) => !live.length || time <= live[0].time).length;
  const band = ([start, end], fillcolor, text) => ({
    type: "rect", layer: "below", yref: "paper", x0: x(start), x1: x(end), y0: 0, y1: 1, fillcolor, line: { width: 0 },
    label: { text: Date.parse(end) - Math.max(Date.parse(start), from) > (to - from) / 22 ? text : "", textposition: "top center", font: { size: 11 } },
  });
  const rolling = averaging === "rolling";
  const traces = [
    { name: "Reading", line: { color: "#7d848b", width: 1 },
      x: [...ends.slice(0, recorded), ...live.map((point) => point.time)].map(x),
      y: [...line.reading.slice(0, recorded), ...live.map((point) => point.value)] },
    { name: "3-hour average", line: { color: "#1c2024", width: 2.5 }, mode: rolling ? "lines" : "markers",
      marker: { color: "#1c2024", size: 8 }, x: ends.map(x), y: line.average },
    { name: "Limit", line: { color: "#1c2024", width: 1.5, dash: "dash", shape: "hv" },
      x: [...ends, to].map(x), y: [...line.limit, line.limit.at(-1)] },
  ];
  Plotly.react(element, traces.map((trace) => ({ mode: "lines", ...trace })), {
    margin: { l: 58, r: 8, t: 22, b: 38 }, paper_bgcolor: "transparent", plot_bgcolor: "#fbfbfc",
    font: { family: "inherit", color: "#40464c", size: 12 }, hovermode: "x unified", dragmode: false,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    xaxis: { type: "date", range: [x(from), x(to)], gridcolor: "#e4e6e8" },
    yaxis: { title: { text: symbol(line.unit) }, gridcolor: "#e4e6e8", zeroline: false, separatethousands: true },
    annotations: [{ text: `Times in ${zone.name}`, xref: "paper", yref: "paper", x: 0, y: 1, yanchor: "bottom", showarrow: false }],
    shapes: [
      ...trend.idle.map((span) => band(span, "#dfe1e3", "idle")),
      ...line.excursions.map((span) => band(span, "rgba(179,20,27,.2)", "excursion")),
    ],
  }, { displayModeBar: false, responsive: true });
}
