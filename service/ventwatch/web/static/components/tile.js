// One check, large enough to read across a room.
/** @import { Alarm, Channel, Check, Device, Exclusion } from "../lib/answers.d.ts" */
/** @import { LivePoint } from "./chart.js" */
import { address, devicePath } from "../lib/api.js";
import { badge, el, fill, link } from "../lib/dom.js";
import { duration, exact, figureBeside, spaced, symbol, words } from "../lib/format.js";
import { MINUTE, SECOND, siteTime } from "../lib/time.js";
import { exclusionsOf, faultyChannels, isExcludedNow, standingOf, withSensors } from "./check-standing.js";

const LIVE_POINTS_KEPT_FOR = 3 * MINUTE;
const CLOSE_MARGIN = 0.1;

export class Tile {
  #subtitle = el("div.soft");
  #state = el("div");
  #figures = el("div");
  #advice = el("p.advice");
  #notes = el("div");
  /** @type {LivePoint[]} */
  live = [];

  /**
   * @param {Device} device
   * @param {string} name Of the check.
   * @param {boolean} isOnOverview There, it has a chart and its title leads to the device.
   */
  constructor(device, name, isOnOverview) {
    this.name = name;
    this.chart = isOnOverview ? el("div.chart", { ariaHidden: "true" }) : null;
    const title = isOnOverview ? deviceLink(device, name) : words(device.checks[name].name);
    const titles = el("div", {}, el("h2", {}, title), this.#subtitle);
    const top = el("div.heading", {}, titles, this.#state);
    const parts = [top, this.#figures, this.#advice, this.#notes, this.chart];
    this.node = el("section.panel.tile", { ariaLabel: `${device.name} ${name}` }, parts);
  }

  /**
   * @param {Device} device
   * @param {Alarm[]} alarms
   * @param {number} now
   */
  show(device, alarms, now) {
    const check = device.checks[this.name];
    const { label, tone } = standingOf(device, this.name, alarms);
    this.node.className = `panel tile ${tone ?? ""}`;
    this.#subtitle.textContent = subtitleOf(device, this.name);
    this.#advice.textContent = adviceOf(device, check);
    fill(this.#state, badge(label, tone));
    fill(this.#figures, figuresOf(check));
    fill(this.#notes, notesOf(device, check, now));
    this.live = this.live.filter((point) => point.time > now - LIVE_POINTS_KEPT_FOR);
    this.live.push({ time: now, value: check.reading });
  }
}

/**
 * @param {Device} device
 * @param {string} name
 */
function deviceLink(device, name) {
  const hasOtherChecks = Object.keys(device.checks).length > 1;
  return link(address(devicePath(device.id)), device.name, hasOtherChecks && `: ${device.checks[name].name}`);
}

/**
 * @param {Device} device
 * @param {string} name
 */
function subtitleOf(device, name) {
  const { unit, averaging, requirement } = device.checks[name];
  const parts = [device.id, [name, symbol(unit)].filter(Boolean).join(", "), averaging];
  return [...parts, requirement !== "bbb" && requirement].filter(Boolean).join(" · ");
}

/**
 * @param {Device} device
 * @param {Check} check
 */
function adviceOf(device, check) {
  if (check.forecast?.advice) return check.forecast.advice;
  // A reading that does not count can still warn, but it cannot reassure.
  if (!check.forecast || isExcludedNow(device, check)) return "No forecast";
  return "No excursion ahead at this reading";
}

/** @param {Check} check */
function figuresOf(check) {
  // Yesterday's average is settled, so a daily check shows today's.
  const isDaily = check.averaging === "daily";
  const isProvisional = isDaily || (check.average === null && check.provisional_average !== null);
  const average = isProvisional ? check.provisional_average : check.average;
  const isState = check.unit === "state" && check.reading !== null;
  return el("dl.figures", {}, [
    el("dt", {}, "Reading"),
    el("dd.reading", {}, isState ? (check.reading ? "On" : "Off") : figureBeside(check.reading, check.limit)),
    el("dt", {}, isProvisional ? "Average so far" : `${words(check.period)} average`),
    el("dd.average", {}, figureBeside(average, check.limit)),
    el("dt", {}, isDaily ? "Last day's margin" : "Margin"),
    el("dd.margin", {}, signed(check.margin)),
    el("dt", {}, check.violates === "below" ? "Low limit" : "High limit"),
    el("dd.limit", { title: exact(check.limit) }, shortLimit(check)),
  ]);
}

/** @param {number | null} margin */
function signed(margin) {
  const text = figureBeside(margin, 0);
  if (margin !== null && margin > 0) return `+${text}`;
  return text.replace("-", "−");
}

/**
 * A calculated limit has six decimals. It is cut to two, on its cautious side, unless the average is close to it.
 * @param {Check} check
 */
function shortLimit({ limit, margin, violates }) {
  const isClose = margin !== null && Math.abs(margin) < CLOSE_MARGIN;
  if (limit === null || isClose || Math.abs(limit) < 1) return exact(limit);
  // By way of whole millionths, so that an error in the last binary digit is not rounded outward.
  const hundredths = Math.round(limit * 1e6) / 1e4;
  const cautious = violates === "below" ? Math.ceil(hundredths) : Math.floor(hundredths);
  return exact(cautious / 100);
}

/**
 * @param {Device} device
 * @param {Check} check
 * @param {number} now
 */
function notesOf(device, check, now) {
  const faulty = faultyChannels(device, [...withSensors(device, check.channels), "operating"]);
  const faults = faulty.map((role) => faultNote(role, device.channels[role], now));
  const exclusions = exclusionsOf(device, check).map(exclusionNote);
  const change = check.replaced_at ? [`The plant file has changed it, from ${siteTime(check.replaced_at)}`] : [];
  return [...faults, ...exclusions, ...change].map((note) => el("div.fault", {}, note));
}

/**
 * @param {string} role
 * @param {Channel} channel
 * @param {number} now
 */
function faultNote(role, { quality, time, reason }, now) {
  const fault = `✕ ${words(role)}: ${spaced(quality)}`;
  if (quality === "stale" && time) return `${fault}, ${duration((now - Date.parse(time)) / SECOND)} old`;
  return reason ? `${fault} (${reason})` : fault;
}

/** @param {Exclusion} exclusion */
function exclusionNote({ kind, end, why }) {
  return `Exclusion (${spaced(kind)}) until ${siteTime(end)}: ${why}`;
}
