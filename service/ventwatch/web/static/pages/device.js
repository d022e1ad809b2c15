// One device: its checks, trends, channels and record.
/** @import { DeviceView, ListedAlarm } from "../lib/answers.d.ts" */
/** @import { Role } from "../lib/types.d.ts" */
import { showBreaches } from "../components/breaches/breach-table.js";
import { channelTable } from "../components/checks/channel-table.js";
import { entryColumns, kindsUnder } from "../components/entries/entry-table.js";
import { judgedTime } from "../components/checks/judged-time.js";
import { backdate, confirmShutdown, enterCalibration, enterExclusion } from "../components/entries/late-facts.js";
import { callForRetest, planDeviceTest, recordResultsSent } from "../components/entries/planned-tests.js";
import { main, startWith, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { enterRuns, enterTest } from "../components/entries/test-forms.js";
import { rosterOf, tilesOf } from "../components/checks/check-board.js";
import { whyNoBbbCheck } from "../components/checks/unchecked-devices.js";
import { CycleList } from "../components/cycles/cycle-list.js";
import { chartsOf } from "../components/trends/device-charts.js";
import { TrendSet } from "../components/trends/trend-set.js";
import { WearSection } from "../components/wear/wear-section.js";
import { address, get, may, settings } from "../lib/api.js";
import { button, el, fill, heading, link, load, setText } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { asked } from "../lib/page-query.js";
import { every } from "../lib/repeat.js";
import { DAY, isoTime, SECOND } from "../lib/time.js";

const REMOVED = "This device has been taken out of the plant. It is no longer polled or judged. Its record is kept.";
const LATEST = { order: "newest", limit: 10 };

const channels = el("div.panel.scrolls");
const breaches = panel();
const judged = panel();
const tests = panel();
const exclusions = panel();
const shutdowns = panel();
const entriesByKind = {
  [kindsUnder("tests", "planned_tests")]: tests,
  [kindsUnder("exclusions")]: exclusions,
  [kindsUnder("shutdowns")]: shutdowns,
};

/** @param {DeviceView} device */
function showDevice(device) {
  const tiles = el("div.tiles.large");
  const trends = new TrendSet();
  const wear = new WearSection(device, onChange);
  const cycles = new CycleList();
  const unchecked = el("p.soft");
  /** @type {ReturnType<typeof tilesOf>} */
  let shown = [];
  let roster = "";
  let breached = signsOfBreach(device, []);

  function onChange() {
    loadRecord(device, onChange);
    trends.refresh();
    wear.refresh();
    cycles.refresh();
  }

  /** @param {DeviceView} current Its checks and channels change with the plant file. */
  function enrol(current) {
    const names = JSON.stringify([rosterOf(current), Object.keys(current.channels)]);
    if (names === roster) return;
    roster = names;
    shown = tilesOf(current, false);
    setText(unchecked, whyNoBbbCheck(current));
    fill(tiles, shown.map((tile) => tile.node));
    trends.show(chartsOf(current));
  }

  /**
   * @param {DeviceView} current
   * @param {ListedAlarm[]} alarms
   */
  function followBreaches(current, alarms) {
    if (signsOfBreach(current, alarms) === breached) return;
    breached = signsOfBreach(current, alarms);
    loadBreaches(device);
    // A second look, for one that was still on its way to the store.
    setTimeout(() => loadBreaches(device), 2 * SECOND);
  }

  const series = `${device.id}/${Object.keys(device.channels).find((role) => role !== "operating")}`;
  const compare = button("Compare channels", () => {
    location.assign(address("/trends", { series, hours: asked("hours"), from: asked("from"), to: asked("to") }));
  });
  const title = el("h1");
  const removed = el("p.panel.attention", { hidden: !device.removed }, el("strong", {}, REMOVED));
  const settingsLink = may("admin") && settings.plant &&
    link(address("/setup", { step: "devices", device: device.id }), "Settings");
  document.title = document.title.replace(device.id, () => device.name);
  setText(title, device.name);
  fill(main, [
    el("div.heading", {}, title, settingsLink),
    removed,
    unchecked,
    tiles,
    cycles.node,
    heading("h2", "Trends", compare, trends.exportButton),
    trends.node,
    wear.node,
    heading("h2", "Channels"),
    channels,
    recordSections(device, onChange),
  ]);
  watch([device.id], ({ devices: [current], alarms }) => {
    setText(title, current.name);
    removed.hidden = !current.removed;
    tiles.hidden = current.removed;
    trends.take([current]);
    enrol(current);
    for (const tile of shown) tile.show(current, alarms, now());
    fill(channels, channelTable(current));
    cycles.follow(current);
    followBreaches(current, alarms);
    wear.follow(alarms);
  });
  loadRecord(device, onChange);
  holdLinkedPlace();
  every(20, () => trends.refresh());
  every(2, () => trends.drawLatestReadings());
}

/** The place that a link names moves down as the parts above it load. It stays in view until the person takes over. */
function holdLinkedPlace() {
  const growth = new ResizeObserver(() => document.getElementById(location.hash.slice(1))?.scrollIntoView());
  growth.observe(main);
  for (const gesture of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(gesture, () => growth.disconnect(), { once: true });
  }
}

/**
 * It changes when the device may have a new breach. Missing data and a late notice show only as alarms.
 * @param {DeviceView} device
 * @param {ListedAlarm[]} alarms
 */
function signsOfBreach({ id, checks }, alarms) {
  const inExcursion = Object.keys(checks).filter((name) => checks[name].state === "excursion");
  const alarmed = alarms.filter((alarm) => alarm.device === id && alarm.active).map((alarm) => alarm.id);
  return [...inExcursion, ...alarmed.sort()].join();
}

/**
 * @param {DeviceView} device
 * @param {() => void} onChange
 */
function recordSections(device, onChange) {
  /**
   * @param {Role} role
   * @param {string} label
   * @param {(device: DeviceView, done: () => void) => unknown} open
   */
  function formButton(role, label, open) {
    return may(role) && button(label, () => open(device, onChange));
  }

  const hasRunSignal = "operating" in device.channels;
  return [
    heading("h2", "Breaches", formButton("engineer", "Backdate settings", backdate)),
    breaches,
    judged,
    el("span", { id: "tests" }),
    heading("h2", "Performance tests", [
      formButton("engineer", "Work out a test from its runs", enterRuns),
      formButton("engineer", "Enter a test", enterTest),
      formButton("engineer", "Plan a test", planDeviceTest),
      formButton("engineer", "Record results sent", recordResultsSent),
      formButton("engineer", "Call for a retest", callForRetest),
    ]),
    tests,
    el("span", { id: "calibrations" }),
    heading("h2", "Calibrations and exclusions", [
      formButton("engineer", "Record a calibration", enterCalibration),
      formButton("engineer", "Exclude time", enterExclusion),
    ]),
    exclusions,
    hasRunSignal && [
      heading("h2", "Confirmed shutdowns", formButton("operator", "Confirm a shutdown", confirmShutdown)),
      shutdowns,
    ],
  ];
}

/**
 * @param {DeviceView} device
 * @param {() => void} onChange
 */
function loadRecord(device, onChange) {
  loadBreaches(device);
  for (const [kind, list] of Object.entries(entriesByKind)) {
    pagedTable(list, "/entries", { device: device.id, ...LATEST, kind }, entryColumns(onChange));
  }
}

/** @param {DeviceView} device */
function loadBreaches({ id }) {
  const from = isoTime(now() - 30 * DAY);
  showBreaches(
    breaches,
    { device: id, ...LATEST, replay_from: from },
    "No breach was found in the time that was judged.",
  );
  load(judged, () => judgedTime("in the last 30 days", { device: id, from }));
}

startWith(() => get("/devices/{device}", { device: settings.device ?? "" }), showDevice);
