// A device's large charts. They all show one span of time, which a person can move and zoom.
/** @import { Device, Trend } from "../lib/answers.d.ts" */
/** @import { Tile } from "./tile.js" */
import { devicePath, get } from "../lib/api.js";
import { button, el, heading, load } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { now } from "../lib/live.js";
import { DAY, HOUR, isoTime, MINUTE } from "../lib/time.js";
import { drawTrend } from "./chart.js";

/** @typedef {{length: number, end: number | null}} View With no end, it follows the present. */

const SHORTEST = 10 * MINUTE;
const LONGEST = 400 * DAY;
const FIRST_LENGTH = 12 * HOUR;
// On a longer view, a few seconds of readings are too narrow to see.
const LONGEST_LIVE = 12 * HOUR;
const LENGTHS = {
  "1 hour": HOUR,
  "12 hours": 12 * HOUR,
  "3 days": 3 * DAY,
  "1 month": 31 * DAY,
  "1 year": 366 * DAY,
};

export class DeviceTrends {
  #device;
  #tiles;
  #charts;
  #problem = el("p.problem");
  #lengthButtons = Object.entries(LENGTHS).map(([label, length]) => ({
    length,
    node: button(label, () => this.#look(length, null)),
  }));
  /** @type {View} */
  #view = { length: FIRST_LENGTH, end: null };
  /** @type {Trend | null} */
  #trend = null;
  // Drawing a chart again would end a drag to zoom.
  #isDragging = false;

  /**
   * @param {Device} device
   * @param {Tile[]} tiles They hold the latest readings.
   */
  constructor(device, tiles) {
    this.#device = device;
    this.#tiles = tiles;
    this.#charts = seriesOf(device).map((series) => ({ ...series, node: el("div.chart.large") }));
    this.#markLength();
    // After the event, so that the chart has finished its zoom first.
    const endDrag = () => setTimeout(() => this.#setDragging(false));
    addEventListener("pointerup", endDrag);
    addEventListener("pointercancel", endDrag);
  }

  content() {
    const controls = [
      ...this.#lengthButtons.map(({ node }) => node),
      button("Earlier", () => this.#move({ scale: 1, shift: -0.5 })),
      button("Later", () => this.#move({ scale: 1, shift: 0.5 })),
      button("Zoom in", () => this.#move({ scale: 0.5, shift: -0.25 })),
      button("Zoom out", () => this.#move({ scale: 2, shift: 0.5 })),
    ];
    const onpointerdown = () => this.#setDragging(true);
    const panels = this.#charts.map(({ title, node }) => {
      return el("section.panel", { onpointerdown }, el("h3", {}, words(title)), node);
    });
    return [heading("h2", "Trends", controls), this.#problem, ...panels];
  }

  async refresh() {
    const view = this.#view;
    const to = view.end ?? now();
    const span = { from: isoTime(to - view.length - MINUTE), to: isoTime(to) };
    await load(this.#problem, async () => {
      /** @type {Trend} */
      const trend = await get(`${devicePath(this.#device.id)}/trend`, span);
      // A slow answer for an earlier view must not replace this one's.
      if (view === this.#view) this.#trend = trend;
    });
    this.#draw();
  }

  drawLatestReadings() {
    const { end, length } = this.#view;
    if (end === null && length <= LONGEST_LIVE) this.#draw();
  }

  #draw() {
    if (!this.#trend || this.#isDragging) return;
    const to = this.#view.end ?? now();
    for (const { name, isCheck, node } of this.#charts) {
      drawTrend(node, {
        trend: this.#trend,
        name: isCheck ? this.#trend.checks[name] : name,
        from: to - this.#view.length,
        to,
        live: this.#tiles.find((tile) => isCheck && tile.name === name)?.live,
        band: name === "pressure_drop" ? this.#device.pressure_drop?.band : null,
        onZoom: (start, end) => this.#look(end - start, end),
      });
    }
  }

  /** @param {{scale: number, shift: number}} change To the view's length and its end, in multiples of its length. */
  #move({ scale, shift }) {
    const { length, end } = this.#view;
    this.#look(length * scale, (end ?? now()) + length * shift);
  }

  /**
   * @param {number} length
   * @param {number | null} end
   */
  #look(length, end) {
    const isInThePast = end !== null && end < now() - MINUTE;
    this.#view = {
      length: Math.min(Math.max(length, SHORTEST), LONGEST),
      end: isInThePast ? end : null,
    };
    this.#markLength();
    this.refresh();
  }

  #markLength() {
    for (const { length, node } of this.#lengthButtons) {
      node.ariaPressed = String(this.#view.end === null && this.#view.length === length);
    }
  }

  /** @param {boolean} isDragging */
  #setDragging(isDragging) {
    this.#isDragging = isDragging;
  }
}

/** @param {Device} device */
function seriesOf(device) {
  const checks = Object.entries(device.checks).map(([name, check]) => ({ name, title: check.name, isCheck: true }));
  const charted = Object.values(device.checks).flatMap((check) => check.channels);
  const roles = new Set(Object.keys(device.channels).filter((role) => ![...charted, "operating"].includes(role)));
  // It may be worked out from two pressures, and have no channel of its own.
  if (device.pressure_drop) roles.add("pressure_drop");
  return [...checks, ...Array.from(roles, (name) => ({ name, title: name, isCheck: false }))];
}
