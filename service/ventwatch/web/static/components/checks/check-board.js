// Every check of the plant: large tiles for a few and margin bars for many. Trouble comes first, then each area.
/** @import { DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
import { may, settings } from "../../lib/api.js";
import { el, fill, link } from "../../lib/dom.js";
import { checkName, naturalOrder, requirementName } from "../../lib/names.js";
import { CycleBar } from "../cycles/cycle-bar.js";
import { averagedChecks, cycleGroups } from "../cycles/cycle-groups.js";
import { CycleTile } from "../cycles/cycle-tile.js";
import { alarmsOf, standingOf } from "./check-standing.js";
import { MarginBar } from "./margin-bar.js";
import { Tile } from "./tile.js";

/**
 * @typedef {object} Place
 * @property {DeviceView} device
 * @property {string[]} names Of its one check, or of all the checks of a bed.
 * @property {Tile | MarginBar | CycleTile | CycleBar} view
 * @property {number} rank
 * @property {string} standing
 */

const MOST_TILES = 9;
const MOST_WIDE_TILES = 4;
const TROUBLE = "Needs attention";
const RANKS = { excursion: 0, high: 1, medium: 2, calm: 3 };

export class CheckBoard {
  node = el("div");
  /** @type {Place[]} */
  places = [];
  #roster = "";
  #order = "";
  #search = "";

  /**
   * @param {DeviceView[]} devices
   * @param {ListedAlarm[]} alarms
   * @param {number} now
   */
  show(devices, alarms, now) {
    this.#enrol(devices);
    const byId = new Map(devices.map((device) => [device.id, device]));
    for (const place of this.places) {
      place.device = byId.get(place.device.id) ?? place.device;
      place.view.show(place.device, alarms, now);
      place.rank = Math.min(...place.names.map((name) => rankOf(place.device, name, alarms)));
      place.standing = place.names.map((name) => standingOf(place.device, name, alarms).label).join(" ");
    }
    this.#arrange();
  }

  /** @param {string} text */
  search(text) {
    this.#search = text;
    this.#arrange();
  }

  /** @param {DeviceView[]} devices */
  #enrol(devices) {
    const roster = JSON.stringify(devices.map((device) => [device.id, device.name, device.area, rosterOf(device)]));
    if (roster === this.#roster) return;
    this.#roster = roster;
    this.#order = "";
    const inOrder = devices.toSorted((one, other) => naturalOrder(one.name, other.name));
    const hasTiles = inOrder.flatMap(rosterOf).length <= MOST_TILES;
    this.places = inOrder.flatMap((device) => {
      const views = hasTiles ? tilesOf(device, true) : barsOf(device);
      return views.map((view) => ({ device, names: view.names, view, rank: RANKS.calm, standing: "" }));
    });
  }

  /** Only when the order changes, since moving an element takes the keyboard's place from it. */
  #arrange() {
    const order = JSON.stringify([
      this.#search,
      this.places.map((place) => [place.rank, this.#search && place.standing]),
    ]);
    if (!this.#roster || order === this.#order) return;
    this.#order = order;
    const found = this.places.filter((place) => matches(place, this.#search));
    const unseen = this.places.filter((place) => place.rank < RANKS.calm && !found.includes(place)).length;
    const focused = document.activeElement;
    fill(this.node, [
      unseen > 0 &&
      el(
        "p.problem",
        {},
        `The search hides ${unseen} ${unseen === 1 ? "check" : "checks"} that ${
          unseen === 1 ? "needs" : "need"
        } attention.`,
      ),
      !found.length && (this.places.length ? el("p.soft", {}, "No check matches.") : nothingJudged()),
      this.places.length <= MOST_TILES ? this.#tiles(found) : el("div.bars", {}, groupsOf(found).map(barGroup)),
    ]);
    if (focused instanceof HTMLElement && this.node.contains(focused)) focused.focus({ preventScroll: true });
  }

  /** @param {Place[]} places */
  #tiles(places) {
    const tiles = groupsOf(places).flatMap(([, members]) => members.map((place) => place.view.node));
    const spec = this.places.length <= MOST_WIDE_TILES ? "div.tiles.few" : "div.tiles";
    return [el("h2.unseen", {}, "Checks"), el(spec, {}, tiles)];
  }
}

/**
 * What has a tile or a bar: each check with an average, and each bed.
 * @param {DeviceView} device
 */
export function rosterOf(device) {
  return [...averagedChecks(device), ...cycleGroups(device)];
}

/**
 * @param {DeviceView} device
 * @param {boolean} isOnOverview
 */
export function tilesOf(device, isOnOverview) {
  return rosterOf(device).map((one) => {
    return typeof one === "string" ? new Tile(device, one, isOnOverview) : new CycleTile(device, one, isOnOverview);
  });
}

/** @param {DeviceView} device */
function barsOf(device) {
  return rosterOf(device).map((one) =>
    typeof one === "string" ? new MarginBar(device, one) : new CycleBar(device, one)
  );
}

/**
 * @param {DeviceView} device
 * @param {string} name
 * @param {ListedAlarm[]} alarms
 */
function rankOf(device, name, alarms) {
  if (device.checks[name].state === "excursion") return RANKS.excursion;
  const { tone } = standingOf(device, name, alarms);
  if (tone === "high" || tone === "medium") return RANKS[tone];
  return alarmsOf(device, name, alarms).some((alarm) => alarm.active && alarm.state !== "shelved")
    ? RANKS.medium
    : RANKS.calm;
}

/**
 * @param {Place} place
 * @param {string} search
 */
function matches({ device, names, standing }, search) {
  const known = [
    standing,
    device.id,
    device.name,
    device.area,
    ...names.map((name) => checkName(device.id, name)),
    ...names.map((name) => requirementName(device.checks[name].requirement)),
  ];
  const text = known.join(" ").toLowerCase();
  // "3" is not to find Oxidizer 31, nor Permit 123.
  const numbers = text.split(/\D+/);
  return search.toLowerCase().split(/\s+/).every((word) =>
    /^\d+$/.test(word) ? numbers.includes(word) : text.includes(word)
  );
}

/**
 * @param {Place[]} places In natural order.
 * @returns {[title: string, members: Place[]][]}
 */
function groupsOf(places) {
  const troubled = places.filter((place) => place.rank < RANKS.calm).sort((one, other) => one.rank - other.rank);
  const calm = places.filter((place) => place.rank === RANKS.calm);
  const areas = [...new Set(calm.flatMap((place) => place.device.area ?? []))].sort(naturalOrder);
  /** @type {[string, Place[]][]} */
  const groups = [
    [TROUBLE, troubled],
    ...areas.map((
      area,
    ) => /** @type {[string, Place[]]} */ ([area, calm.filter((place) => place.device.area === area)])),
    [areas.length || troubled.length ? "Other checks" : "All checks", calm.filter((place) => !place.device.area)],
  ];
  return groups.filter(([, members]) => members.length);
}

/** @param {[string, Place[]]} group */
function barGroup([title, members]) {
  return [el("h2", {}, title), el("ul", {}, members.map((place) => place.view.node))];
}

function nothingJudged() {
  const setup = may("admin") && settings.plant && link("/setup", "Set the plant up");
  return el("p.panel", {}, el("strong", {}, "No limit is being checked, because the plant has no checks. "), setup);
}
