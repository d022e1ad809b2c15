// The whole plant: every check, the half-year so far, and the latest breaches.
/** @import { Snapshot, Trend } from "../lib/answers.d.ts" */
import { allowanceTable, mostUsed } from "../components/checks/allowances.js";
import { breachTable, lackingInWords, unsearchedNote } from "../components/breaches/breach-table.js";
import { CheckBoard } from "../components/checks/check-board.js";
import { judgedTime } from "../components/checks/judged-time.js";
import { MarginBar } from "../components/checks/margin-bar.js";
import { main, watch } from "../components/shell.js";
import { loading, panel } from "../components/tables.js";
import { Tile } from "../components/checks/tile.js";
import { endWithForecast, forecastTraces, shadingsOf, tracesOf } from "../components/trends/drawing.js";
import { LiveReadings } from "../components/trends/live-readings.js";
import { UncheckedDevices } from "../components/checks/unchecked-devices.js";
import { address, get } from "../lib/api.js";
import { badge, el, fill, heading, link, load, setText } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { termOf } from "../lib/names.js";
import { ask, asked, whenAskedAgain } from "../lib/page-query.js";
import { every } from "../lib/repeat.js";
import { DAY, HOUR, isoTime } from "../lib/time.js";

const TREND_LENGTH = 6 * HOUR;
const MISSING_DATA_SEARCHED = 7 * DAY;
const TILE_KEY = "Each chart covers the last six hours. The thin line is the reading, and the thick line or the dots " +
  "are the average. The dashed line is the limit, and the red dotted line is the forecast.";
const BAR_KEY = "Each bar runs from the limit to the average. The number beside it is the margin between the two. " +
  "The diamond marks the latest reading.";

const board = new CheckBoard();
const unchecked = new UncheckedDevices();
const live = new LiveReadings();
const searchInput = el("input", { type: "search", placeholder: "Search", ariaLabel: "Search the checks" });
const key = el("p.soft");
const halfYearLine = el("div.row.spaced");
const halfYear = panel();
const lackingLine = el("div");
const breaches = panel();
const judged = panel();
/** @type {Map<string, Trend>} */
const trends = new Map();
let hasStarted = false;

function tilePlaces() {
  return board.places.filter((place) => place.view instanceof Tile);
}

/** @param {Snapshot} snapshot */
function showSnapshot({ devices, alarms }) {
  board.show(devices, alarms, now());
  unchecked.show(devices, alarms);
  const hasTiles = tilePlaces().length > 0;
  if (hasTiles) devices.forEach((device) => live.add(device, now()));
  const hasBars = board.places.some((place) => place.view instanceof MarginBar);
  setText(key, hasTiles ? TILE_KEY : hasBars ? BAR_KEY : "");
  if (!hasStarted) startTheRest();
  hasStarted = true;
}

/** Only once the checks are shown, which nothing else may delay. */
function startTheRest() {
  every(20, fetchTrends);
  every(30, () => load(breaches, latestBreaches));
  every(300, async () => {
    await load(halfYear, allowances);
    await load(judged, () => judgedTime("in the last 24 hours", { from: isoTime(now() - DAY) }));
  });
  every(1, drawCharts);
}

async function allowances() {
  fill(halfYearLine);
  const found = await get("/allowances");
  fill(halfYearLine, mostUsed(found));
  return allowanceTable(found);
}

async function latestBreaches() {
  const replayFrom = isoTime(now() - MISSING_DATA_SEARCHED);
  const { items, lacking, unsearched } = await get("/breaches", { order: "newest", limit: 5, replay_from: replayFrom });
  const toLacking = address("/breaches", { show: "lacking" });
  fill(lackingLine, lacking > 0 && link(toLacking, badge(lackingInWords(lacking), "medium")));
  return [unsearchedNote(unsearched, {}), breachTable(items, "No breach was found in the time that was judged.")];
}

async function fetchTrends() {
  for (const id of new Set(tilePlaces().map((place) => place.device.id))) {
    const trend = await get("/devices/{device}/trend", { device: id, from: isoTime(now() - TREND_LENGTH) }).catch(() =>
      null
    );
    if (trend) trends.set(id, trend);
  }
  drawCharts();
}

function drawCharts() {
  if (document.hidden) return;
  for (const { device, names: [name], view } of board.places) {
    const trend = trends.get(device.id);
    const line = trend?.checks[name];
    if (!(view instanceof Tile) || !trend || !line) continue;
    const from = now() - TREND_LENGTH;
    const ahead = forecastTraces(device.checks[name], now());
    const to = endWithForecast(ahead, from, now());
    const recorded = tracesOf(trend, line, { live: live.of({ device: device.id, name, isCheck: true }), until: to });
    view.chart?.draw({
      from,
      to,
      traces: [...recorded, ...ahead],
      shadings: shadingsOf(trend, line, termOf(device.checks[name].requirement)),
      marks: [],
    });
  }
}

function searchAsAsked() {
  searchInput.value = asked("q");
  board.search(searchInput.value);
}

searchInput.oninput = () => {
  ask({ q: searchInput.value }, false);
  board.search(searchInput.value);
};
fill(board.node, loading());
halfYear.classList.add("tall");
fill(main, [
  el("div.heading.toolbar", {}, el("h1.unseen", {}, "Overview"), searchInput, lackingLine, halfYearLine),
  unchecked.node,
  board.node,
  key,
  heading("h2", "Latest breaches", link(address("/breaches"), "All breaches")),
  breaches,
  judged,
  el("div.heading", { id: "half-year" }, el("h2", {}, "Excursions and monitor downtime this half-year")),
  halfYear,
]);
whenAskedAgain(searchAsAsked);
searchAsAsked();
watch("all", showSnapshot);
