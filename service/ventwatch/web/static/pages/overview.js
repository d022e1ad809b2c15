// A tile for every check, and the latest excursions.
/** @import { Device, Page, Snapshot, StoredExcursion, Trend } from "../lib/answers.d.ts" */
import { drawTrend } from "../components/chart.js";
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { judgedTime } from "../components/judged-time.js";
import { main, startWith, watch } from "../components/shell.js";
import { panel, table } from "../components/tables.js";
import { Tile } from "../components/tile.js";
import { address, devicePath, get, pageQuery } from "../lib/api.js";
import { el, fill, heading, link, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { every } from "../lib/repeat.js";
import { DAY, HOUR, isoTime } from "../lib/time.js";

/** @typedef {{device: Device, tiles: Tile[], trend: Trend | null}} ShownDevice */

const DEVICES_ON_A_PAGE = 24;
const MOST_WIDE_TILES = 4;
const TREND_LENGTH = 6 * HOUR;
const TREND_KEY = "Trends cover six hours, in the site's time. Thin line: reading. Thick: average. Dashed: limit. ";

const excursions = panel();
const judged = panel();
/** @type {Map<string, ShownDevice>} */
const shown = new Map();

/** @param {Page<Device>} page */
function start(page) {
  for (const device of page.items) {
    const tiles = Object.keys(device.checks).map((name) => new Tile(device, name, true));
    shown.set(device.id, { device, tiles, trend: null });
  }
  fill(main, [
    tileGrid(),
    noteUnderTiles(page),
    heading("h2", "Latest excursions", link(address("/excursions"), "All excursions")),
    excursions,
    judged,
  ]);
  watch([...shown.keys()], showSnapshot);
  every(20, async () => {
    await load(excursions, latestExcursions);
    await fetchTrends();
  });
  every(60, () => load(judged, () => judgedTime("in the last 24 hours", { from: isoTime(now() - DAY) })));
  // Charts are drawn on their own beat, so that figures never wait for them.
  every(1, drawCharts);
}

function tileGrid() {
  const tiles = [...shown.values()].flatMap((one) => one.tiles);
  const spec = tiles.length <= MOST_WIDE_TILES ? "div.tiles.few" : "div.tiles";
  return el(spec, {}, tiles.map((tile) => tile.node));
}

/** @param {Page<Device>} page */
function noteUnderTiles({ items, next }) {
  const last = items.at(-1);
  if (!last) return el("p.soft", {}, "The plant file has no device.");
  return el("p.soft", {}, TREND_KEY, next && link(address("/", { after: last.id }), "More devices"));
}

/** @param {Snapshot} snapshot */
function showSnapshot({ devices, alarms }) {
  for (const device of devices) {
    const tiles = shown.get(device.id)?.tiles ?? [];
    for (const tile of tiles) tile.show(device, alarms, now());
  }
}

async function latestExcursions() {
  /** @type {Page<StoredExcursion>} */
  const { items } = await get("/excursions", { order: "newest", limit: 5 });
  return table(EXCURSION_COLUMNS, items, "No excursion is on record, in the time that was judged.");
}

async function fetchTrends() {
  for (const [id, one] of shown) {
    one.trend = await get(`${devicePath(id)}/trend`, { from: isoTime(now() - TREND_LENGTH) });
  }
}

async function drawCharts() {
  if (document.hidden) return;
  for (const { tiles, trend } of shown.values()) {
    for (const { chart, name, live } of tiles) {
      if (!chart || !trend) continue;
      const to = now();
      drawTrend(chart, { trend, name: trend.checks[name], live, from: to - TREND_LENGTH, to });
      // Lets a snapshot or a click in between two charts.
      await new Promise((resume) => setTimeout(resume));
    }
  }
}

startWith(() => get("/devices", { limit: DEVICES_ON_A_PAGE, after: pageQuery.get("after") }), start);
