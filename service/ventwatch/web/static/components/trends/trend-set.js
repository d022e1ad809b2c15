// A page's large charts. They show one span of time, and share a cursor.
/** @import { DeviceView, Trend } from "../../lib/answers.d.ts" */
/** @import { Drawing, Mark, Trace } from "./drawing.js" */
import { get, settings } from "../../lib/api.js";
import { button, el, fill, load, messageOf } from "../../lib/dom.js";
import { now } from "../../lib/live.js";
import { channelName, checkName, deviceName, termOf } from "../../lib/names.js";
import { HOUR, isoTime, MINUTE, siteTime } from "../../lib/time.js";
import { table } from "../tables.js";
import { Chart } from "./chart.js";
import { bandTraces, endWithForecast, forecastTraces, shadingsOf, tracesOf } from "./drawing.js";
import { downloadTraces } from "./export.js";
import { LiveReadings } from "./live-readings.js";
import { marksOf, MOST_MARKS } from "./marks.js";
import { MARK_SHAPES } from "./painting.js";
import { RangePicker, shownRange } from "./range.js";

/** @typedef {{device: string, name: string, isCheck: boolean}} Series A check, or a channel. */
/** @typedef {{title: string, series: Series[]}} ChartPlan */
/** @typedef {{trend: Trend, marks: Mark[]}} Fetched */

// On a longer view, a few seconds of readings are too narrow to see.
const LONGEST_LIVE = 12 * HOUR;

/** @param {Series} series */
export function seriesName(series) {
  return `${deviceName(series.device)}: ${nameWithinDevice(series)}`;
}

/** @param {Series} series */
function nameWithinDevice({ device, name, isCheck }) {
  return isCheck ? `${checkName(device, name)} check` : channelName(name);
}

export class TrendSet {
  /** @type {(ChartPlan & {chart: Chart})[]} */
  #charts = [];
  /** @type {Map<string, Fetched>} */
  #fetched = new Map();
  /** @type {Map<string, DeviceView>} */
  #devices = new Map();
  #live = new LiveReadings();
  #picker = new RangePicker(() => this.#forgetAndRefresh());
  #problem = el("div");
  #panels = el("div");
  #markSummary = el("summary");
  #markList = el("div.scrolls.tall");
  #round = 0;

  exportButton = button("Export what is shown", () => this.#export());
  node = el(
    "div",
    {},
    this.#picker.node,
    this.#problem,
    this.#panels,
    el("details.panel.wide", {}, this.#markSummary, this.#markList),
  );

  /** @param {ChartPlan[]} plans */
  show(plans) {
    this.#charts = plans.map((plan) => ({
      ...plan,
      chart: new Chart(plan.title, (from, to) => this.#picker.look(from, to)),
    }));
    fill(this.#panels, this.#charts.map(({ title, chart }) => el("div.panel", {}, el("h3", {}, title), chart.node)));
    this.#forgetAndRefresh();
  }

  /** @param {DeviceView[]} devices As they stand now. */
  take(devices) {
    for (const device of devices) {
      this.#devices.set(device.id, device);
      this.#live.add(device, now());
    }
  }

  async refresh() {
    const round = this.#round += 1;
    const { from, to } = shownRange();
    const ids = new Set(this.#charts.flatMap(({ series }) => series.map((one) => one.device)));
    this.#picker.showRange();
    await load(this.#problem, async () => {
      const answers = await Promise.allSettled([...ids].map((id) => fetchDevice(id, from, to)));
      // A slow answer for an earlier view must not replace this one's.
      if (round !== this.#round) return;
      this.#fetched = new Map(answers.flatMap((answer) => answer.status === "fulfilled" ? [answer.value] : []));
      this.#draw();
      this.#listMarks();
      const failures = answers.flatMap((answer) => answer.status === "rejected" ? messageOf(answer.reason) : []);
      const unknown = this.#unknownSeries().map((series) => `${seriesName(series)} has no trend.`);
      return [...new Set([...failures, ...unknown])].map((text) => el("p.problem", {}, text));
    });
  }

  drawLatestReadings() {
    const { from, to, isLive } = shownRange();
    if (isLive && to - from <= LONGEST_LIVE && !document.hidden) this.#draw();
  }

  #forgetAndRefresh() {
    this.#fetched = new Map();
    this.#draw();
    this.#listMarks();
    this.refresh();
  }

  /** @param {Series} series */
  #lineOf({ device, name, isCheck }) {
    const trend = this.#fetched.get(device)?.trend;
    const line = isCheck ? trend?.checks[name] : name;
    return trend && line && Object.hasOwn(trend.lines, line) ? { trend, line } : null;
  }

  /** @param {Series} series */
  #checkOf({ device, name, isCheck }) {
    return isCheck ? this.#devices.get(device)?.checks[name] : undefined;
  }

  /**
   * Whether it is a check on cycles whose channel is among the other series.
   * @param {Series} series
   * @param {Series[]} others
   */
  #isDrawnAsChannel(series, others) {
    const check = this.#checkOf(series);
    if (!check?.cycle || check.channels.length > 1) return false;
    return others.some(({ device, name, isCheck }) =>
      !isCheck && device === series.device && name === check.channels[0]
    );
  }

  #unknownSeries() {
    return this.#charts.flatMap(({ series }) => series).filter((series) => !this.#lineOf(series));
  }

  /**
   * @param {Series} series
   * @param {boolean} withPresent Its latest readings and its forecast, which are not yet in the record.
   * @returns {Trace[]}
   */
  #tracesOf(series, withPresent) {
    const found = this.#lineOf(series);
    if (!found) return [];
    const { from, to } = shownRange();
    const device = this.#devices.get(series.device);
    const check = this.#checkOf(series);
    const ahead = withPresent && check ? forecastTraces(check, to) : [];
    const present = withPresent ? { live: this.#live.of(series), until: endWithForecast(ahead, from, to) } : {};
    const recorded = tracesOf(found.trend, found.line, { violates: check?.violates, ...present });
    // A channel's line may be its check's too.
    const own = recorded.filter((trace) => series.isCheck || ["reading", "extreme"].includes(trace.style));
    const drop = series.name === "pressure_drop" ? device?.pressure_drop : null;
    return [...own, ...ahead, ...drop?.band ? bandTraces(drop.band, drop.unit, [from, to]) : []];
  }

  /**
   * @param {Series[]} allSeries
   * @returns {Drawing}
   */
  #drawingOf(allSeries) {
    const { from, to, isLive } = shownRange();
    const ids = [...new Set(allSeries.map((series) => series.device))];
    const traces = allSeries.flatMap((series, pen) => {
      const name = series.device === settings.device ? nameWithinDevice(series) : seriesName(series);
      const own = this.#tracesOf(series, isLive);
      if (allSeries.length === 1) return own;
      // A bed's checks read one channel, which is drawn once.
      const hidden = this.#isDrawnAsChannel(series, allSeries) ? ["extreme", "reading"] : ["extreme"];
      return own.filter((trace) => !hidden.includes(trace.style)).map((trace) => ({ ...named(name, trace), pen }));
    });
    const requirements = new Set(allSeries.flatMap((series) => this.#checkOf(series)?.requirement ?? []));
    const [requirement] = requirements.size === 1 ? requirements : ["bbb"];
    const lines = allSeries.map((series) => this.#lineOf(series)).filter((found) => found !== null);
    const shadings = lines.flatMap(({ trend, line }, index) => {
      // One device's idle time is not another's, and it is shaded only once.
      return shadingsOf(trend, line, termOf(requirement)).filter(({ kind }) => {
        if (kind === "idle") return ids.length === 1 && index === 0;
        return kind !== "off" || lines.length === 1;
      });
    });
    const marks = ids.flatMap((id) => this.#fetched.get(id)?.marks ?? []);
    return { from, to, traces, marks, shadings };
  }

  #draw() {
    const drawings = this.#charts.map(({ series }) => this.#drawingOf(series));
    const { from, to } = shownRange();
    const end = endWithForecast(drawings.flatMap((drawing) => drawing.traces), from, to);
    for (const [index, { chart }] of this.#charts.entries()) chart.draw({ ...drawings[index], to: end });
  }

  #listMarks() {
    const marks = [...this.#fetched.values()].flatMap((one) => one.marks).sort((one, other) => other.time - one.time);
    const keys = Object.entries(MARK_SHAPES).map(([kind, shape]) => `${shape} ${kind}`).join(", ");
    const count = marks.length >= MOST_MARKS ? `the latest ${marks.length}` : marks.length;
    fill(this.#markSummary, `Events marked on the trends: ${count} `, el("span.soft", {}, `(${keys})`));
    fill(
      this.#markList,
      table([
        ["Time", (mark) => siteTime(mark.time), "time"],
        ["Event", (mark) => `${MARK_SHAPES[mark.kind]} ${mark.text}`, "prose"],
      ], marks),
    );
  }

  #export() {
    if (this.#unknownSeries().length) {
      return fill(this.#problem, el("p.problem", {}, "Nothing was exported, since not all of the trends have loaded."));
    }
    const { from, to } = shownRange();
    const allSeries = this.#charts.flatMap(({ series }) => series);
    const traces = allSeries.flatMap((series) =>
      this.#tracesOf(series, false).map((trace) => named(seriesName(series), trace))
    );
    downloadTraces(traces.filter((trace) => trace.style !== "band"), from, to);
  }
}

/**
 * @param {string} name Of its series.
 * @param {Trace} trace
 */
function named(name, trace) {
  const part = trace.style === "reading" ? "" : `, ${trace.label.toLowerCase()}`;
  return { ...trace, label: name + part };
}

/**
 * @param {string} id
 * @param {number} from
 * @param {number} to
 * @returns {Promise<[string, Fetched]>}
 */
async function fetchDevice(id, from, to) {
  const [trend, marks] = await Promise.all([
    get("/devices/{device}/trend", { device: id, from: isoTime(from - MINUTE), to: isoTime(to) }),
    marksOf(id, from, to),
  ]);
  return [id, { trend, marks }];
}
