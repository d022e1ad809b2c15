import { devicePath, get, may, settings } from "../lib/api.js";
import { drawTrend } from "../components/chart.js";
import { badge, button, el, fill, heading, load, table } from "../lib/dom.js";
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { figure, siteTime, symbol, words } from "../lib/format.js";
import { daysBefore, judgedTime } from "../components/judged-time.js";
import { backdate, confirmShutdown, enterCalibration, enterExclusion, enterRuns, enterTest, entryColumns } from "../components/late-facts.js";
import { pagedTable, panel } from "../components/tables.js";
import { every, main, now, startWith, watch } from "../components/shell.js";
import { createTile } from "../components/tile.js";

const HOUR = 3600000, LONGEST = 400 * 24 * HOUR;
const SPANS = { "1 hour": 1, "12 hours": 12, "3 days": 72, "1 month": 31 * 24, "1 year": 366 * 24 };

function showDevice(device) {
  const tiles = Object.keys(device.checks).map((name) => createTile(device, name, false));
  const pressures = ["pressure_drop", "inlet_pressure", "outlet_pressure"].filter((name) => name in device.channels || device[name]);
  const charts = Object.fromEntries([...Object.keys(device.checks), ...pressures].map((name) => [name, el("div.chart.large")]));
  const channels = el("div.panel.scrolls"), problem = el("p.problem"), lists = { excursions: panel(), judged: panel(), tests: panel(), exclusions: panel(), shutdowns: panel() };
  // With no end, the view follows the present.
  let view = { length: 12 * HOUR, end: null }, trend = null, dragging = false;

  function draw() {
    const to = view.end ?? now();
    for (const [name, chart] of trend && !dragging ? Object.entries(charts) : []) {
      const live = tiles.find((tile) => tile.name === name)?.live, band = name === "pressure_drop" && device.pressure_drop.band;
      drawTrend(chart, { trend, name, live, band, averaging: device.averaging, from: to - view.length, to, onZoom: (from, end) => look(end - from, end) });
    }
  }
  async function fetchTrend() {
    const asked = view, to = view.end ?? now();
    await load(problem, async () => {
      const found = await get(`${devicePath(device.id)}/trend`, { from: new Date(to - view.length - 60000).toISOString(), to: new Date(to).toISOString() });
      if (asked === view) trend = found;
    });
    draw();
  }
  function look(length, end) {
    view = { length: Math.min(Math.max(length, HOUR / 6), LONGEST), end: end !== null && end < now() - 60000 ? end : null };
    for (const choice of choices) choice.ariaPressed = view.end === null && SPANS[choice.textContent] * HOUR === view.length;
    fetchTrend();
  }
  function loadLists() {
    pagedTable(lists.excursions, "/excursions", { device: device.id, order: "newest", limit: 10 }, EXCURSION_COLUMNS, "None, in the time that was judged.");
    load(lists.judged, () => judgedTime("in the last 30 days", { device: device.id, from: daysBefore(now(), 30) }));
    for (const kind of ["test", "exclusion", "shutdown"]) pagedTable(lists[`${kind}s`], "/entries", { device: device.id, kind, order: "newest", limit: 10 }, entryColumns(changed));
  }
  const changed = () => { loadLists(); fetchTrend(); };
  const choices = Object.entries(SPANS).map(([label, hours]) => button(label, () => look(hours * HOUR, null), { ariaPressed: hours === 12 }));
  const moved = (length, shift) => () => look(view.length * length, (view.end ?? now()) + view.length * shift);

  fill(main,
    heading("h1", device.name), el("div.tiles.large", {}, tiles.map((tile) => tile.node)),
    heading("h2", "Trends", choices, button("Earlier", moved(1, -0.5)), button("Later", moved(1, 0.5)), button("Zoom in", moved(0.5, -0.25)), button("Zoom out", moved(2, 0.5))),
    problem, Object.entries(charts).map(([name, chart]) => el("section.panel", { onpointerdown: () => { dragging = true; } }, el("h3", {}, words(name)), chart)),
    heading("h2", "Channels"), channels,
    heading("h2", "Excursions", may("engineer") && button("Backdate settings", () => backdate(device, changed))), lists.excursions, lists.judged,
    heading("h2", "Performance tests", may("engineer") && [button("Work out a test from its runs", () => enterRuns(device, changed)), button("Enter a test", () => enterTest(device, changed))]), lists.tests,
    heading("h2", "Calibrations and exclusions", may("engineer") && [button("Record a calibration", () => enterCalibration(device, changed)), button("Exclude time", () => enterExclusion(device, changed))]), lists.exclusions,
    "operating" in device.channels && [heading("h2", "Confirmed shutdowns", may("operator") && button("Confirm a shutdown", () => confirmShutdown(device, changed))), lists.shutdowns]);
  for (const release of ["pointerup", "pointercancel"]) addEventListener(release, () => setTimeout(() => { dragging = false; }));

  watch([device.id], ({ devices: [current], alarms }) => {
    for (const tile of tiles) tile.show(current, alarms, now());
    const drop = current.pressure_drop, derived = drop && !current.channels.pressure_drop ? [["pressure_drop", { ...drop, quality: "derived" }]] : [];
    fill(channels, table([
      ["Channel", ([role]) => words(role)],
      ["Value", ([, channel]) => `${figure(channel.value, channel.unit ? 2 : 0)} ${symbol(channel.unit)}`, "number"],
      ["Quality", ([role, channel]) => [
        ["good", "derived", "not_polled"].includes(channel.quality) ? words(channel.quality) : el("span.fault", {}, `✕ ${words(channel.quality)}. ${channel.reason ?? ""}`),
        role === "pressure_drop" && drop.outside_band && [" ", badge("Outside its band", "low")]], "prose"],
      ["Read", ([, channel]) => channel.time && siteTime(channel.time, true), "time"],
    ], [...Object.entries(current.channels), ...derived]));
  });
  loadLists();
  every(20, fetchTrend);
  every(2, async () => view.end === null && view.length <= 12 * HOUR && draw());
}

startWith(() => get(devicePath(settings.device)), showDevice);
