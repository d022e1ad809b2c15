// One device: its checks, trends, channels and record.
/** @import { Device, Role } from "../lib/answers.d.ts" */
import { channelTable } from "../components/channel-table.js";
import { DeviceTrends } from "../components/device-trends.js";
import { entryColumns } from "../components/entry-table.js";
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { judgedTime } from "../components/judged-time.js";
import {
  backdate,
  confirmShutdown,
  enterCalibration,
  enterExclusion,
  enterRuns,
  enterTest,
} from "../components/late-facts.js";
import { main, startWith, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { Tile } from "../components/tile.js";
import { devicePath, get, may, settings } from "../lib/api.js";
import { button, el, fill, heading, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { every } from "../lib/repeat.js";
import { DAY, isoTime } from "../lib/time.js";

const channels = el("div.panel.scrolls");
const excursions = panel();
const judged = panel();
const entriesByKind = { test: panel(), exclusion: panel(), shutdown: panel() };

/** @param {Device} device */
function showDevice(device) {
  const tiles = Object.keys(device.checks).map((name) => new Tile(device, name, false));
  const trends = new DeviceTrends(device, tiles);

  function onChange() {
    loadRecord(device, onChange);
    trends.refresh();
  }

  fill(main, [
    heading("h1", device.name),
    el("div.tiles.large", {}, tiles.map((tile) => tile.node)),
    trends.content(),
    heading("h2", "Channels"),
    channels,
    recordSections(device, onChange),
  ]);
  watch([device.id], ({ devices: [current], alarms }) => {
    for (const tile of tiles) tile.show(current, alarms, now());
    fill(channels, channelTable(current));
  });
  loadRecord(device, onChange);
  every(20, () => trends.refresh());
  every(2, () => trends.drawLatestReadings());
}

/**
 * @param {Device} device
 * @param {() => void} onChange
 */
function recordSections(device, onChange) {
  /**
   * @param {Role} role
   * @param {string} label
   * @param {(device: Device, done: () => void) => unknown} open
   */
  function formButton(role, label, open) {
    return may(role) && button(label, () => open(device, onChange));
  }

  const hasRunSignal = "operating" in device.channels;
  return [
    heading("h2", "Excursions", formButton("engineer", "Backdate settings", backdate)),
    excursions,
    judged,
    heading("h2", "Performance tests", [
      formButton("engineer", "Work out a test from its runs", enterRuns),
      formButton("engineer", "Enter a test", enterTest),
    ]),
    entriesByKind.test,
    heading("h2", "Calibrations and exclusions", [
      formButton("engineer", "Record a calibration", enterCalibration),
      formButton("engineer", "Exclude time", enterExclusion),
    ]),
    entriesByKind.exclusion,
    hasRunSignal && [
      heading("h2", "Confirmed shutdowns", formButton("operator", "Confirm a shutdown", confirmShutdown)),
      entriesByKind.shutdown,
    ],
  ];
}

/**
 * @param {Device} device
 * @param {() => void} onChange
 */
function loadRecord(device, onChange) {
  const latest = { device: device.id, order: "newest", limit: 10 };
  pagedTable(excursions, "/excursions", latest, EXCURSION_COLUMNS, "None, in the time that was judged.");
  load(judged, () => judgedTime("in the last 30 days", { device: device.id, from: isoTime(now() - 30 * DAY) }));
  for (const [kind, list] of Object.entries(entriesByKind)) {
    pagedTable(list, "/entries", { ...latest, kind }, entryColumns(onChange));
  }
}

startWith(() => get(devicePath(settings.device ?? "")), showDevice);
