// One chart, drawn by uPlot. Large ones have a legend, share their cursor, and zoom when dragged across.
/** @import { Drawing } from "./drawing.js" */
import { el, fill, showProblem } from "../../lib/dom.js";
import { exact, symbol } from "../../lib/format.js";
import { DAY, inputTime, SITE_ZONE, zoneAt } from "../../lib/time.js";
import { legendOf } from "./legend.js";
import { colorOf, paintMarks, paintShadings, seriesOf } from "./painting.js";

const SHORTEST_DRAG_PIXELS = 8;
const NARROW_PIXELS = 600;
const KEY_STEPS = 60;
const STATE_RANGE = [-0.1, 1.1];
const SIDES = { right: 1, left: 3 };

/** @type {Promise<unknown> | null} */
let library = null;

/** Only a page that draws a chart fetches it. */
function loadLibrary() {
  library ??= new Promise((onload, fail) => {
    const onerror = () => {
      library = null;
      fail(new Error("The chart could not be loaded."));
    };
    const styles = el("link", { rel: "stylesheet", href: "/vendor/uplot/uPlot.min.css" });
    document.head.append(styles, el("script", { src: "/vendor/uplot/uPlot.iife.js", onload, onerror }));
  });
  return library;
}

export class Chart {
  #isLarge;
  #onZoom;
  #group;
  #area = el("div.plot");
  #legend = el("div");
  /** @type {Drawing} */
  #drawing = { from: 0, to: 1, traces: [], shadings: [], marks: [] };
  /** @type {uPlot | null} */
  #plot = null;
  #shape = "";
  #isDragged = false;

  /**
   * @param {string | null} title A chart with none is a small one, beside the figures that it pictures.
   * @param {(from: number, to: number) => void} [onZoom]
   * @param {string} group Large charts of one group have the same span of time, and share their cursor.
   */
  constructor(title, onZoom, group = "trends") {
    this.#isLarge = title !== null;
    this.#onZoom = onZoom;
    this.#group = group;
    this.node = this.#isLarge
      ? el("div.chart.large", {}, this.#area, this.#legend)
      : el("div.chart", { ariaHidden: "true" }, this.#area);
    if (this.#isLarge) {
      Object.assign(this.#area, {
        role: "img",
        tabIndex: 0,
        ariaLabel: `Trend of ${title}. Arrow keys move the cursor`,
      });
      this.#area.onkeydown = (event) => this.#moveCursor(event);
      this.#area.onpointerdown = () => this.#isDragged = true;
    }
    new ResizeObserver(() => this.#plot?.setSize(this.#size())).observe(this.#area);
    addEventListener("themechange", () => this.#plot && this.node.isConnected && this.draw(this.#drawing));
  }

  /** @param {Drawing} drawing */
  async draw(drawing) {
    this.#drawing = drawing;
    try {
      await loadLibrary();
    } catch (error) {
      return showProblem(this.#legend, error);
    }
    const { traces } = this.#drawing;
    const data = traces.length ? uPlot.join(traces.map(({ times, values }) => [times, values])) : [[]];
    const lines = traces.map(({ style, unit, pen }) => [style, unit, pen]);
    const shape = JSON.stringify([lines, document.documentElement.dataset.theme]);
    if (this.#plot && shape === this.#shape) {
      this.#plot.setData(data);
    } else {
      this.#plot?.destroy();
      this.#plot = new uPlot(this.#options(), data, this.#area);
      this.#shape = shape;
    }
    this.#showLegend();
  }

  #size() {
    return { width: this.#area.clientWidth, height: this.#area.clientHeight };
  }

  #options() {
    const { traces } = this.#drawing;
    const units = [...new Set(traces.map((trace) => trace.unit))];
    // On a phone, more axes would leave no room for the lines. The legend still gives their values.
    const withAxis = this.#area.clientWidth < NARROW_PIXELS ? units.slice(0, 2) : units;
    const valueScales = Object.fromEntries(
      units.map((unit) => [`in ${unit}`, { range: unit === "state" ? STATE_RANGE : valueRange }]),
    );
    return {
      ...this.#size(),
      ms: 1,
      padding: [this.#isLarge ? 18 : 8, units.length > 1 ? 0 : 18, 0, 0],
      tzDate: (/** @type {number} */ time) => uPlot.tzDate(new Date(time), SITE_ZONE ?? "UTC"),
      legend: { show: false },
      scales: { x: { range: () => [this.#drawing.from, this.#drawing.to] }, ...valueScales },
      series: [{}, ...traces.map(seriesOf)],
      axes: [timeAxis(this.#isLarge), ...withAxis.map((unit, index) => valueAxis(unit, index, this.#isLarge))],
      cursor: {
        show: this.#isLarge,
        y: false,
        points: { show: false },
        drag: { x: Boolean(this.#onZoom), y: false, setScale: false },
        sync: { key: this.#isLarge ? this.#group : null },
      },
      hooks: {
        drawAxes: [(/** @type {uPlot} */ plot) => paintShadings(plot, this.#drawing)],
        draw: [(/** @type {uPlot} */ plot) => paintMarks(plot, this.#drawing)],
        setCursor: [() => this.#showLegend()],
        setSelect: [(/** @type {uPlot} */ plot) => this.#zoom(plot)],
      },
    };
  }

  #showLegend() {
    if (!this.#isLarge || !this.#plot) return;
    const { left } = this.#plot.cursor;
    const time = left >= 0 ? this.#plot.posToVal(left, "x") : NaN;
    fill(this.#legend, legendOf(this.#drawing, Number.isFinite(time) ? time : null));
  }

  /** @param {uPlot} plot */
  #zoom(plot) {
    const { left, width } = plot.select;
    plot.setSelect({ width: 0, height: 0 }, false);
    // The charts that share the cursor are told of the drag too.
    if (this.#isDragged && width >= SHORTEST_DRAG_PIXELS) {
      this.#onZoom?.(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
    }
    this.#isDragged = false;
  }

  /** @param {KeyboardEvent} event */
  #moveCursor(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction || !this.#plot) return;
    event.preventDefault();
    const width = this.#plot.over.clientWidth;
    const from = this.#plot.cursor.left >= 0 ? this.#plot.cursor.left : width;
    const left = Math.min(Math.max(from + direction * width / KEY_STEPS, 2), width - 2);
    this.#plot.setCursor({ left, top: 10 }, true, true);
  }
}

/**
 * @param {uPlot} _
 * @param {number | null} low
 * @param {number | null} high
 */
function valueRange(_, low, high) {
  if (low === null || high === null || !Number.isFinite(low + high)) return [0, 1];
  const room = (high - low) / 10 || Math.abs(high) / 100 || 0.5;
  return [low - room, high + room];
}

function axisLook() {
  const line = { stroke: colorOf("--grid"), width: 1 };
  return { stroke: colorOf("--soft"), grid: line, ticks: { ...line, size: 4 }, font: "12px system-ui, sans-serif" };
}

/** @param {boolean} isLarge */
function timeAxis(isLarge) {
  /**
   * @param {uPlot} _
   * @param {number[]} times
   */
  function values(_, times) {
    const isByDay = times[1] - times[0] >= DAY * 0.9;
    return times.map((time, index) => {
      const [day, clock] = inputTime(time).split("T");
      if (isByDay) return day;
      const zone = zoneAt(time).name;
      const isNewZone = index === 0 || zone !== zoneAt(times[index - 1]).name;
      const under = [(index === 0 || clock === "00:00") && day, isNewZone && zone].filter(Boolean).join(" ");
      return isLarge && under ? `${clock}\n${under}` : clock;
    });
  }
  return { ...axisLook(), values, space: 100, size: isLarge ? 44 : 26 };
}

/**
 * @param {string} unit
 * @param {number} index Each unit has an axis of its own.
 * @param {boolean} isLarge
 */
function valueAxis(unit, index, isLarge) {
  const look = axisLook();
  const isState = unit === "state";
  return {
    ...look,
    scale: `in ${unit}`,
    side: index % 2 ? SIDES.right : SIDES.left,
    grid: { ...look.grid, show: index === 0 },
    size: 54,
    space: 26,
    ...isLarge
      ? { label: isState ? "Share of time on" : symbol(unit) || " ", labelSize: 18, labelFont: look.font }
      : {},
    values: (/** @type {uPlot} */ _, /** @type {number[]} */ ticks) => ticks.map(exact),
  };
}
